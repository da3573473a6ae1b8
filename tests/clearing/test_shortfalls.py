from datetime import timedelta

import pytest

from apps.clearing import tasks
from apps.clearing.models import Incident, Proposal, Shortfall
from apps.clearing.services import allocating, curing, proposals, reassigning, shortfalls
from apps.contracts.models import Leg
from apps.core import clock
from apps.emissions.models import Emission
from apps.ledger.services import funding
from apps.rulebook.selectors import calendar
from tests.clearing.deals import (
    OFFICE,
    OPENING,
    batch,
    deal,
    fees,
    held,
    state,
    stock,
    told,
)
from tests.market import (
    BILL,
    BOND,
    DOLLAR,
    FRIDAY,
    MONDAY,
    SHARE,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    fresh,
    refused,
)


def reassign(market, contracts, accounts, who=OFFICE):
    market.do(reassigning.reassign_sides, who, contracts=str(contracts), accounts=accounts)


def outlook(market, who):
    gaps = market.api(who).get("positions/outlook/").json()
    return [(gap["batch"], gap["account"], gap["asset"], gap["short"]) for gap in gaps]


def settled_at(number):
    return Leg.objects.get(contract=number).settled_at.astimezone(clock.zone()).strftime("%a %H:%M")


def test_a_shortfall_is_projected_from_the_moment_of_the_trade_and_told_once(market):
    stock(market, "BETA", 5000)
    market.pay("DELTA", 400)
    deal("DELTA", "BETA", 5000, 1000)
    deal("ALFA", "DELTA", 7000, 10, day=THURSDAY)  # 5,000 of these come in the day before
    assert outlook(market, "delta") == [
        ("L-20270303", None, "CRC", "600.00"),
        ("L-20270304", "DELTA-0", BOND, "2000.00"),
    ]
    assert (outlook(market, "beta"), len(outlook(market, "operations"))) == ([], 2)
    tasks.look_ahead()
    tasks.look_ahead()
    assert told(market, "delta", "will be short of 600 of CRC") == 1
    assert "600.00 CRC" in market.browser("delta").get("/").text


def test_a_deposit_is_blocked_as_soon_as_staff_credit_it(market):
    stock(market, "BETA", 1000)
    number = deal("DELTA", "BETA")
    market.go(WEDNESDAY, "14:20")
    deposit = market.do(funding.announce_cash, "delta", currency="CRC", amount=1000, reference="S")
    assert market.balance("DELTA", "CRC", "blocked") == 0
    market.do(funding.credit_deposit, "operations", deposit)
    assert (market.balance("DELTA", "CRC", "blocked"), Incident.objects.get().state) == (
        1000,
        "cured",
    )
    market.go(WEDNESDAY, "15:00")
    assert (state(number), fees("DELTA")) == ("settled", [("cash_shortfall", 150)])
    market.verify()


def test_a_transfer_between_a_members_accounts_cures_its_shortfall(market):
    stock(market, "ALFA-1", 1000)
    number = deal("BETA", "ALFA")
    market.go(WEDNESDAY, "10:30")
    moved = {"source": "ALFA-1", "account": "ALFA-0", "emission": BOND, "reference": "R"}
    assert refused(
        market.do, funding.transfer_securities, OFFICE, quantity=2000, **moved
    ).codes == ["insufficient_balance"]
    market.do(funding.transfer_securities, OFFICE, quantity=1000, **moved)
    assert held("ALFA", purpose="blocked") == 1000
    market.go(WEDNESDAY, "15:00")
    assert (state(number), fees("ALFA")) == ("settled", [("securities_shortfall", 50)])


@pytest.mark.parametrize("tick", [True, False])
def test_money_that_comes_after_extraction_settles_in_the_next_window(market, tick):
    stock(market, "BETA", 1000)
    number = deal("DELTA", "BETA")
    market.go(WEDNESDAY, "14:46", tick=tick)
    market.pay("DELTA", 1000)
    market.go(WEDNESDAY, "17:00")
    assert (settled_at(number), Shortfall.objects.get().state) == ("Wed 15:15", "settled")
    assert fees("DELTA") == [("cash_default", 1000), ("real_time", 100)]
    market.verify()


