"""CFDs in few words. A dollar sells at 500 and a euro at 550, unless a test fixes another rate."""

from datetime import timedelta

from apps.billing.models import Charge
from apps.cfds.models import Cfd, CfdGuarantee
from apps.cfds.selectors.standing import Appraiser
from apps.cfds.services import collateral, reports
from apps.core import clock
from apps.facilities.services import offers
from apps.marketdata.models import Rate
from tests.market import MONDAY, THURSDAY, fresh

MANAGERS = {"alfa": "alfa_desk_head", "beta": "manager@beta.example"}
EURO = {"kind": "euro", "contracts": 4, "size": 25_000, "price": 552, "delivery_on": THURSDAY}
BASE = {"kind": "base_rate", "size": 100_000_000, "price": "4.25", "delivery_on": THURSDAY}


def load_euros():
    days = (MONDAY + timedelta(days=n) for n in range(45))
    Rate.objects.filter(code="EUR").delete()
    Rate.objects.bulk_create(Rate(code="EUR", day=day, buy=540, sell=550) for day in days)


def fix(code, day, rate):
    Rate.objects.filter(code=code, day=day).update(sell=rate, buy=None)


def report(floor, who="alfa", other="beta", **terms):
    terms = {"side": "buy", "traded_at": clock.now(), "counterparty": other.upper(), **terms}
    return floor.do(reports.report_deal, who, **terms)


def confirm(floor, who, form):
    floor.do(reports.confirm_report, MANAGERS.get(who, who), form)
    return fresh(form)


def agree(floor, buyer="alfa", seller="beta", **terms):
    first = report(floor, buyer, seller, **terms)
    second = floor.do(reports.answer_report, seller, first)
    confirm(floor, buyer, first)
    return confirm(floor, seller, second).cfd


def offer(floor, who="beta", **terms):
    usual = {
        "board": "CFDS",
        "side": "sell",
        "quantity": 100_000,
        "price": 502,
        "value_date": THURSDAY,
    }
    return floor.do(offers.enter_offer, who, **usual | terms)


def dollars(floor, buyer="alfa", seller="beta", **terms):
    return Cfd.objects.get(pk=floor.do(offers.take_offer, buyer, offer(floor, seller, **terms)).pk)


def cash(floor, who, amount, direction="in", currency="USD", means="transfer", **more):
    terms = {"direction": direction, "currency": currency, "amount": amount, "means": means}
    return floor.do(collateral.move_cash, who, **terms, **more)


def bonds(floor, who, code, quantity, direction="in", **more):
    terms = {"direction": direction, "emission": code, "quantity": quantity}
    return floor.do(collateral.move_securities, who, **terms, **more)


def guarantee(code):
    return CfdGuarantee.objects.get(firm__code=code)


def standing(code):
    return Appraiser().standing(guarantee(code))


def fees(fee):
    return sorted(Charge.objects.filter(fee=f"fees.{fee}").values_list("firm__code", "amount"))
