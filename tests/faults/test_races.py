"""Staff act while a trader's transaction is under way. Neither is lost, and neither deadlocks."""

import threading

import pytest

from apps.participants.services import firms
from apps.trading.models import SaleAuction
from apps.trading.services import auctions, halts, hours, prices, quotations, sales
from tests.market import BOND, MONDAY, fresh, together
from tests.trading.floor import CERTIFICATE, admit, hold
from tests.workers import is_anyone_blocked, wait_for

BLOCK = {"price": 100, "quantity": 100_000_000}


@pytest.fixture
def race(committed, monkeypatch):
    """The trader stops on calling `name` of `module`, until the staff member is waiting for them."""

    def run(module, name, trader, staff):
        real, midway = getattr(module, name), threading.Event()

        def paused(*args, **kwargs):
            if not midway.is_set():
                midway.set()
                wait_for(is_anyone_blocked)
            return real(*args, **kwargs)

        monkeypatch.setattr(module, name, paused)
        results = together(trader, lambda: midway.wait(120) and staff())
        assert not any(isinstance(result, Exception) for result in results), results

    committed.go(MONDAY, "10:00")
    return run


def notified(market):
    hold(market, "beta", BOND, BLOCK["quantity"])
    market.do(prices.enter_indicative_price, "operations", emission=BOND, price=100)
    quotation = market.do(quotations.notify_quotation, "beta", emission=BOND, side="sell", **BLOCK)
    market.go(MONDAY, "10:06")
    return quotation


def listed(market):
    return market.do(sales.list_sale, "alfa", emission=admit(market, CERTIFICATE), **BLOCK)


def halt(market, code):
    return lambda: market.do(halts.halt_security, "operations", emission=code, reason="Rumor.")


def test_a_halt_finds_a_quotation_that_is_being_launched(committed, race):
    quotation = notified(committed)
    race(
        quotations,
        "_minutes",
        lambda: committed.do(quotations.launch_quotation, "beta", quotation),
        halt(committed, BOND),
    )
    assert fresh(quotation).state == "cancelled"


def test_a_halt_finds_a_sale_that_is_being_agreed(committed, race):
    sale = listed(committed)
    race(
        auctions,
        "queue",
        lambda: committed.do(sales.counter_sale, "beta", sale, **BLOCK),
        halt(committed, CERTIFICATE),
    )
    assert SaleAuction.objects.get().state == "cancelled"


def test_a_suspension_waits_for_its_firms_change_of_price(committed, race):
    sale, firm = listed(committed), committed.user("alfa").firm
    race(
        sales,
        "Entry",
        lambda: committed.do(sales.reprice_sale, "alfa", sale, price=99),
        lambda: committed.do(firms.suspend_firm, "operations", firm, reason="Art. 16."),
    )
    assert (fresh(sale).price, fresh(sale).state) == (99, "expired")


def test_an_extension_of_hours_waits_for_an_allotment(committed, race):
    quotation = notified(committed)
    committed.do(quotations.launch_quotation, "beta", quotation)
    committed.do(quotations.answer_quotation, "alfa", quotation, **BLOCK)
    committed.go(MONDAY, "10:11:10")
    race(
        quotations,
        "_end_answers",
        lambda: committed.do(
            quotations.allot_quotation, "beta", quotation, quantity=BLOCK["quantity"]
        ),
        lambda: committed.do(
            hours.extend_hours, "operations", venue="COVE", closes="13:30", reason="Falla."
        ),
    )
    assert fresh(quotation).state == "allotted"
