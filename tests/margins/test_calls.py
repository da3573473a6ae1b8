from datetime import date
from decimal import Decimal as D

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from apps.margins import verification
from apps.margins.models import Collateral, Cover, MarginCall, MarginDay
from apps.margins.services import calls as runs
from apps.margins.services import collateral
from apps.payments.services import declaring
from apps.repos.models import Repo
from apps.valuation.models import Valuation
from apps.valuation.services import marking
from tests.clearing.deals import OFFICE, held, stock, told
from tests.market import (
    BOND,
    FRIDAY,
    SHARE,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    errors,
    fresh,
    refused,
)
from tests.repos.desk import (
    MILLION,
    NEXT_FRIDAY,
    OTHER,
    PAPER,
    borrow,
    calls,
    fall,
    fees,
    gained,
    in_trust,
    lend,
    open_desk,
    running,
    trust_is_empty,
)
from tests.valuation.vendors import send

MONTHLY = "0NTEST000039"


@pytest.mark.parametrize(
    ("price", "called"),
    # At a medium volatility the margin is 2%, and 85,517,100 is owed.
    [("88.17", []), ("88.16", [(1_765_100, 1_765_100, "open")])],
)
def test_a_deficit_is_called_whole_once_the_margin_cannot_absorb_it(desk, price, called):
    running(desk)
    fall(desk, price, TUESDAY)
    assert calls() == called


def test_calls_are_valued_at_08_45_and_shown_only_from_09_00(desk):
    running(desk)
    send(desk, {PAPER: 85})
    desk.at("08:59", WEDNESDAY)
    api = desk.api(OFFICE)
    assert (MarginDay.objects.get(day=WEDNESDAY).state, calls()) == ("valued", [])
    assert api.get("collateral/").json()["results"][0]["balance"] is None
    desk.at("09:00")
    (call,) = api.get("margin-calls/").json()["results"]
    assert (call["amount"], call["due_at"]) == ("5192100.00", "2027-03-03T15:00:00-06:00")
    assert desk.api("beta").get("margin-calls/").json()["results"] == []

    path = f"margin-calls/{call['id']}/answer/"
    assert errors(api.post(path, {"emission": SHARE, "quantity": "1000"}))[0][1] == "emission"
    assert api.post(path, {"emission": OTHER, "quantity": "7000000"}).json()["state"] == "met"
    page = desk.browser(OFFICE).get(f"/collateral/{call['position']}/").text
    assert "<svg" in page
    assert "/marks/" in page


def test_what_securities_leave_unmet_is_debited_next_day_and_returned_at_the_end(desk):
    repo = running(desk)
    fall(desk, 85, TUESDAY)
    call, given = MarginCall.objects.get(), {"emission": PAPER, "quantity": 4 * MILLION}
    desk.do(collateral.answer_call, OFFICE, call, **given)  # 3,213,000 after its haircut
    desk.at("15:00", tick=False)
    assert refused(desk.do, collateral.answer_call, OFFICE, call, **given).codes == ["too_late"]
    desk.at("15:00")
    assert calls() == [(5_192_100, 1_979_100, "debited")]

    before = gained(desk, "ALFA")
    desk.at("15:00", THURSDAY)
    assert calls() == [(5_192_100, 1_979_100, "paid")]  # and it was not called again that morning
    assert gained(desk, "ALFA") == before - 1_979_100
    assert in_trust() == {PAPER: 104 * MILLION, "CRC": 1_979_100}
    desk.at("15:00", NEXT_FRIDAY)
    assert gained(desk, "ALFA") == -171_000 - fees(repo)
    assert trust_is_empty()


@pytest.mark.parametrize(("days", "count"), [(1, 0), (2, 0), (3, 1)])
def test_a_repo_that_ends_today_or_tomorrow_is_not_called(desk, days, count):
    running(desk, days=days)
    fall(desk, 70, TUESDAY)
    assert len(calls()) == count


