"""Reverse auctions and debt swaps (Reglas, Generalidades section 4).

They settle on Wednesday 3 March. The bill then has 180 days to run, and the bond 48 days of its net 6.8%.
"""

from decimal import Decimal as D

import pytest

from apps.auctions.models import Auction
from apps.auctions.services import allotting, bidding, calls, filing, stages
from apps.bulletins.models import Bulletin
from apps.contracts.models import Contract
from apps.core.rules.refusals import Refusal
from apps.ledger.models import Entry
from tests.auctions.scene import in_circulation
from tests.market import BILL, BOND, THURSDAY, TUESDAY, WEDNESDAY, errors, fresh, refused, together

SWAP = {
    "day": TUESDAY,
    "void_criteria": "Precios altos",
    "buy_emission": BILL,
    "buy_amount": 30_000_000,
    "emission": BOND,
    "amount": 40_000_000,
    "pays_up_to": 100_000,
    "takes_up_to": 50_000,
}
HELD = {"ALFA-1": 20_500_000, "GAMA-1": 10_250_000, "BETA-1": 5_000_000}


def reverse(market, code=BOND, **terms):
    in_circulation(market, code, HELD)
    terms = {
        "emission": code,
        "amount": 12_000_000,
        "day": TUESDAY,
        "void_criteria": "Precios altos",
        **terms,
    }
    market.do(
        filing.approve_auction,
        "operations",
        auction := market.do(filing.file_buy_back, "issuer", **terms),
    )
    market.go(TUESDAY, "09:30")
    return fresh(auction)


def sell(market, who, auction, price, quantity):
    return market.bid(who, auction, price, quantity, account=f"{who.upper()}-1")


@pytest.mark.parametrize(
    ("method", "alfas", "cash"), [("american", 99, "12018800.00"), ("dutch", 100, "12108800.00")]
)
def test_a_reverse_auction_buys_the_cheapest_offers_and_cancels_them_as_they_settle(
    verified, method, alfas, cash
):
    market = verified
    auction = reverse(market, method=method, limit=101)
    assert refused(sell, market, "beta", auction, "101.5", 1000).codes == ["beyond_limit"]
    sell(market, "beta", auction, 101, 5_000_000)
    sell(market, "gama", auction, 100, 6_000_000)
    sell(market, "alfa", auction, 99, 9_000_000)
    market.allot(auction)
    sold = Contract.objects.order_by("pk")
    assert list(sold.values_list("seller__code", "buyer__code", "kind", "quantity", "price")) == [
        ("GAMA", "TESORO", "sale", 3_000_000, 100),
        ("ALFA", "TESORO", "sale", 9_000_000, alfas),
    ]
    assert {row["seller"] for row in market.api("issuer").get("contracts/").json()["results"]} == {
        ""
    }
    assert sum(one.amount for one in sold) == D(cash)  # with 108,800 of accrued interest
    assert all(one.seller_commission == one.buyer_commission > 0 for one in sold)
    market.pay("TESORO", sum(one.buyer_pays for one in sold))
    market.go(WEDNESDAY, "14:59")
    assert (fresh(auction).cut_off, fresh(auction.emission).outstanding) == (100, 35_750_000)
    market.go(WEDNESDAY, "15:00")
    assert (market.balance("TESORO", "CRC"), market.balance("TESORO", BOND)) == (0, 0)
    assert (market.balance("ALFA", BOND), fresh(auction.emission).outstanding) == (
        11_500_000,
        23_750_000,
    )


def test_by_yield_the_issuer_takes_the_highest_and_a_late_settlement_cancels_too(verified):
    auction = reverse(verified, BILL, amount=1_025_000, limit=4)
    assert refused(sell, verified, "beta", auction, "3.9", 1000).codes == ["beyond_limit"]
    sell(verified, "gama", auction, "4.5", 1_025_000)
    sell(verified, "alfa", auction, 5, 1_025_000)
    verified.allot(auction)
    verified.go(WEDNESDAY, "15:05")
    assert Contract.objects.values_list("seller__code", "amount", "state").get() == (
        "ALFA",
        1_000_000,
        "extracted",
    )
    assert fresh(auction.emission).outstanding == 35_750_000
    verified.pay("TESORO", 2_000_000)
    verified.go(WEDNESDAY, "15:15")
    assert fresh(auction.emission).outstanding == 34_725_000


def test_no_more_is_called_than_is_outstanding_and_the_criteria_must_be_given(market):
    reverse(market, amount=30_000_000)
    refusal = refused(
        market.do, filing.file_buy_back, "issuer", emission=BOND, amount=5_751_000, day=THURSDAY
    )
    assert [(one.code, one.field) for one in refusal.problems] == [
        ("above_outstanding", "amount"),
        ("required", "void_criteria"),
    ]


def swap(market, **terms):
    """At 11:10, once Alfa has sold for 20 million in cash and Gama for 10."""
    in_circulation(market, BILL, HELD)
    buy_back = market.do(calls.file_swap, "issuer", **{**SWAP, "buy_amount": 30_750_000, **terms})
    market.do(filing.approve_auction, "operations", buy_back)
    market.go(TUESDAY, "09:30")
    sell(market, "alfa", buy_back, 5, 20_500_000)  # ÷ 1.025
    sell(market, "gama", buy_back, 5, 10_250_000)
    sell(market, "beta", buy_back, 4, 5_000_000)
    market.go(TUESDAY, "10:10")
    market.do(allotting.allot_auction, "issuer", buy_back, amount=30_750_000)
    market.go(TUESDAY, "11:10")
    return fresh(buy_back), Auction.objects.get(purpose="placement")


def place(market, placement):
    market.go(TUESDAY, "12:10")
    market.do(allotting.allot_auction, "issuer", placement, amount=placement.amount)
    market.go(TUESDAY, "12:30")


