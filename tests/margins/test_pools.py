from contextlib import ExitStack

import pytest

from apps.clearing.services import allocating
from apps.core.rules.refusals import Refusal
from apps.margins.selectors.positions import available
from apps.margins.services import collateral
from apps.repos.models import Repo, RepoOffer
from apps.repos.services import offers
from tests.clearing.deals import OFFICE, told
from tests.clearing.deals import fees as charges
from tests.market import (
    FRIDAY,
    MONDAY,
    SHARE,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    refused,
    together,
)
from tests.repos.desk import (
    MILLION,
    OTHER,
    PAPER,
    calls,
    draw,
    fall,
    gained,
    in_trust,
    lend,
    open_desk,
    pool,
)
from tests.trading.floor import Floor

SHORT = "0NTEST000039"


def borrowed(desk, cover, amount, days=11, **more):
    draw(desk, cover, amount, days=days, **more)
    lend(desk, board="RECU", generic_class="RESOC", amount=amount, days=days)


def test_an_offer_reserves_its_second_leg_until_it_ends(desk):
    cover = pool(desk)
    offer = draw(desk, cover, 500 * MILLION)
    assert available(cover) == 855 * MILLION - 501_100_000
    assert refused(draw, desk, cover, 353_200_000).codes == ["pool_exhausted"]
    draw(desk, cover, 353_100_000)
    assert refused(desk.do, offers.amend_offer, "alfa", offer, rate_pct=8).codes == [
        "pool_exhausted"
    ]
    desk.do(offers.cancel_offer, "alfa", offer)
    assert available(cover) == 855 * MILLION - 353_876_820
    desk.at("13:00")
    assert available(cover) == 855 * MILLION


def test_offers_made_at_once_never_draw_more_than_the_pool_has(committed):
    with ExitStack() as stack:
        cover = pool(open_desk(Floor(stack)))
    committed.go(MONDAY, "10:00")
    results = together(*[lambda: draw(committed, cover, 400 * MILLION)] * 5)
    assert sum(isinstance(one, RepoOffer) for one in results) == 2
    assert [one.codes for one in results if isinstance(one, Refusal)] == [["pool_exhausted"]] * 3


def test_a_withdrawal_and_an_offer_at_once_never_both_have_the_same_collateral(committed):
    with ExitStack() as stack:
        cover = pool(open_desk(Floor(stack)))
    committed.go(MONDAY, "10:00")
    taken = {"asset": PAPER, "amount": 600 * MILLION, "reason": "R"}
    results = together(
        lambda: draw(committed, cover, 500 * MILLION),
        lambda: committed.do(collateral.withdraw_excess, OFFICE, cover, **taken),
    )
    assert sum(isinstance(one, Refusal) for one in results) == 1
    assert available(cover) > 0


@pytest.mark.parametrize(
    ("given", "day", "counts"),
    [("10:01", MONDAY, "10:30"), ("12:30", MONDAY, "12:30"), ("12:31", TUESDAY, "08:45")],
)
def test_a_deposit_counts_from_the_next_half_hourly_valuation(desk, given, day, counts):
    desk.at(given)
    cover = pool(desk)
    assert bool(available(cover)) == (given == counts)
    desk.at(counts, day)
    assert available(cover) >= 855 * MILLION


def test_a_pool_takes_only_its_class_and_an_account_has_one_of_each(desk):
    cover, terms = pool(desk), {"emission": SHARE, "quantity": 1000}
    assert refused(desk.do, collateral.contribute_securities, OFFICE, cover, **terms).codes == [
        "invalid_choice"
    ]
    assert refused(pool, desk).codes == ["pool_exists"]
    assert refused(pool, desk, who="beta").codes == ["invalid_choice"]
    assert refused(draw, desk, cover, 249 * MILLION).codes == ["under_repo_minimum"]


def test_a_repo_on_account_stays_in_its_pools_account(desk):
    borrowed(desk, pool(desk), 300 * MILLION)
    moved = {"contracts": str(Repo.objects.get().pk), "accounts": "ALFA-1"}
    assert refused(desk.do, allocating.allocate_sides, OFFICE, **moved).codes == ["pre_assigned"]


def test_a_withdrawal_leaves_what_is_committed_and_is_charged_in_trading_hours(desk):
    cover = pool(desk)
    borrowed(desk, cover, 500 * MILLION)

    def take(amount, **more):
        desk.do(collateral.withdraw_excess, OFFICE, cover, asset=PAPER, amount=amount, **more)

    assert refused(take, MILLION).codes == ["reason_needed"]
    assert refused(take, 414 * MILLION, reason="R").codes == ["not_in_excess"]
    take(400 * MILLION, reason="El cliente vendió.")
    desk.at("13:00")
    take(13 * MILLION)
    assert [amount for fee, amount in charges("ALFA") if fee == "pool_withdrawal"] == [200]
    assert in_trust() == {PAPER: 587 * MILLION}


def test_a_substitution_is_whole_or_nothing(desk):
    cover = pool(desk)
    borrowed(desk, cover, 850 * MILLION)
    desk.at("13:00")

    def swap(quantity):
        terms = {"emission": OTHER, "quantity": quantity, "asset": PAPER, "amount": 1000 * MILLION}
        desk.do(collateral.substitute_collateral, OFFICE, cover, **terms)

    assert refused(swap, 900 * MILLION).codes == ["not_in_excess"]
    assert in_trust() == {PAPER: 1000 * MILLION}
    swap(1000 * MILLION)
    assert in_trust() == {OTHER: 1000 * MILLION}


def test_a_renewal_draws_on_what_ends_today(desk):
    cover = pool(desk)
    borrowed(desk, cover, 850 * MILLION, days=1)
    desk.at("10:00", TUESDAY)
    assert refused(draw, desk, cover, 850 * MILLION, days=7).codes == ["pool_exhausted"]
    offer = draw(desk, cover, 850 * MILLION, days=7, is_renewal=True)
    desk.do(offers.amend_offer, "alfa", offer, rate_pct=8)
    assert RepoOffer.objects.get(state="open").rate_pct == 8


def test_cash_that_a_pool_no_longer_needs_goes_back_by_itself(desk):
    borrowed(desk, pool(desk), 850 * MILLION)
    fall(desk, 85, MONDAY)
    desk.at("15:59")
    assert calls() == [(46_920_000, 46_920_000, "open")]
    desk.at("15:00", WEDNESDAY)
    assert in_trust()["CRC"] == 46_920_000
    before = gained(desk, "ALFA")
    fall(desk, 95, WEDNESDAY)
    desk.at("15:00")
    assert (gained(desk, "ALFA"), in_trust()) == (before + 46_920_000, {PAPER: 1000 * MILLION})


def test_a_maturing_security_is_flagged_stops_counting_and_turns_into_cash(floor):
    desk = open_desk(floor, **{SHORT: ({"kind": "zero", "maturity": FRIDAY}, 100)})
    desk.pay("TESORO", 2000 * MILLION)
    cover = pool(desk)
    desk.do(collateral.contribute_securities, OFFICE, cover, emission=SHORT, quantity=100 * MILLION)
    desk.at("09:00", TUESDAY)
    assert told(desk, OFFICE, "Substitute them") == 1
    assert "Matures soon" in desk.browser(OFFICE).get(f"/collateral/{cover.pk}/").text
    assert available(cover) > 950 * MILLION
    desk.at("09:00", THURSDAY)
    assert available(cover) == 855 * MILLION
    desk.at("15:00", FRIDAY)
    assert gained(desk, "ALFA") == 2000 * MILLION
    assert in_trust() == {PAPER: 1000 * MILLION}
