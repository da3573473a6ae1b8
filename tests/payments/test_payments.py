from datetime import date
from decimal import Decimal as D

import pytest

from apps.clearing.models import Shortfall
from apps.clearing.services import curing
from apps.core.models import Deadline
from apps.emissions import services as emissions
from apps.ledger.services import funding
from apps.marketdata.models import Rate, ReferenceRate
from apps.marketdata.services import enter_reference_rate
from apps.payments.models import Payment
from apps.payments.services import declaring, paying, scheduling
from tests.clearing.deals import OFFICE, OPENING, deal, held, stock, told
from tests.market import FRIDAY, MONDAY, SHARE, THURSDAY, TUESDAY, WEDNESDAY, fresh, refused

CODE = "0NTEST000099"
APRIL_4, APRIL_5 = date(2027, 4, 4), date(2027, 4, 5)  # a Sunday and a Monday


def admit(market, **terms):
    """12% a year, monthly, less 15%: on Thursday, each 100,000 earns 1,000 gross and 850 net."""
    dates = {"issue_date": "2027-02-04", "maturity": "2027-05-04"}
    emission = market.file_emission(**{**dates, "coupon_pct": "12", "frequency": "12", **terms})
    market.do(emissions.admit_emission, "listing", emission)
    return fresh(emission)


def payment(kind="coupon", day=THURSDAY):
    return Payment.objects.get(emission__code=CODE, kind=kind, due_on=day)


def amortise(market, retired_pct="40", due_on=THURSDAY):
    terms = {"emission": CODE, "retired_pct": retired_pct, "due_on": due_on}
    declared = market.do(declaring.declare_amortisation, "issuer", **terms)
    market.do(declaring.announce_payment, "listing", declared)


def gained(market, firm, currency="CRC"):
    return market.balance(firm, currency) - OPENING


def test_a_coupon_goes_to_whoever_held_at_the_close_of_its_eve_net_of_tax(market):
    admit(market)
    stock(market, "ALFA-1", 300_000, CODE)
    stock(market, "TESORO", 500_000, CODE)
    deal("BETA", "ALFA-1", 100_000, 0, code=CODE)
    deal("GAMA", "ALFA-1", 100_000, 0, code=CODE, day=THURSDAY)
    market.pay("TESORO", 10_000)
    market.go(THURSDAY, "07:59")
    assert (payment().state, gained(market, "ALFA")) == ("recorded", 0)
    market.go(THURSDAY, "16:00")
    assert [gained(market, firm) for firm in ("ALFA", "BETA", "GAMA")] == [1700, 850, 0]
    assert (payment().total, market.balance("TESORO", "CRC")) == (2550, 7450)
    (row,) = market.api(OFFICE).get("entitlements/").json()["results"]
    assert [row[name] for name in ("account", "income", "withheld", "net")] == [
        *("ALFA-1", "2000.00", "300.00", "1700.00")
    ]
    assert [
        one["member"] for one in market.api("issuer").get("entitlements/").json()["results"]
    ] == ["TESORO"]
    market.verify()


def test_a_bond_pays_every_coupon_and_is_then_redeemed_and_cancelled(market):
    admit(market, issue_date="2027-02-19")  # half of the first period
    stock(market, "ALFA", 100_000, CODE)
    market.pay("TESORO", 200_000)
    market.go(APRIL_4, "23:00")
    assert gained(market, "ALFA") == 425
    market.go(APRIL_5, "08:00")
    assert gained(market, "ALFA") == 425 + 850
    market.go(date(2027, 5, 4), "08:00")
    assert gained(market, "ALFA") == 425 + 850 + 850 + 100_000
    assert market.balance("ALFA", CODE) == market.balance(None, CODE, "outside") == 0
    assert refused(stock, market, "ALFA", 1000, CODE).codes == ["matured"]
    market.verify()


