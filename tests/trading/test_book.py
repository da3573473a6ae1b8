import random
from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from apps.trading.rules import cobweb
from apps.trading.rules.book import Order, OrderBook
from tests.trading.naive import Naive, NaiveBook

COMMANDS, LARGEST_BOOK, FIRMS = 100_000, 30, 5


def submit(book, order):
    return [(resting.id, quantity, resting.rank) for resting, quantity in book.submit(order)]


def test_the_book_agrees_with_a_naive_one_on_100_000_commands_of_every_type():
    rng, book, naive, seen = random.Random(3), OrderBook(), NaiveBook(), Counter()
    for pk in range(COMMANDS):
        price, quantity, draw = rng.randint(95, 105), rng.randint(1, 40), rng.random()
        chosen = book.orders[rng.choice(naive.resting).id] if naive.resting else None
        kind, fills, expected = "cancel", [], []
        if chosen and (draw < 0.08 or len(naive.resting) > LARGEST_BOOK):
            book.remove(chosen)
            naive.cancel(chosen.id)
        elif chosen and draw < 0.25 and not chosen.display:
            kind, price = "modify", rng.choice([price, chosen.rank])
            fills = [] if book.amend(chosen, price, quantity) else submit(book, chosen)
            expected = naive.modify(chosen.id, price, quantity)
        elif draw > 0.998:
            kind, firm = "select", rng.randrange(FIRMS)
            book.shuns[firm] = set(rng.sample(range(FIRMS), rng.randint(0, 2))) - {firm}
            naive.shunned = {(one, other) for one, all_ in book.shuns.items() for other in all_}
        else:
            kind = rng.choice(["limit", "limit", "iceberg", "total", "ioc", "fok"])
            terms = (
                *(pk, rng.random() < 0.5, price, quantity, kind in ("total", "fok")),
                rng.randint(1, 12) if kind == "iceberg" else 0,
                *(kind in ("ioc", "fok"), rng.randrange(FIRMS)),
            )
            fills, expected = submit(book, Order(*terms)), naive.submit(Naive(*terms))
        assert fills == expected, pk
        assert {o.id: (o.open, o.shown) for o in book.orders.values()} == {
            o.id: (o.left, o.shown) for o in naive.resting
        }
        seen[kind, bool(fills)] += 1
    for kind in ("limit", "iceberg", "total", "ioc", "fok", "modify"):
        assert min(seen[kind, True], seen[kind, False]) > 500, kind


def test_icebergs_at_one_price_show_in_rounds_in_their_order_of_entry():
    book = OrderBook()
    for name in "AB":
        book.submit(Order(name, False, 100, 25, display=10))
    book.submit(Order("worse", False, 101, 50))
    fills = [(name, quantity) for name, quantity, _ in submit(book, Order("X", True, 101, 52))]
    assert fills == [("A", 10), ("B", 10), ("A", 10), ("B", 10), ("A", 5), ("B", 5), ("worse", 2)]


@given(st.lists(st.tuples(st.booleans(), st.integers(1, 8), st.integers(1, 9)), max_size=12))
def test_no_price_trades_more_than_the_cobwebs_and_nobody_trades_beyond_their_limit(terms):
    orders = [Order(pk, *each) for pk, each in enumerate(terms)]
    price, crosses = cobweb.uncross(orders)

    def volume(at):
        return min(
            sum(order.open for order in orders if order.buys and order.rank >= at),
            sum(order.open for order in orders if not order.buys and order.rank <= at),
        )

    assert sum(cross.quantity for cross in crosses) == max(map(volume, range(10)))
    assert all(buy.rank >= price >= sell.rank for buy, sell, _ in crosses)
    for order in orders:
        assert sum(cross.quantity for cross in crosses if order in cross[:2]) <= order.open
