"""Collateral and calls when a day does not go as planned."""

from datetime import date

from apps.clearing.models import Shortfall
from apps.clearing.services import curing
from apps.margins.models import Collateral, MarginCall, MarginDay
from apps.margins.services import collateral
from apps.payments.models import Payment
from apps.payments.services import declaring
from apps.repos.models import Repo
from apps.repos.services import changes
from apps.rulebook import services as rulebook
from apps.valuation.models import Valuation
from tests.clearing.deals import OFFICE
from tests.clearing.deals import fees as charges
from tests.margins.test_calls import MONTHLY, monthly
from tests.margins.test_pools import borrowed
from tests.market import FRIDAY, THURSDAY, TUESDAY, WEDNESDAY, fresh, refused
from tests.repos.desk import (
    MILLION,
    OTHER,
    PAPER,
    calls,
    draw,
    fall,
    gained,
    in_trust,
    open_desk,
    pool,
    running,
    trust_is_empty,
)
from tests.repos.test_changes import transfer
from tests.valuation.vendors import send

SHORT = "0NTEST000038"


def empty(desk, firm):
    desk.pay(firm, desk.balance(firm, "CRC"), direction="paid_out")


def test_each_call_is_charged(desk):
    running(desk)
    fall(desk, 85, TUESDAY)
    assert ("margin_call", 15) in charges("ALFA")


def test_each_valuation_charges_once_for_a_contributed_emission_and_not_for_the_underlying(desk):
    cover = running(desk).cover
    for _ in range(2):
        desk.do(collateral.contribute_securities, OFFICE, cover, emission=OTHER, quantity=MILLION)
    fall(desk, 90, TUESDAY)
    assert [amount for fee, amount in charges("ALFA") if fee == "trust_valuation"] == [10]


def test_a_repo_brought_forward_to_tomorrow_owes_its_open_call_no_more(desk):
    repo = running(desk)
    fall(desk, 85, TUESDAY)
    desk.do(changes.advance_repo, OFFICE, repo, ends_on=THURSDAY)
    assert calls() == [(5_192_100, 0, "met")]


def test_a_debit_that_is_carried_past_its_repos_end_comes_straight_back(desk):
    repo = running(desk, days=3)
    fall(desk, 85, TUESDAY)
    empty(desk, "ALFA")
    desk.at("15:00", THURSDAY)
    assert calls() == [(5_192_100, 5_192_100, "debited")]  # and it is not called twice
    desk.pay("ALFA", repo.second_leg)
    desk.at("15:00", FRIDAY)
    assert (fresh(repo).state, calls()[0][2]) == ("closed", "debited")
    desk.pay("ALFA", 5_192_100)
    desk.at("15:00", date(2027, 3, 8))
    assert (calls()[0][2], desk.balance("ALFA", "CRC")) == ("paid", 5_192_100)
    assert trust_is_empty()


def test_an_open_call_goes_with_a_transfer(desk):
    repo = running(desk)
    fall(desk, 85, TUESDAY)
    transfer(desk, repo, OFFICE, "borrow", "beta")
    desk.at("15:00", THURSDAY)
    assert (MarginCall.objects.get().member.code, gained(desk, "BANCO")) == ("BANCO", -5_192_100)


def test_a_pool_is_called_for_an_unpaid_repo_that_a_renewal_drew_on(desk):
    cover = pool(desk)
    borrowed(desk, cover, 850 * MILLION, days=1)
    desk.at("10:00", TUESDAY)
    empty(desk, "ALFA")
    borrowed(desk, cover, 800 * MILLION, days=7, is_renewal=True)
    desk.at("09:00", WEDNESDAY)
    assert set(Repo.objects.values_list("state", flat=True)) == {"open"}
    # 850,170,000 overdue and 800,160,000 running, against 900 million less 5%
    assert calls() == [(795_330_000, 795_330_000, "open")]


def test_a_pool_with_a_price_missing_takes_no_order(desk):
    cover = pool(desk)
    desk.do(collateral.contribute_securities, OFFICE, cover, emission=OTHER, quantity=MILLION)
    desk.at("15:20", FRIDAY)
    send(desk, {PAPER: 90})
    desk.at("10:00", date(2027, 3, 9))
    assert refused(draw, desk, cover, 300 * MILLION, days=7).codes == ["no_price"]