def test_an_issuer_that_is_short_pays_nobody_until_it_can_pay_everybody(market):
    admit(market, maturity="2027-03-04")
    stock(market, "ALFA", 100_000, CODE)
    stock(market, "BETA", 100_000, CODE)
    market.pay("TESORO", 200_000)  # the redemption alone, but the coupon comes first
    market.go(THURSDAY, "09:00")
    redemption = payment("redemption")
    assert (payment().state, redemption.state, gained(market, "ALFA")) == ("paid", "due", 850)
    assert (held("ALFA", CODE), held("ALFA", CODE, "redeeming")) == (0, 100_000)
    assert (told(market, "operations", "has not funded"), told(market, "issuer", "Fund it")) == (
        1,
        1,
    )
    assert refused(market.do, paying.pay_holders, "issuer", redemption).codes == [
        "insufficient_balance"
    ]
    market.verify()
    deposit = market.do(funding.announce_cash, "issuer", currency="CRC", amount=1700, reference="R")
    market.do(funding.credit_deposit, "operations", deposit)
    assert (fresh(redemption).state, gained(market, "BETA")) == ("paid", 100_850)
    market.verify()


@pytest.mark.parametrize(("buyer", "hour"), [("BETA", "15:00"), ("DELTA", "15:15")])
def test_a_redemption_is_paid_out_of_that_days_placement_as_soon_as_it_settles(market, buyer, hour):
    admit(market, maturity="2027-03-04")
    stock(market, "ALFA", 100_000, CODE)
    stock(market, "TESORO", 1000)
    deal(buyer, "TESORO", 1000, 500_000, day=THURSDAY, kind="primary")
    market.go(THURSDAY, "14:59")
    market.pay("DELTA", 500_000)
    assert payment("redemption").state == "due"
    market.go(THURSDAY, hour)
    assert (gained(market, "ALFA"), market.balance("TESORO", "CRC")) == (100_850, 399_150)
    market.verify()


def test_an_indexed_coupon_is_paid_in_colones_at_the_index_of_its_day(market):
    admit(market, kind="indexed", currency="UDES")
    stock(market, "ALFA", 1000, CODE)
    market.pay("TESORO", 10_000)
    market.go(THURSDAY, "08:00")
    assert (gained(market, "ALFA"), Rate.objects.get(code="UDES", day=THURSDAY).sell) == (
        8534,
        1004,
    )


def test_a_floating_coupon_is_reset_from_the_last_rate_before_its_period(market):
    emission = admit(market, kind="floating", reference_rate="TBP", coupon_pct="10", spread_pct="2")
    stock(market, "ALFA", 100_000, CODE)
    market.pay("TESORO", 10_000)
    market.go(THURSDAY, "09:00", tick=False)
    ReferenceRate.objects.all().delete()
    market.go(THURSDAY, "09:01")
    assert (payment().state, payment(day=APRIL_4).state) == ("paid", "fixing")
    assert "no value of TBP" in Deadline.objects.get(attempts__gt=0).error
    for day, value in ((MONDAY, "3"), (TUESDAY, "4"), (THURSDAY, "9")):
        market.do(enter_reference_rate, "operations", name="TBP", day=day, value_pct=value)
    market.go(THURSDAY, "10:00")
    assert (payment(day=APRIL_4).rate_pct, fresh(emission).gross_coupon_pct) == (6, 6)
    market.go(APRIL_5, "08:00")
    assert gained(market, "ALFA") == 850 + 425
    market.verify()


def test_staff_set_the_coupon_of_a_bond_with_a_cap(market):
    admit(
        market,
        kind="floating",
        reference_rate="TBP",
        coupon_pct="10",
        spread_pct="2",
        trades_dirty=True,
    )
    stock(market, "ALFA", 100_000, CODE)
    market.pay("TESORO", 10_000)
    market.go(FRIDAY, "09:00")
    assert (payment(day=APRIL_4).state, told(market, "operations", "Set the coupon")) == (
        "fixing",
        1,
    )
    market.do(scheduling.set_coupon, "operations", payment(day=APRIL_4), rate_pct="6")
    market.go(APRIL_5, "08:00")
    assert gained(market, "ALFA") == 850 + 425
    market.verify()


