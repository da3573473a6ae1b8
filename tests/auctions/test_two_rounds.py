"""Reglas, LICI section 16. Ten million are offered, and one investor may end with 30% of them."""

from decimal import Decimal as D

import pytest

from apps.auctions.models import Allotment
from apps.auctions.selectors.auctions import unplaced
from apps.auctions.services import allotting, bidding, calls, filing, stages
from apps.contracts.models import Contract
from apps.participants.services import firms
from tests.market import BILL, BOND, TUESDAY, WEDNESDAY, fresh, refused


def two_rounds(market, code=BOND, reference="98", **terms):
    first = market.file_auction(code, **terms)
    second = market.do(
        calls.add_second_round, "issuer", first, reference_price=reference, concentration_pct=30
    )
    market.do(filing.approve_auction, "operations", first)
    market.go(TUESDAY, "09:30")
    return fresh(first), fresh(second)


def allot_second(market, second, amount):
    market.go(TUESDAY, "12:20")
    market.do(allotting.allot_auction, "issuer", second, amount=amount)
    won = Allotment.objects.filter(bid__auction=second).order_by("contract_id")
    return list(won.values_list("bid__account__code", "quantity", "price"))


def test_the_second_round_shares_what_is_left_at_the_average_within_each_investors_cap(verified):
    market = verified
    first, second = two_rounds(market)
    market.bid("alfa", first, 100, 1_000_000, account="ALFA-1")
    market.bid("beta", first, 99, 4_000_000, account="BETA-1")  # the first round has no cap
    market.bid("alfa", second, 101, 3_000_000, account="ALFA-1")  # 2 million of room
    market.bid("beta", second, 101, 3_000_000, account="BETA-1")  # none
    market.bid("beta", second, "99.2", 3_000_000, account="BETA-2")
    market.bid("gama", second, "99.19", 3_000_000, account="GAMA-1")  # will not pay 99.20
    market.bid("gama", second, 100, 3_000_000, account="GAMA-2")
    market.allot(first)
    assert refused(market.do, allotting.allot_auction, "issuer", second, amount=1000).codes == [
        "first_round_open"
    ]
    market.go(TUESDAY, "12:15")
    assert refused(
        market.do, allotting.allot_auction, "issuer", second, amount=5_001_000
    ).codes == ["above_offered"]
    # (100 × 1 + 99 × 4) ÷ 5 = 99.20. Five million among 2 + 3 + 3 is five eighths of each.
    assert allot_second(market, second, 5_000_000) == [
        ("ALFA-1", 1_250_000, D("99.2")),
        ("BETA-2", 1_875_000, D("99.2")),
        ("GAMA-2", 1_875_000, D("99.2")),
    ]
    market.go(WEDNESDAY, "15:00")
    assert set(Contract.objects.values_list("state", flat=True)) == {"settled"}
    # 5 million at 99.20 in each round, and 48 days of the net 6.8%: 9,920,000 + 90,666.67.
    assert abs(market.balance("TESORO", "CRC") - D("10010666.67")) <= D("0.02")
    assert (market.balance("GAMA", BOND), fresh(first.emission).outstanding) == (
        1_875_000,
        10_000_000,
    )


@pytest.mark.parametrize(
    ("method", "quantities", "price"),
    [
        ("dutch", (500_000, 500_000), 99),  # exactly 10%: the cut-off
        ("american", (500_000, 500_000), D("99.5")),
        ("american", (500_000, 499_000), 98),  # under 10%: the reference
        ("american", (), 98),  # void
    ],
)
def test_the_first_round_sets_the_price_only_if_it_allots_a_tenth(
    verified, method, quantities, price
):
    first, second = two_rounds(verified, method=method)
    for quoted, quantity in zip((100, 99), quantities, strict=False):
        verified.bid("alfa", first, quoted, quantity)
    verified.bid("gama", second, 101, 1_000_000, account="GAMA-1")
    if quantities:
        verified.allot(first)
    assert allot_second(verified, second, 9_000_000) == [("GAMA-1", 1_000_000, price)]


def test_by_yield_an_order_names_the_lowest_yield_that_it_accepts(verified):
    first, second = two_rounds(verified, BILL, reference="5")
    verified.bid("alfa", second, "4.9", 1000, account="ALFA-1")
    verified.bid("alfa", second, "5.1", 1000, account="ALFA-2")
    assert allot_second(verified, second, first.amount) == [("ALFA-1", 1000, 5)]


def test_an_investor_has_one_partial_order_of_at_most_its_cap(verified):
    _first, second = two_rounds(verified)
    order = verified.bid("alfa", second, 100, 1000, account="ALFA-1")
    assert refused(verified.bid, "alfa", second, 100, 1000, account="ALFA-1").codes == [
        "one_order_each"
    ]
    assert refused(verified.bid, "beta", second, 100, 3_001_000).codes == ["above_concentration"]
    assert refused(verified.bid, "beta", second, 100, 1000, lot="total").codes == ["wrong_lot"]
    twice = b"price,quantity,account\n100,1000,BETA-1\n100,1000,BETA-1"
    assert refused(
        bidding.upload_bids, second, actor=verified.actor("beta"), content=twice
    ).codes == ["one_order_each"]
    verified.do(bidding.amend_bid, "alfa", order, quantity=3_000_000)


def test_a_second_order_through_another_broker_is_taken_in_silence_and_gets_nothing(verified):
    verified.do(
        firms.identify_client, "alfa_back_office", account="ALFA-1", legal_id="3-101-000001"
    )
    verified.do(firms.identify_client, "gama", account="GAMA-1", legal_id="3101000001")
    assert refused(
        verified.do, firms.identify_client, "gama", account="GAMA-1", legal_id="X"
    ).codes == ["already_identified"]
    first, second = two_rounds(verified)
    verified.bid("gama", second, 100, 2000, account="GAMA-1")
    verified.bid("alfa", second, 100, 5000, account="ALFA-1")
    assert allot_second(verified, second, first.amount) == [("GAMA-1", 2000, 98)]


def test_the_two_rounds_reserve_their_amount_once_and_end_together(verified):
    first, second = two_rounds(verified)
    assert unplaced(first.emission) == first.emission.authorised - 10_000_000
    verified.do(stages.cancel_auction, "operations", first, reason="R")
    assert (fresh(second).state, unplaced(first.emission)) == (
        "cancelled",
        first.emission.authorised,
    )


def test_a_second_round_that_breaks_a_rule_is_refused_beside_its_field_and_keeps_what_was_typed(
    market,
):
    first = market.file_auction()
    typed = {"reference_price": "98.7654", "concentration_pct": "120", "allot_until": "12:05"}
    page = market.browser("issuer").post(f"/auctions/{first.pk}/round/", typed)
    assert set(page.context["form"].errors) == {"concentration_pct", "allot_until"}
    assert "LICI section 16" in page.text
    assert 'value="98.7654"' in page.text
    assert fresh(first).call is None