def test_only_an_excess_comes_back_and_never_the_underlying(desk):
    cover = running(desk).cover
    desk.at("09:00", WEDNESDAY)
    desk.do(collateral.contribute_securities, OFFICE, cover, emission=OTHER, quantity=MILLION)
    fall(desk, "89.5", WEDNESDAY)  # 89.5 million less 4.5% leaves 61,700 to cover

    def take(amount, asset=OTHER):
        desk.do(collateral.withdraw_excess, OFFICE, cover, asset=asset, amount=amount)

    assert refused(take, 1000, PAPER).codes == ["invalid_choice"]
    assert refused(take, 2 * MILLION).codes == ["more_than_held"]
    assert refused(take, 928_000).codes == ["not_in_excess"]
    take(927_000)
    assert held("ALFA", OTHER) == 2000 * MILLION - 73_000
    desk.at("16:00")
    assert refused(take, 1000).codes == ["trust_closed"]


def test_excess_cash_comes_back_on_the_next_days_sheet(desk):
    cover = running(desk).cover
    fall(desk, 85, TUESDAY)
    fall(desk, 99, THURSDAY)
    before = gained(desk, "ALFA")
    desk.do(collateral.withdraw_excess, OFFICE, cover, asset="CRC", amount=5_192_100)
    desk.verify()
    desk.at("16:00")
    assert gained(desk, "ALFA") == before
    desk.at("15:00", date(2027, 3, 8))
    assert (gained(desk, "ALFA"), in_trust()) == (before + 5_192_100, {PAPER: 100 * MILLION})


def test_a_contribution_that_the_account_lacks_changes_nothing(desk):
    cover = running(desk).cover
    terms = {"emission": BOND, "quantity": 1000}
    assert refused(desk.do, collateral.contribute_securities, OFFICE, cover, **terms).codes == [
        "insufficient_balance"
    ]
    assert Collateral.objects.count() == 1


def test_a_missing_price_stops_that_position_and_alerts_staff_who_value_it_later(desk):
    running(desk)
    last = date(2027, 3, 8)  # Friday's price has been carried for five days
    desk.at("09:00", date(2027, 3, 9))
    cover = Cover.objects.get()
    reading = cover.readings.latest("day")
    assert (reading.value, reading.owed, calls()) == (None, 85_619_700, [])
    assert told(desk, "operations", "could not be valued") == 1
    assert "cannot be valued today" in desk.browser(OFFICE).get(f"/collateral/{cover.pk}/").text
    assert desk.api(OFFICE).get("collateral/what-if/").json()[0]["unpriced"] == 1

    send(desk, {PAPER: 80}, day=last)
    desk.do(marking.revalue_day, "operations", Valuation.objects.get(day=last), reason="R")
    desk.do(runs.revalue_positions, "operations", MarginDay.objects.get(day=desk.day))
    assert calls() == [(10_019_700, 10_019_700, "open")]  # against 80 million less 5.5%


def test_what_if_prices_or_the_colon_fell(desk):
    lend(desk, generic_class="DOLPU")
    borrow(desk, currency="USD")  # 158,400 dollars
    running(desk)

    def called(who=OFFICE, **shock):
        found = desk.api(who).get("collateral/what-if/", **shock).json()
        return {one["currency"]: D(one["then"]) for one in found}

    # Today's haircuts are 5% and 12%, each with 2% of margin.
    assert called() == called(prices_pct="1") == {"CRC": 0, "USD": 0}
    assert called(prices_pct="3") == {"CRC": 2_565_000, "USD": 4752}
    assert (
        called(currency_pct="5")
        == called("operations", currency_pct="5")
        == {"CRC": 0, "USD": 7920}
    )
    assert called("beta", prices_pct="3") == {}
    assert "2,565,000" in desk.browser(OFFICE).get("/what-if/").text.replace("\xa0", ",").replace(
        "\u202f", ","
    )
    assert calls() == []


def monthly(floor):
    """12% a year, monthly, less 15%: on Thursday, each 100,000 earns 850."""
    terms = {
        "issue_date": "2027-02-04",
        "maturity": "2027-08-04",
        "coupon_pct": 12,
        "frequency": 12,
    }
    open_desk(floor, **{MONTHLY: (terms, 100)})
    floor.pay("TESORO", 1000 * MILLION)