def test_a_swap_settles_net_in_one_batch(verified):
    market = verified
    buy_back, placement = swap(market)
    market.bid("alfa", placement, 99, 20_000_000, account="ALFA-1")  # 19,981,333.33
    market.bid("gama", placement, 100, 9_950_000, account="GAMA-1")  # 10,040,213.33
    place(market, placement)
    fees = sum(one.buyer_pays - one.amount for one in Contract.objects.filter(kind="sale"))
    market.go(WEDNESDAY, "15:00")  # the issuer has paid nothing in
    assert set(Contract.objects.values_list("state", flat=True)) == {"settled"}
    assert Entry.objects.filter(kind="settlement").count() == 1
    assert market.balance("TESORO", "CRC") == D("21546.66") - fees
    assert (market.balance("ALFA", BILL), market.balance("ALFA", BOND)) == (0, 20_000_000)
    assert (fresh(buy_back.emission).outstanding, fresh(placement.emission).outstanding) == (
        5_000_000,
        29_950_000,
    )


def test_the_tolerance_is_checked_as_bids_come_in(verified):
    _buy_back, placement = swap(verified)
    api, path = verified.api("gama"), f"auctions/{placement.pk}/"
    assert refused(verified.bid, "beta", placement, 100, 1000).codes == ["sold_nothing"]
    first = verified.bid("gama", placement, 100, 5_000_000)  # 5,045,333.33
    assert api.get(f"{path}balance/").json() == {
        "sold": "10000000.00",
        "bought": "5045333.33",
        "least": "9900000.00",
        "most": "10050000.00",
        "is_within": False,
    }
    assert "4,854,666.67 CRC short" in verified.browser("gama").get(f"/{path}").text
    # 4,960,000 would bring it to 10,050,304.00.
    assert errors(api.post(f"{path}bid/", {"price": "100", "quantity": "4960000"})) == [
        ("beyond_tolerance", "quantity")
    ]
    verified.bid("gama", placement, 100, 4_959_000)
    assert refused(verified.do, bidding.amend_bid, "gama", first, price="100.1").codes == [
        "beyond_tolerance"
    ]
    verified.do(bidding.amend_bid, "gama", first, price="99.9")
    for other in ("issuer", "beta", "operations"):
        assert verified.api(other).get(f"{path}balance/").status_code == 409
    assert verified.api("alfa").get(f"{path}balance/").json()["bought"] == "0.00"


def test_two_bids_at_once_cannot_both_use_the_same_room(committed):
    _buy_back, placement = swap(committed)
    results = together(*[lambda: committed.bid("gama", placement, 100, 9_900_000)] * 2)
    assert sorted(isinstance(result, Refusal) for result in results) == [False, True]


@pytest.mark.parametrize(
    ("unwinds", "bills", "bonds"), [(True, 10_250_000, 0), (False, 0, 5_000_000)]
)
def test_a_firm_that_buys_too_little_is_left_out_or_paid_as_the_issuer_said(
    verified, unwinds, bills, bonds
):
    buy_back, placement = swap(verified, unwinds=unwinds)
    verified.bid("alfa", placement, 99, 20_000_000)
    verified.bid("gama", placement, 100, 5_000_000)
    verified.go(TUESDAY, "12:05")
    assert (
        verified.api("issuer")
        .get(f"auctions/{placement.pk}/preview/", amount="40000000")
        .json()["unbalanced"]
        == 1
    )
    place(verified, placement)
    verified.pay("TESORO", 6_000_000)
    verified.go(WEDNESDAY, "15:00")
    assert (verified.balance("GAMA", BILL), verified.balance("GAMA", BOND)) == (bills, bonds)
    assert (fresh(buy_back.emission).outstanding, fresh(placement.emission).outstanding) == (
        5_000_000 + bills,
        20_000_000 + bonds,
    )
    assert (
        f"{20_000_000 + bonds:,} of face value will settle"
        in Bulletin.objects.latest("number").text
    )


def test_a_swap_that_places_nothing_buys_nothing_back(verified):
    swap(verified, unwinds=False)
    verified.go(WEDNESDAY, "15:00")
    assert set(Contract.objects.values_list("state", flat=True)) == {"annulled"}
    assert verified.balance("ALFA", BILL) == 20_500_000


@pytest.mark.parametrize("is_called_off", [True, False])
def test_a_swap_that_loses_one_round_loses_the_other(verified, is_called_off):
    in_circulation(verified, BILL, HELD)
    buy_back = verified.do(calls.file_swap, "issuer", **SWAP)
    verified.do(filing.approve_auction, "operations", buy_back)
    if is_called_off:
        verified.do(stages.call_off_auction, "issuer", buy_back, reason="R")
    verified.go(TUESDAY, "10:30")
    assert Auction.objects.get(purpose="placement").state == "cancelled"


def test_a_swap_that_breaks_a_rule_is_refused_beside_each_field_and_keeps_what_was_typed(market):
    in_circulation(market, BILL, HELD)
    hours = {
        "buy_opens": "09:00",
        "buy_bids_until": "10:00",
        "buy_allot_until": "11:30",
        "opens": "11:00",
        "bids_until": "12:00",
        "allot_until": "16:30",
    }
    typed = {
        **SWAP,
        **hours,
        "buy_amount": "99000000",
        "pays_up_to": "-1",
        "method": "dutch",
        "buy_method": "dutch",
    }
    page = market.browser("issuer").post("/auctions/swap/", typed)
    assert {name: len(found) for name, found in page.context["form"].errors.items()} == {
        "buy_amount": 1,
        "pays_up_to": 1,
        "opens": 1,
        "allot_until": 1,
    }
    assert 'value="99000000"' in page.text
    assert not Auction.objects.exists()
