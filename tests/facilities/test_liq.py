from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apps.trading.models import Book, Trade
from apps.trading.rules import pairing
from apps.trading.rules.book import Order, OrderBook
from apps.trading.services import orders
from tests.facilities.setting import switch
from tests.market import BOND, DOLLAR, TUESDAY, WEDNESDAY, fresh, refused
from tests.valuation.vendors import send


@pytest.fixture
def liq(floor):
    switch(floor, "LIQ")
    send(floor, {DOLLAR: 98})
    floor.at("10:00", TUESDAY)

    def order(who, side, index, quantity=90_000, board="LIQ-1", **terms):
        return floor.order(who, side, index, quantity, DOLLAR, board=board, **terms)

    return order


def tape():
    columns = ("contract__buyer__code", "contract__seller__code", "contract__quantity", "price")
    return [
        (*rest, str(price.normalize()))
        for *rest, price in Trade.objects.order_by("pk").values_list(*columns)
    ]


def test_a_match_is_called_makes_two_contracts_and_exchanges_currencies_with_no_bond(floor, liq):
    had = {asset: floor.balance("ALFA", asset) for asset in ("CRC", "USD")}
    liq("beta", "sell", "100.10")
    liq("alfa", "buy", "100.20")
    assert (tape(), floor.depth("gama", DOLLAR, board="LIQ-1")["phase"]) == ([], "call")
    floor.at("10:01:30")
    trade = Trade.objects.get()
    first, second = trade.contract, trade.mirror
    # 88,200 and 48 days of a net 6.8%, 816, are 89,016 dollars; at 500 and 100.2%, 44,597,016 colones.
    assert (first.buyer.code, first.amount, first.currency) == ("ALFA", 44_597_016, "CRC")
    assert (second.seller.code, second.amount, second.currency) == ("ALFA", 89_016, "USD")
    assert not trade.qualifies
    assert floor.api("alfa").get(f"contracts/{second.pk}/").json()["buyer"] == ""
    floor.at("15:00", WEDNESDAY)
    assert (fresh(first).state, fresh(second).state, floor.balance("ALFA", DOLLAR)) == (
        "settled",
        "settled",
        0,
    )
    # Commission at 0.008114%, the ticket and 13% VAT: 3,618.60 + 250 + 502.92, and 7.22 + 0.50 + 1.00.
    moved = {asset: floor.balance("ALFA", asset) - had[asset] for asset in had}
    assert moved == {"CRC": Decimal("-44601387.52"), "USD": Decimal("89007.28")}


def test_a_call_pairs_best_with_best_each_at_its_aggressors_index_and_leaves_the_rest(floor, liq):
    liq("beta", "sell", "100.10", 50_000)
    rest = liq("delta", "sell", "100.30", 50_000)
    liq("alfa", "buy", "100.20", 60_000)
    floor.at("10:00:30")
    liq("gama", "buy", "100.40", 20_000)
    liq("delta", "sell", "100.05", 30_000)
    floor.at("10:01:30")
    assert tape() == [
        ("GAMA", "DELTA", 20_000, "100.05"),
        ("ALFA", "DELTA", 10_000, "100.05"),
        ("ALFA", "BETA", 50_000, "100.2"),
    ]
    assert fresh(rest).state == "open"


def test_what_may_change_in_each_stage_of_a_call(floor, liq):
    def amend(who, order, **change):
        return floor.do(orders.amend_order, who, order, **change)

    sell, first = liq("beta", "sell", 100), liq("alfa", "buy", 100)
    assert refused(liq, "alfa", "buy", 99).codes == ["own_best"]
    assert refused(amend, "alfa", first, price="100.05").codes == ["own_best"]
    assert refused(floor.do, orders.cancel_order, "beta", sell).codes == ["held_by_call"]
    floor.at("10:00:59")
    liq("gama", "buy", "100.02")
    assert refused(amend, "alfa", first, price="100.005").codes == ["must_improve"]
    assert refused(amend, "alfa", first, quantity=80_000).codes == ["amount_fixed_in_call"]
    floor.at("10:01:00")
    depth = floor.depth("delta", DOLLAR, board="LIQ-1")
    assert (depth["phase"], depth["phase_ends_at"][11:19]) == ("closing", "10:01:30")
    assert [level["firm"] for level in depth["buys"] if level["price"]] == ["", ""]
    assert (
        "any moment"
        in floor.browser("alfa").get("/trading/", {"emission": DOLLAR, "board": "LIQ-1"}).text
    )
    assert refused(liq, "delta", "buy", 101).codes == ["call_closing"]
    amend("alfa", first, price="100.03")
    floor.at("10:01:30")
    assert tape() == [("ALFA", "BETA", 90_000, "100.03")]


def test_liq_lists_one_bond_takes_only_plain_orders_and_closes_at_noon_for_today(floor, liq):
    assert refused(floor.buy, "alfa", 100, 1000, BOND, board="LIQ-1").codes == ["not_on_this_board"]
    assert refused(liq, "alfa", "buy", 100, validity="IOC").codes == ["gtc_only"]
    assert refused(liq, "alfa", "buy", "1.002").codes == ["index_out_of_range"]
    today, tomorrow = liq("alfa", "buy", 100, board="LIQ-0"), liq("alfa", "buy", 100)
    floor.at("12:00")
    assert (fresh(today).state, fresh(tomorrow).state) == ("lapsed", "open")
    assert refused(liq, "alfa", "buy", 100, board="LIQ-0").codes == ["venue_closed"]


def test_a_total_order_starts_a_call_only_when_it_can_be_filled_whole(floor, liq):
    liq("beta", "sell", 100, 80_000, lot="total")
    liq("alfa", "buy", 100, 50_000)
    assert Book.objects.get().call_ends_at is None
    liq("gama", "buy", 100, 30_000)
    floor.at("10:01:30")
    assert [quantity for _buyer, _seller, quantity, _index in tape()] == [50_000, 30_000]


def test_the_end_falls_anywhere_in_its_thirty_seconds_and_follows_from_the_seed():
    def end(seed):
        return pairing.OpenCall.drawn(OrderBook(), 60_000_000, 90_000_000, 1, seed).ends_at

    ends = [end(str(seed)) for seed in range(300)]
    assert all(60_000_000 < one <= 90_000_000 for one in ends)
    assert len({one // 1_000_000 for one in ends}) == 30
    assert ends[7] == end("7")


@given(
    st.lists(
        st.tuples(st.booleans(), st.integers(1, 5), st.integers(1, 6), st.booleans()), max_size=12
    )
)
def test_pairing_keeps_every_limit_splits_no_total_order_and_leaves_no_partial_ones_crossed(
    written,
):
    book = OrderBook()
    for pk, (buys, rank, size, total) in enumerate(written):
        book.rest(Order(pk, buys, rank, size, total))
    filled = dict.fromkeys(book.orders, 0)
    for buy, sell, rank, quantity in pairing.pair(book):
        assert sell.rank <= rank <= buy.rank
        assert rank == max(buy, sell, key=lambda order: order.id).rank
        filled[buy.id] += quantity
        filled[sell.id] += quantity
    placed = book.orders.values()
    assert all(
        filled[one.id] in (0, one.open) if one.total else filled[one.id] <= one.open
        for one in placed
    )
    left = [one for one in placed if not one.total and filled[one.id] < one.open]
    assert not any(
        buy.rank >= sell.rank for buy in left for sell in left if buy.buys and not sell.buys
    )
