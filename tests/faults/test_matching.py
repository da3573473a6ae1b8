"""Whatever happens to workers or the broker, a book ends with the trades of the naive one."""

from decimal import Decimal

import pytest
from django.db import connection

from apps.contracts.models import Contract
from apps.core.models import Notice
from apps.core.verification import rows
from apps.trading.models import Book, Command, Trade
from apps.trading.services import log, matching, orders
from tests.market import MONDAY, held_open, together
from tests.trading.floor import FOREIGN, admit
from tests.trading.naive import Naive, NaiveBook
from tests.trading.stream import LOT, limit_orders, queue
from tests.workers import is_anyone_blocked, wait_for


class Day:
    """Queues seeded orders, and keeps what the naive book makes of them."""

    def __init__(self, market):
        self.market, self.naive, self.expected, self.seed = market, NaiveBook(), [], 0

    def queue(self, count):
        self.seed += 1
        stream = limit_orders(count, self.seed)
        self.book, rows = queue(self.market, FOREIGN, stream)
        for row, (buys, ticks, size, cancels) in zip(rows, stream, strict=True):
            order = Naive(row.pk, buys, ticks, size * LOT, False, 0, False, 0)
            for other, quantity, price in self.naive.submit(order):
                sides = (row.pk, other) if buys else (other, row.pk)
                self.expected.append((*sides, quantity, Decimal(price) / 100))
            if cancels is not None:
                self.naive.resting = [o for o in self.naive.resting if o.id != rows[cancels].pk]

    def check(self):
        wait_for(is_drained)
        made = Trade.objects.order_by("pk").values_list(
            "buy", "sell", "contract__quantity", "price"
        )
        assert list(made) == self.expected
        assert Contract.objects.count() == len(self.expected) > 100
        self.market.verify()


def is_drained():
    return not Command.objects.filter(number=None).exists()


def hold_the_tape():
    """A round stops at its last write, with its commands numbered and its contracts made."""
    with connection.cursor() as cursor:
        cursor.execute("LOCK TABLE trading_trade IN SHARE MODE")


@pytest.fixture
def day(committed):
    committed.go(MONDAY, "09:00")
    admit(committed, FOREIGN)
    return Day(committed)


def test_a_worker_killed_in_the_middle_of_a_round_loses_and_doubles_nothing(day, workers, tmp_path):
    worker = workers.start()
    day.queue(200)
    workers.send(log.MATCH, [day.book.pk])
    wait_for(is_drained)
    before = Contract.objects.count()
    with held_open(hold_the_tape):
        day.queue(200)
        workers.send(log.MATCH, [day.book.pk])
        wait_for(is_anyone_blocked)
        worker.kill()
        worker.wait()
    assert (Contract.objects.count(), is_drained()) == (before, False)
    workers.start()
    workers.start_beat(tmp_path)
    day.check()


def test_a_worker_keeps_its_connection_between_rounds_and_replaces_one_that_is_lost(day, workers):
    def backends_after_a_round():
        day.queue(5)
        workers.send(log.MATCH, [day.book.pk])
        wait_for(is_drained)
        return rows(
            "SELECT pid FROM pg_stat_activity WHERE datname = current_database() "
            "AND backend_type = 'client backend' AND pid <> pg_backend_pid()"
        )

    workers.start()
    (first,) = backends_after_a_round()
    assert backends_after_a_round() == [first]
    wait_for(lambda: rows("SELECT FROM pg_stat_activity WHERE pid = $1 AND state = 'idle'", *first))
    rows("SELECT pg_terminate_backend($1, 60000)", *first)
    (second,) = backends_after_a_round()
    assert second != first


def test_orders_whose_messages_were_flushed_are_swept_up(day, workers, tmp_path):
    day.queue(300)
    workers.send(log.MATCH, [day.book.pk])
    assert not workers.have_taken_all()
    workers.redis.flushall()
    workers.start()
    workers.start_beat(tmp_path)
    wait_for(is_drained)
    day.queue(100)
    workers.redis.flushall()  # this time under a running worker
    day.check()


def test_two_workers_share_one_book(day, workers):
    """The second goes on from the first one's round, and then each from the other's."""
    day.queue(50)
    first = workers.start()
    with held_open(hold_the_tape):
        workers.send(log.MATCH, [day.book.pk])
        wait_for(is_anyone_blocked)
        second = workers.start()
        for _ in range(4):
            workers.send(log.MATCH, [day.book.pk])
        wait_for(lambda: workers.redis.llen("matching") <= 1)
    for _ in range(15):
        day.queue(30)
        for _ in range(3):
            workers.send(log.MATCH, [day.book.pk])
    wait_for(workers.have_taken_all)
    workers.send("apps.trading.tasks.sweep")
    day.check()
    assert (first.poll(), second.poll()) == (None, None)


def test_a_round_that_fails_is_reported_once_and_leaves_no_trace(day, monkeypatch):
    day.queue(150)
    matching.match(day.book.pk)
    day.queue(150)
    with monkeypatch.context() as patch:
        patch.setattr("apps.trading.services.deals.strike", lambda *args, **kwargs: 1 / 0)
        for _ in range(2):
            with pytest.raises(ZeroDivisionError):
                matching.match(day.book.pk)
    assert (
        Notice.objects.filter(wording__en__icontains="Matching has failed").count() == 2
    )  # two staff
    matching.match(day.book.pk)
    day.check()


def test_first_orders_that_arrive_together_open_one_book(day, committed):
    def enter(who, side):
        terms = {"emission": FOREIGN, "side": side, "price": 100, "quantity": 1000}
        return lambda: committed.do(orders.enter_order, who, **terms)

    together(
        enter("alfa", "buy"), enter("beta", "sell"), enter("gama", "buy"), enter("delta", "sell")
    )
    together(*[matching.match_everything] * 2)
    assert (Book.objects.count(), Contract.objects.count()) == (1, 2)
    committed.verify()
