"""Rows of the primary market for the tests that visit every route, and short ways to make them."""

from datetime import timedelta

from apps.certificates.models import Certificate
from apps.certificates.services import offers, requests
from apps.core import clock
from apps.corporate.models import Excess
from apps.corporate.services import outside, splits
from apps.emissions import services as emissions
from apps.ledger.services import movements
from apps.participants.models import CustodyAccount
from apps.programmes import services as programmes
from tests.market import BOND, SHARE

SAVINGS = "issuer@ahorro.example"  # a financial issuer, which Beta represents
CAPPED = "0NTEST000077"
TERMS = {"face": 100_000_000, "coupon_pct": 6, "maturity": "2028-03-02"}
PROGRAMME = {
    "name": "P",
    "registration": "R",
    "currency": "CRC",
    "amount": 3_000_000,
    "expires_on": "2027-03-31",
}


def stock(market, account, code, quantity, direction="paid_in"):
    pk = CustodyAccount.objects.get(code=account).pk
    terms = {"account": pk, "emission": code, "quantity": quantity, "reference": "T-1"}
    market.do(movements.record_securities, "operations", direction=direction, **terms)


def in_circulation(market, code, holdings, who="issuer"):
    """Placed outside the exchange, and deposited in those accounts. “elsewhere” is never deposited."""
    report = market.do(
        outside.report_placement, who, emission=code, quantity=sum(holdings.values()), price=100
    )
    market.do(outside.approve_placement, "operations", report)
    for account in holdings.keys() - {"elsewhere"}:
        stock(market, account, code, holdings[account])


def admit_capped(market, **cap):
    terms = {
        "code": CAPPED,
        "kind": "share",
        "minimum": 1,
        "multiple": 1,
        **(cap or {"holding_cap_pct": 10}),
    }
    market.do(emissions.admit_emission, "listing", market.file_emission("company", **terms))


def window_scene(market):
    """Call it on a business morning, from 10:00."""
    with clock.as_of(clock.now() - timedelta(days=1)):  # so that it has matured
        offer = market.do(offers.post_offer, SAVINGS, **TERMS, minimum=1000, multiple=1000)
    market.do(offers.take_offer, "gama", offer, quantity=1000)
    return {
        "certificateoffer": offer,
        "certificate": Certificate.objects.get(),
        "certificaterequest": market.do(requests.request_certificate, "alfa", **TERMS),
    }


def primary_scene(market):
    admit_capped(market)
    in_circulation(market, CAPPED, {"ALFA-1": 20, "elsewhere": 80}, "company")
    dates = {"record_date": "2027-04-06", "due_on": "2027-04-07"}
    return {
        **window_scene(market),
        "excess": Excess.objects.get(),
        "programme": market.do(programmes.file_programme, "issuer", **PROGRAMME),
        "outsideplacement": market.do(
            outside.report_placement, "issuer", emission=BOND, quantity=1000, price=100
        ),
        "split": market.do(splits.declare_split, "company", emission=SHARE, new=2, **dates),
    }