def test_an_amortisation_repays_a_share_of_each_holding_and_later_coupons_shrink(market):
    admit(market)
    stock(market, "ALFA", 100_000, CODE)
    market.pay("TESORO", 100_000)
    terms = {"emission": CODE, "retired_pct": "40"}
    wrong = refused(market.do, declaring.declare_amortisation, "issuer", due_on=FRIDAY, **terms)
    assert wrong.codes == ["not_a_coupon_date"]
    declared = market.do(declaring.declare_amortisation, "issuer", due_on=THURSDAY, **terms)
    assert market.api(OFFICE).get(f"payments/{declared.pk}/").status_code == 404
    market.do(declaring.announce_payment, "listing", declared)
    market.go(THURSDAY, "08:00")
    assert (held("ALFA", CODE), gained(market, "ALFA")) == (60_000, 40_850)
    market.go(APRIL_5, "08:00")
    assert gained(market, "ALFA") == 40_850 + 510
    market.verify()


def dividend(market, **terms):
    usual = {
        "per_unit": "0.333333",
        "withholding_pct": "15",
        "declared_on": "2027-02-01",
        "late_reason": "R",
        "record_date": TUESDAY,
        "due_on": FRIDAY,
    }
    return market.do(declaring.declare_dividend, "company", emission=SHARE, **{**usual, **terms})


def test_a_dividend_follows_the_record_date_even_with_the_worker_stopped(market):
    stock(market, "ALFA-1", 100, SHARE)
    market.pay("CAFETAL", 100)
    market.do(declaring.announce_payment, "listing", dividend(market))
    market.go(WEDNESDAY, "09:00", tick=False)
    stock(market, "ALFA-1", 100, SHARE, "paid_out")
    stock(market, "BETA", 100, SHARE)
    market.go(FRIDAY, "08:00")
    assert (gained(market, "ALFA"), gained(market, "BETA")) == (D("28.33"), 0)
    market.verify()


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ({"per_unit": "0"}, "not_positive"),
        ({"withholding_pct": "100"}, "bad_withholding"),
        ({"record_date": "2027-02-26"}, "record_date_too_soon"),
        ({"due_on": TUESDAY}, "bad_due_date"),
    ],
)
def test_a_dividend_that_makes_no_sense_is_refused(market, terms, code):
    assert refused(dividend, market, **terms).codes == [code]


def test_a_declaration_that_is_not_announced_by_its_record_date_lapses(market):
    declared = dividend(market)
    assert refused(dividend, market).codes == ["already_declared"]
    market.go(WEDNESDAY, "00:00")
    assert fresh(declared).state == "rejected"


@pytest.mark.parametrize("settles_at", ["07:00", "10:00"])  # before the coupon is paid, and after
def test_a_buyer_that_settles_late_gets_the_coupon_that_it_missed(market, settles_at):
    admit(market)
    stock(market, "BETA", 100_000, CODE)
    market.pay("TESORO", 850)
    deal("DELTA", "BETA", 100_000, 500, code=CODE)
    market.go(THURSDAY, settles_at)
    market.pay("DELTA", 500)
    market.do(curing.settle_late, "delta", Shortfall.objects.get())
    market.go(THURSDAY, "15:00")
    assert (market.balance("DELTA", "CRC"), gained(market, "BETA")) == (850, 500)
    market.verify()


def test_a_coupon_counts_towards_the_days_settlement_though_the_tick_is_behind(market):
    admit(market)
    stock(market, "DELTA", 100_000, CODE)
    stock(market, "BETA", 1000)
    market.pay("TESORO", 850)
    deal("DELTA", "BETA", 1000, 850, day=THURSDAY)
    market.go(THURSDAY, "15:05", tick=False)
    market.pay("GAMA", 1)  # which brings the batch up to date
    assert held("DELTA") == 1000