def test_a_knock_on_is_extracted_too_and_costs_its_member_nothing(market):
    first, second = deal("BETA", "ALFA"), deal("GAMA", "BETA")
    market.go(WEDNESDAY, "15:20")
    assert list(Shortfall.objects.order_by("leg").values_list("member__code", "cause")) == [
        ("ALFA", "short"),
        ("BETA", "knock_on"),
    ]
    stock(market, "ALFA", 1000)
    market.go(WEDNESDAY, "15:30")
    assert (settled_at(first), settled_at(second), held("GAMA")) == ("Wed 15:30", "Wed 15:30", 1000)
    assert (fees("BETA"), Incident.objects.filter(member__code="BETA").count()) == ([], 0)
    market.verify()


def test_what_the_last_window_leaves_stays_open(market):
    deal("BETA", "ALFA")
    market.go(WEDNESDAY, "16:50")
    stock(market, "ALFA", 1000)
    market.go(FRIDAY, "09:00")
    assert Shortfall.objects.get().state == "open"
    market.verify()


def test_cash_is_freed_by_the_printed_order_of_kinds(market):
    """Traded in the order of extraction, so that latest-first alone would give the reverse."""
    for code in (BOND, SHARE):
        stock(market, "BETA", 5000, code)
    numbers = [
        deal("DELTA", "BETA", kind="repo"),
        deal("DELTA", "BETA", kind="primary"),
        deal("DELTA", "BETA"),
        deal("DELTA", "BETA", code=SHARE),
    ]
    market.go(WEDNESDAY, "14:50")
    market.go(WEDNESDAY, "15:00")
    settled = []
    for hour in ("15:15", "15:30", "15:45", "16:00"):
        market.pay("DELTA", 1000)
        market.go(WEDNESDAY, hour)
        settled += [n for n in numbers if state(n) == "settled" and n not in settled]
    assert settled == numbers[::-1]


def test_standardised_debt_is_extracted_before_the_rest_of_its_class(market):
    Emission.objects.filter(code=BILL).update(segment="individual")
    stock(market, "BETA", 1000)
    stock(market, "BETA", 1000, BILL)
    market.pay("DELTA", 1000)
    standard, other = deal("DELTA", "BETA"), deal("DELTA", "BETA", code=BILL)
    market.go(WEDNESDAY, "15:00")
    assert (state(standard), state(other)) == ("extracted", "settled")


def test_a_second_leg_waits_for_its_first(market):
    stock(market, "BETA", 1000)  # its own, which must not go to Alfa in return for nothing
    number = deal("BETA", "ALFA", second_leg=(THURSDAY, 1010))
    market.go(THURSDAY, "17:00")
    first, second = Shortfall.objects.order_by("pk")
    assert (held("BETA"), second.member.code, second.needed) == (1000, "ALFA", 1010)
    assert refused(market.do, curing.settle_late, OFFICE, second).codes == ["first_leg_unsettled"]
    stock(market, "ALFA", 1000)
    for case in (first, second):
        market.do(curing.settle_late, OFFICE, case)
    assert (state(number), market.balance("ALFA", "CRC")) == ("settled", OPENING - 10)
    market.verify()


def test_a_reassignment_moves_the_block_and_costs_the_morning_fee(market):
    stock(market, "ALFA-1", 1000)
    number = deal("BETA", "ALFA")
    assert refused(reassign, market, number, "ALFA-1").codes == ["not_yet"]
    market.go(WEDNESDAY, "10:59")
    reassign(market, number, "ALFA-1")
    assert (held("ALFA-1", purpose="blocked"), Incident.objects.get().state) == (1000, "cured")
    market.go(WEDNESDAY, "11:01")
    assert refused(reassign, market, number, "ALFA-2").codes == ["no_window"]
    market.go(WEDNESDAY, "15:00")
    assert refused(reassign, market, number, "ALFA-2").codes == ["settled"]
    assert fees("ALFA") == [("securities_shortfall", 50), ("reassignment", 50)]
    market.verify()


