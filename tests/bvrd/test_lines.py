from threading import Thread

from apps.trading.selectors.lines import lines
from apps.trading.services import matching, orders
from tests.bvrd.market import MILLION, grant
from tests.market import BOND, DOLLAR, WEDNESDAY, Market, errors, held_open, refused, together
from tests.trading.floor import told, trades
from tests.workers import is_anyone_blocked, wait_for

TEN = 10 * MILLION
CASH = 10_106_667  # of ten million at par on Monday, rounded up


def used(market, who):
    rows = lines(market.actor(who)).filter(currency="DOP")
    return {line.counterparty.code: round(line.used) for line in rows if line.used}


def test_a_line_caps_trades_over_all_books_until_they_settle(bvrd):
    grant(bvrd, "alfa", "BETA", CASH + 1000)
    bvrd.set_reference()
    bvrd.sell("beta", 100, 2 * TEN)
    bvrd.sell("gama", 101)
    bvrd.buy("alfa", 101, 2 * TEN)
    assert trades()[1:] == [("BETA", "ALFA", TEN, 100), ("GAMA", "ALFA", TEN, 101)]
    assert used(bvrd, "beta") == {"ALFA": CASH}
    for code, size in ((DOLLAR, 1000), ("0NTEST000001", 1000)):
        bvrd.sell("alfa", 100, size, code, board="MINO")
        bvrd.buy("beta", 100, size, code, board="MINO")
    bvrd.at("09:02")
    assert trades("currency")[3:] == [("USD",)]
    bvrd.at("15:00", WEDNESDAY)
    assert used(bvrd, "alfa") == used(bvrd, "beta") == {}


def test_two_books_matched_at_once_cannot_both_use_the_same_room(bvrd):
    """Each trade fits the line alone. The second round starts before the first has committed."""
    grant(bvrd, "alfa", "BETA", CASH)
    bvrd.at("08:50")
    sizes = {"MAYO": TEN, "MINO": TEN // 2}
    for board, size in sizes.items():
        bvrd.sell("gama", 100, size, board=board)
        bvrd.buy("gama", 100, size, board=board, account="GAMA-1")
    bvrd.at("09:00")
    for board, size in sizes.items():
        bvrd.sell("beta", 100, size, board=board)
    order = {"emission": BOND, "side": "buy", "price": 100, "validity": "IOC"}
    first, second = (
        Market().do(orders.enter_order, "alfa", board=board, quantity=size, **order).book_id
        for board, size in sizes.items()
    )
    with held_open(lambda: matching.match(first)):
        (rival := Thread(target=together, args=[lambda: matching.match(second)])).start()
        wait_for(lambda: is_anyone_blocked() or not rival.is_alive())
    rival.join()
    assert trades()[2:] == [("BETA", "ALFA", TEN, 100)]
    assert used(bvrd, "alfa") == {"BETA": CASH}


def test_lines_are_blind_and_only_rise_during_the_session(bvrd):
    grant(bvrd, "alfa", "BETA", 0)
    bvrd.set_reference()
    bvrd.sell("beta", 100)
    assert bvrd.buy("alfa", 100, validity="IOC").state == "cancelled"
    assert refused(grant, bvrd, "alfa", "GAMA", TEN).codes == ["only_increases"]
    assert refused(grant, bvrd, "alfa_viewer", "BETA", TEN).codes == ["not_allowed"]
    raised = {"counterparty": "BETA", "currency": "DOP", "amount": "77777777"}
    api = bvrd.api("alfa_desk_head")
    assert errors(api.post("lines/", raised | {"counterparty": "ALFA"})) == [
        ("invalid_choice", "counterparty")
    ]
    assert api.post("lines/", raised).json()["free"] == "77777777.00"
    assert bvrd.buy("alfa", 100, validity="IOC").state == "filled"
    assert "77,777,777" in bvrd.browser("alfa").get("/lines/").text
    assert {one["firm"] for one in bvrd.api("beta").get("lines/").json()["results"]} == {"BETA"}
    assert len(bvrd.api("beta").get("line-uses/").json()["results"]) == 1
    bvrd.at("13:00")
    assert grant(bvrd, "alfa", "GAMA", TEN).amount == TEN


def test_a_third_firms_line_is_a_bridge_up_to_the_share_that_it_lends(bvrd):
    grant(bvrd, "alfa", "BETA", 0)
    grant(bvrd, "gama", "BETA", 10 * TEN, bridge_pct=15)
    bvrd.set_reference()
    for _ in range(2):
        bvrd.sell("beta", 100)
        bvrd.buy("alfa", 100)
    assert trades()[1:] == [("BETA", "ALFA", TEN, 100)]
    assert [used(bvrd, who) for who in ("alfa", "gama", "beta")] == [
        {firm: CASH} for firm in ("GAMA", "BETA", "ALFA")
    ]
    assert told("has been the bridge") == {"trader@gama.example"}


def test_the_opening_passes_over_firms_that_lack_a_line(bvrd):
    bvrd.at("08:50")
    bvrd.buy("delta", 105)
    bvrd.buy("alfa", 101)
    bvrd.sell("beta", 101)
    bvrd.at("09:00")
    assert trades() == [("BETA", "ALFA", TEN, 101)]