def test_a_distressed_price_that_no_yield_gives_does_not_stop_the_run(floor):
    terms = {"issue_date": "2027-02-08", "maturity": "2027-03-08", "frequency": 12}
    desk = open_desk(floor, **{SHORT: (terms, 100)})
    running(desk, emission=SHORT, days=3)
    fall(desk, 2, TUESDAY, SHORT)
    assert MarginCall.objects.get().amount > 90 * MILLION


def test_securities_leave_in_whole_multiples(desk):
    cover, terms = pool(desk), {"asset": PAPER, "amount": "1000.50", "reason": "R"}
    assert refused(desk.do, collateral.withdraw_excess, OFFICE, cover, **terms).codes == [
        "off_multiple"
    ]


def test_a_repos_coupon_cannot_be_taken_out_but_its_amortisation_can(floor):
    monthly(floor)
    terms = {"emission": MONTHLY, "retired_pct": 20, "due_on": THURSDAY}
    declared = floor.do(declaring.declare_amortisation, "issuer", **terms)
    floor.do(declaring.announce_payment, "listing", declared)
    cover = running(floor, emission=MONTHLY).cover
    floor.at("09:00", THURSDAY)
    floor.do(
        collateral.contribute_securities, OFFICE, cover, emission=MONTHLY, quantity=30 * MILLION
    )

    def take(amount):
        floor.do(collateral.withdraw_excess, OFFICE, cover, asset="CRC", amount=amount)

    assert refused(take, 20_850_000).codes == ["more_than_held"]
    take(20 * MILLION)


def test_after_a_transfer_a_contributions_coupon_still_goes_back_to_its_giver(floor):
    monthly(floor)
    repo = running(floor, emission=MONTHLY)
    floor.do(
        collateral.contribute_securities, OFFICE, repo.cover, emission=MONTHLY, quantity=MILLION
    )
    floor.at("01:00", THURSDAY)  # the holders are recorded, and not yet paid
    transfer(floor, repo, OFFICE, "borrow", "beta")
    floor.at("09:00")
    cash = Collateral.objects.filter(asset="CRC").values_list("account__code", "quantity")
    assert dict(cash) == {"BANCO-0": 850_000, "ALFA-0": 8500}


def test_with_the_worker_stopped_a_contribution_earns_no_coupon_recorded_before_it(floor):
    monthly(floor)
    first = running(floor, emission=MONTHLY).cover
    second = floor.do(collateral.open_pool, OFFICE, account="ALFA-0", pool_class="RESOC")
    floor.at("16:00", WEDNESDAY)
    floor.at("09:30", THURSDAY, tick=False)
    floor.do(
        collateral.contribute_securities, OFFICE, second, emission=MONTHLY, quantity=100 * MILLION
    )
    floor.at("09:31")
    cash = Collateral.objects.filter(asset="CRC").values_list("cover", "quantity")
    assert dict(cash) == {first.pk: 850_000}


def test_an_underlying_that_matures_while_its_repo_is_unpaid_waits_in_trust_as_cash(floor):
    desk = open_desk(floor, **{SHORT: ({"kind": "zero", "maturity": FRIDAY}, 100)})
    desk.pay("TESORO", 2000 * MILLION)
    repo = running(desk, emission=SHORT, days=2)
    empty(desk, "ALFA")
    desk.at("09:00", FRIDAY)
    assert Payment.objects.get(emission__code=SHORT).state == "paid"
    assert in_trust() == {"CRC": 100 * MILLION}
    desk.do(curing.settle_late, OFFICE, Shortfall.objects.get())
    assert desk.balance("ALFA", "CRC") == 2000 * MILLION - repo.second_leg
    assert trust_is_empty()


def test_no_call_is_made_on_a_day_that_becomes_a_holiday(desk):
    cover = running(desk).cover
    desk.at("15:20")
    send(desk, {PAPER: 85})
    desk.at("16:00")
    desk.do(rulebook.add_holiday, "operations", day=WEDNESDAY, name="A day of mourning")
    desk.at("09:00", THURSDAY)
    assert MarginCall.objects.get().day == THURSDAY
    assert not any(rows.filter(day=WEDNESDAY) for rows in (MarginDay.objects, Valuation.objects))
    assert cover.readings.get().value == 85 * MILLION