def test_after_eleven_only_a_primary_purchase_is_reassigned_and_only_to_the_broker(market):
    market.allotted(("alfa", 5, 1000), code=BILL)
    number = Leg.objects.get().contract_id
    market.go(WEDNESDAY, "13:00")
    assert refused(reassign, market, number, "ALFA-1").codes == ["no_window"]
    reassign(market, number, "ALFA-0")
    assert fees("ALFA") == [("extra_reassignment", 150)]


def test_a_same_day_sale_that_is_short_is_reassigned_until_two(market):
    stock(market, "ALFA-1", 2000)
    early, late = (deal("BETA", "ALFA", day=MONDAY) for _ in range(2))
    market.go(MONDAY, "13:50")
    reassign(market, early, "ALFA-1")
    market.go(MONDAY, "14:01")
    assert refused(reassign, market, late, "ALFA-1").codes == ["no_window"]
    market.go(MONDAY, "15:00")
    assert (state(early), state(late)) == ("settled", "extracted")
    assert fees("ALFA")[-1] == ("afternoon_reassignment", 100)
    reassign(market, late, "ALFA-1")
    market.go(MONDAY, "15:15")
    assert (state(late), held("BETA")) == ("settled", 2000)
    market.verify()


def test_the_two_days_to_reassign_an_extracted_contract_count_its_own(market):
    number = deal("BETA", "ALFA")
    market.go(THURSDAY, "16:00")
    reassign(market, number, "ALFA-1")
    market.go(FRIDAY, "08:00")
    assert refused(reassign, market, number, "ALFA-2").codes == ["too_late"]


def test_a_contract_extracted_on_request_is_still_allocated_until_its_silence(market):
    stock(market, "ALFA-1", 1000)
    number = deal("BETA", "ALFA", day=MONDAY)
    case = market.do(shortfalls.request_extraction, "beta", contract=number, reason="Unpaid")
    assert refused(reassign, market, number, "ALFA-1").codes == ["not_yet"]
    market.do(allocating.allocate_sides, OFFICE, contracts=str(number), accounts="ALFA-1")
    given = {"contracts": str(number), "custodian": "BANCO", "accounts": "BANCO-0"}
    assert refused(market.do, allocating.give_up_sides, "beta", **given).codes == ["extracted"]
    market.go(MONDAY, "15:00")
    market.do(curing.settle_late, "beta", case)
    assert (held("BETA"), [name for name, _amount in fees("ALFA")]) == (1000, ["allocation"])
    market.verify()


def test_a_member_asks_to_extract_what_its_client_has_not_paid_until_14_20(market):
    def ask(number, who=OFFICE):
        return market.do(shortfalls.request_extraction, who, contract=number, reason="Unpaid")

    stock(market, "BETA", 2000)
    unpaid, other = deal("ALFA", "BETA"), deal("ALFA", "BETA")
    market.go(WEDNESDAY, "14:19")
    assert refused(ask, unpaid, "beta").codes == ["not_yours_to_pay"]
    case = ask(unpaid)
    assert (market.balance("ALFA", "CRC", "blocked"), held("BETA")) == (1000, 1000)
    market.go(WEDNESDAY, "14:21")
    assert refused(ask, other).codes == ["too_late"]
    market.go(WEDNESDAY, "17:00")
    assert (state(unpaid), state(other)) == ("extracted", "settled")
    market.do(curing.settle_late, OFFICE, case)
    assert held("ALFA") == 2000
    market.verify()


