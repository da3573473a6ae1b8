"""The engine against another, the worker against COPY, and both against the size of the book."""

import gc
import statistics
import time

from lightmatchingengine.lightmatchingengine import LightMatchingEngine, Side

from apps.contracts.models import Contract
from apps.emissions import services as emissions
from apps.trading.rules.book import Order, OrderBook
from apps.trading.services import matching
from tests.benchmarks.baseline import seconds_to_copy
from tests.market import MONDAY
from tests.trading.floor import FOREIGN, admit
from tests.trading.stream import limit_orders, queue, resting_orders

ORDERS, ROUNDS = 100_000, 5
SMALL, LARGE, SAMPLE = 1_000, 100_000, 1_000


def timed(call, *arguments):
    gc.collect()
    started = time.perf_counter()
    result = call(*arguments)
    return time.perf_counter() - started, result


def ours(stream, book=None, first=0):
    book = book or OrderBook()
    for pk, (buys, ticks, size, cancels) in enumerate(stream, first):
        yield book.submit(Order(pk, buys, ticks, size))
        if cancels is not None and (order := book.orders.get(first + cancels)):
            book.remove(order)


def theirs(stream):
    """It fails on cancelling a filled order, so it is asked to cancel only what is open."""
    engine, orders = LightMatchingEngine(), []
    for buys, ticks, size, cancels in stream:
        order, trades = engine.add_order("X", ticks, size, Side.BUY if buys else Side.SELL)
        orders.append(order)
        yield trades
        if cancels is not None and orders[cancels].leaves_qty:
            engine.cancel_order(cancels + 1, "X")


def count_fills(results):
    return sum(map(len, results))


def test_the_engine_is_twice_as_fast_as_lightmatchingengine_with_the_same_fills():
    stream = limit_orders(ORDERS, seed=1)
    our_fills = [[(other.id, other.rank, size) for other, size in one] for one in ours(stream)]
    their_fills = [
        [(t.order_id - 1, t.trade_price, t.trade_qty) for t in one if t.order_id - 1 != pk]
        for pk, one in enumerate(theirs(stream))
    ]
    assert our_fills == their_fills
    fills = count_fills(our_fills)
    del our_fills, their_fills
    rounds = [
        [timed(count_fills, engine(stream))[0] for engine in (ours, theirs)] for _ in range(ROUNDS)
    ]
    mine, other = (ORDERS / statistics.median(times) for times in zip(*rounds, strict=True))
    print(f"\n{ORDERS:,} orders, {fills:,} identical fills; median of {ROUNDS} alternating rounds:")
    print(f"Rueda {mine:,.0f} a second, lightmatchingengine {other:,.0f}")
    print(f"ratio {mine / other:.2f} (target: at least 2)")
    assert mine / other >= 2


def test_a_worker_commits_orders_at_a_hundredth_of_the_speed_of_copy(committed):
    committed.go(MONDAY, "09:00")
    book, _orders = queue(committed, admit(committed, FOREIGN), limit_orders(ORDERS, seed=1))
    copied = ORDERS / seconds_to_copy(ORDERS)
    matched = ORDERS / timed(matching.match, book.pk)[0]
    print(f"\n{ORDERS:,} queued orders and their cancels, {Contract.objects.count():,} contracts:")
    print(f"one worker {matched:,.0f} orders a second, COPY {copied:,.0f} rows")
    print(f"ratio 1/{copied / matched:.0f} (target: at least 1/100)")
    assert copied / matched <= 100
    committed.verify()


def report(what, small, large):
    small, large = (statistics.median(times) / SAMPLE * 1e6 for times in (small, large))
    print(f"\n{what}, median of rounds of {SAMPLE:,} orders:")
    print(f"{small:.2f} µs an order in a book of {SMALL:,}, {large:.2f} µs in one of {LARGE:,}")
    print(f"ratio {large / small:.2f} (target: within 1.5 either way)")
    assert 1 / 1.5 <= large / small <= 1.5


def test_the_engines_cost_does_not_depend_on_the_size_of_the_book():
    times = {SMALL: [], LARGE: []}
    for seed in range(3 * ROUNDS):
        for size in times:
            book = OrderBook()
            count_fills(ours(resting_orders(size, seed), book))
            assert len(book.orders) == size
            times[size].append(timed(count_fills, ours(limit_orders(SAMPLE, seed), book, size))[0])
    report("The pure engine", *times.values())


def test_nor_does_the_workers(committed):
    """The small books are timed first, while the database is small too."""

    def filled(name, size):
        terms = {"code": f"0NBENCH{name:05}", "segment": "international", "currency": "USD"}
        committed.do(emissions.admit_emission, "listing", committed.file_emission(**terms))
        matching.match(queue(committed, terms["code"], resting_orders(size, name))[0].pk)
        return terms["code"]

    def sample(code, seed):
        return timed(matching.match, queue(committed, code, limit_orders(SAMPLE, seed))[0].pk)[0]

    committed.go(MONDAY, "09:00")
    small = [sample(filled(seed, SMALL), seed) for seed in range(ROUNDS)]
    code = filled(ROUNDS, LARGE)
    report("One worker", small, [sample(code, seed) for seed in range(ROUNDS)])
