"""A contract settles late just as the tick pays a coupon or blocks a batch."""

import threading

from apps.clearing.models import Shortfall
from apps.clearing.services import curing
from apps.core.models import Deadline
from apps.core.services import deadlines
from tests.clearing.deals import deal, stock
from tests.market import FRIDAY, THURSDAY, held_open, together
from tests.payments.test_payments import CODE, admit
from tests.workers import is_anyone_blocked, wait_for


def fail_over_a_coupon(market, hour):
    admit(market)
    stock(market, "BETA", 200_000, CODE)
    market.pay("TESORO", 1700)
    deal("DELTA", "BETA", 100_000, 500, code=CODE)
    deal("GAMA", "BETA", 100_000, 500, code=CODE, day=THURSDAY)
    market.go(THURSDAY, hour)
    market.pay("DELTA", 500)
    return Shortfall.objects.get()


def tick_at(market, hour):
    """Gives its thread, once that waits for a lock."""

    def tick():
        market.go(THURSDAY, hour, tick=False)
        deadlines.fire_due(wait=True)

    (thread := threading.Thread(target=together, args=[tick])).start()
    wait_for(is_anyone_blocked)
    return thread


def assert_the_coupon_is_passed_on(market):
    assert not Deadline.objects.filter(attempts__gt=0).exists()
    market.go(FRIDAY, "17:00")
    assert market.balance("DELTA", "CRC") == 850
    market.verify()


def test_a_coupon_paid_while_a_contract_settles_late_is_still_claimed(committed):
    case = fail_over_a_coupon(committed, "07:50")
    with held_open(lambda: committed.do(curing.settle_late, "delta", case)):
        thread = tick_at(committed, "08:00")
    thread.join()
    assert_the_coupon_is_passed_on(committed)


def test_a_claim_on_a_batch_that_is_about_to_block_does_not_deadlock(committed, monkeypatch):
    case, threads = fail_over_a_coupon(committed, "08:50"), []
    listeners = [lambda legs: threads.append(tick_at(committed, "09:00")), *curing.SETTLED_LATE]
    monkeypatch.setattr(curing, "SETTLED_LATE", listeners)
    committed.do(curing.settle_late, "delta", case)
    threads[0].join()
    assert_the_coupon_is_passed_on(committed)