@pytest.mark.parametrize(
    ("parties", "expected"),
    [
        (("BETA", "ALFA"), ["", "", "call", "", "", "letter", "", "", "regulator", "regulator"]),
        (("DELTA", "BETA"), ["", "letter", "regulator", "regulator"]),
    ],
)
def test_incidents_in_a_month_bring_the_warnings_of_section_6h(market, parties, expected):
    stock(market, "BETA", 100_000)
    for count in range(len(expected)):
        day = calendar().add(TUESDAY, count)
        for _ in range(2):  # one event, however many contracts it catches
            deal(*parties, day=day)
    market.go(day, "15:00")
    assert list(Incident.objects.order_by("pk").values_list("warning", flat=True)) == expected
    assert told(market, "operations", "copied to the regulator") == 2


def test_five_cash_incidents_in_a_year_reach_the_regulator(market):
    stock(market, "BETA", 100_000)
    for month in range(5):
        day = calendar().on_or_after(TUESDAY + timedelta(days=31 * month))
        deal("DELTA", "BETA", day=day)
        market.go(day, "15:00")
    assert list(Incident.objects.order_by("pk").values_list("warning", flat=True)) == [
        *[""] * 4,
        "regulator",
    ]


@pytest.fixture
def gridlock(market):
    """Delta can pay for the first contract, worth 600, or for the other two, worth 1,000."""
    stock(market, "BETA", 1000)
    stock(market, "GAMA", 2000)
    market.pay("DELTA", 1000)
    numbers = [
        deal("DELTA", seller, 1000, amount)
        for seller, amount in (("BETA", 600), *[("GAMA", 500)] * 2)
    ]
    market.go(WEDNESDAY, "14:20")
    return numbers


def test_staff_compare_both_extractions_and_adopt_the_best(market, gridlock):
    proposal = market.do(proposals.propose_extraction, "operations", batch())
    assert (proposal.rulebook_value, proposal.best_value, proposal.is_proven) == (600, 1000, True)
    page = market.browser("operations").get(proposal.get_absolute_url())
    assert [(m, a.value, b.value) for m, a, b in page.context["affected"]] == [
        ("BETA", 0, 600),
        ("DELTA", 1000, 600),
        ("GAMA", 1000, 0),
    ]
    market.do(proposals.adopt_proposal, "operations", proposal)
    market.go(WEDNESDAY, "15:00")
    assert list(map(state, gridlock)) == ["extracted", "settled", "settled"]
    assert fresh(proposal).state == "applied"
    market.verify()


def test_a_proposal_that_nobody_adopts_changes_nothing(market, gridlock):
    market.do(proposals.propose_extraction, "operations", batch())
    market.go(WEDNESDAY, "15:00")
    assert list(map(state, gridlock)) == ["settled", "extracted", "extracted"]
    assert Proposal.objects.get().state == "dropped"


def test_an_adopted_proposal_gives_way_if_funding_has_made_the_rulebook_better(market, gridlock):
    proposal = market.do(proposals.propose_extraction, "operations", batch())
    market.do(proposals.adopt_proposal, "operations", proposal)
    market.pay("DELTA", 100)
    market.go(WEDNESDAY, "15:00")
    assert list(map(state, gridlock)) == ["settled", "settled", "extracted"]
    assert fresh(proposal).state == "dropped"


def test_values_in_dollars_are_compared_at_the_selling_rate(market):
    stock(market, "BETA", 1000, DOLLAR)
    deal("DELTA", "BETA", 1000, 3, code=DOLLAR)
    market.go(WEDNESDAY, "14:00")
    proposal = market.do(proposals.propose_extraction, "operations", batch())
    assert (proposal.total, proposal.best_value) == (1500, 0)


def test_the_board_shows_the_stage_who_is_short_and_the_time_left(market, gridlock):
    page = market.browser("operations").get("/admin/clearing/batch/board/")
    assert [(gap.member.code, gap.short) for gap in page.context["gaps"]] == [("DELTA", 600)]
    assert (page.context["coming"].name, page.context["stages"][0]["contracts"]) == (
        "extraction",
        3,
    )
    for words in ("Cash blocked", "Find the best extraction", 'data-countdown="14'):
        assert words in page.text