def test_a_coupon_stays_in_trust_until_the_end(floor):
    monthly(floor)
    repo = running(floor, emission=MONTHLY)
    before = gained(floor, "ALFA")
    floor.at("09:00", THURSDAY)
    assert in_trust() == {MONTHLY: 100 * MILLION, "CRC": 850_000}
    assert (gained(floor, "ALFA") - before, calls()) == (19 * 850_000, [])
    floor.at("15:00", NEXT_FRIDAY)
    assert gained(floor, "ALFA") == before + 20 * 850_000 - repo.second_leg
    assert trust_is_empty()


def test_an_amortisation_stays_in_trust_and_the_second_leg_returns_what_is_left(floor):
    monthly(floor)
    terms = {"emission": MONTHLY, "retired_pct": 20, "due_on": THURSDAY}
    declared = floor.do(declaring.declare_amortisation, "issuer", **terms)
    floor.do(declaring.announce_payment, "listing", declared)
    repo = running(floor, emission=MONTHLY)
    floor.at("09:00", THURSDAY)
    assert (in_trust(), calls()) == ({MONTHLY: 80 * MILLION, "CRC": 20_850_000}, [])
    floor.verify()
    floor.at("15:00", NEXT_FRIDAY)
    assert (fresh(repo).state, held("ALFA", MONTHLY)) == ("closed", 1600 * MILLION)
    assert trust_is_empty()


def forward(desk):
    terms = {"board": "COVE-F", "settlement_date": NEXT_FRIDAY}
    desk.sell("gama", 100, 100 * MILLION, **terms)
    desk.buy("alfa", 100, 100 * MILLION, **terms)
    desk.at("10:05")


def test_a_forward_buyer_posts_margin_and_its_seller_pledges_the_security(desk):
    stock(desk, "GAMA", 100 * MILLION)
    forward(desk)
    assert (held("GAMA"), in_trust()) == (0, {BOND: 100 * MILLION})
    desk.at("09:00", TUESDAY)  # 101,076,666.67 owed, against 100,887,777.78 less 6%
    assert calls() == [(D("6242155.56"), D("6242155.56"), "open")]
    given = {"emission": OTHER, "quantity": 8 * MILLION}
    desk.do(collateral.answer_call, OFFICE, MarginCall.objects.get(), **given)
    desk.at("15:00", NEXT_FRIDAY)
    assert (held("ALFA"), held("ALFA", OTHER)) == (100 * MILLION, 2000 * MILLION)
    assert trust_is_empty()


def test_a_forward_seller_without_the_security_is_told_and_pledges_it_once_it_has_it(desk):
    forward(desk)
    assert [told(desk, who, "could not be pledged") for who in ("gama", "operations")] == [1, 1]
    stock(desk, "GAMA", 100 * MILLION)
    desk.at("09:00", TUESDAY)
    assert in_trust() == {BOND: 100 * MILLION}


def test_the_morning_run_takes_as_many_queries_for_many_repos_as_for_one(desk):
    def queries(day):
        desk.at("08:44", day)
        with CaptureQueriesContext(connection) as made:
            desk.at("09:00")
        return len(made)

    running(desk, days=30)
    send(desk, {PAPER: 85, OTHER: 90})
    few = queries(WEDNESDAY)
    desk.at("10:00")
    for _ in range(6):
        borrow(desk, emission=OTHER, days=29)
    lend(desk, amount=1000 * MILLION, days=29)
    desk.at("15:00", THURSDAY)
    send(desk, {PAPER: 70, OTHER: 70})
    assert queries(FRIDAY) <= few
    assert MarginCall.objects.filter(day=FRIDAY).count() == Repo.objects.count() == 7


def test_verify_notices_a_lot_or_a_call_that_was_altered(desk):
    running(desk)
    fall(desk, 85, TUESDAY)
    for rows, field, check in (
        (Collateral.objects, "quantity", verification.the_trust_holds_exactly_its_lots),
        (MarginCall.objects, "amount", verification.calls_follow_from_readings),
    ):
        was = getattr(rows.get(), field)
        rows.update(**{field: 1})
        assert len(list(check())) == 1
        rows.update(**{field: was})
