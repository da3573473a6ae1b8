"""The pure session. The security is a share, so a price is its own value; the day opens at second 100."""

from dataclasses import replace
from datetime import date
from decimal import Decimal as D
from fractions import Fraction
from itertools import count

import pytest

from apps.billing.rules import Tariff
from apps.pricing.rules.daycount import Basis
from apps.pricing.rules.schedule import Bond
from apps.pricing.rules.valuation import Quote
from apps.trading.rules import setup as setups
from apps.trading.rules.outcome import Phase
from apps.trading.rules.reference import Controls
from apps.trading.rules.session import Command, Session
from apps.trading.rules.setup import CallRules, Setup
from apps.trading.rules.units import NEVER, SECOND, from_rank, to_rank
from apps.trading.rules.valuer import Level, Valuer

TARIFF = Tariff(D(0), D(0), 30, Fraction(0), Fraction(0), D(13))
SHARE = Valuer(None, Quote.MONEY, date(2027, 3, 2), "USD", Fraction(1), Fraction(1), TARIFF, None)
BILL = replace(SHARE, bond=Bond(date(2028, 3, 2), D(0), 0, Basis.THIRTY_E), quote=Quote.YIELD)
CONTROLS = Controls(D("0.25"), 5, 20_000_00, D(7), halt_by_yield=False)
CALLS = CallRules(60, 20, 20, to_rank(D("0.05")), False, admits_orders=False, charges_resizing=True)
CLOSES = 10_000
COVE = Setup(SHARE, 0, 100 * SECOND, CLOSES * SECOND, CONTROLS, CALLS, 900)
AT_100 = Level.of(D(100), None)


class Desk:
    def __init__(self, setup=COVE, *, direct=True, now=100, **changes):
        """If `direct`, five trades at 100 have formed the reference, the last of them today."""
        self.session, self.now, self.ids = Session(replace(setup, **changes)), now, count()
        self.orders, self.trades, self.charged, self.stops = {}, [], [], []
        for _ in range(5 * direct):
            self.send("observe", level=AT_100, cash=20_000_00)

    def send(self, kind, order=None, **terms):
        """The refusal's code, if any."""
        outcome = self.session.run([Command(0, kind, int(self.now * SECOND), order, terms)])
        self.orders |= outcome.touched
        by_yield = self.session.valuer.by_yield
        self.trades += [
            (f.buy.id, f.sell.id, f.quantity // 100, from_rank(f.rank, by_yield))
            for f in outcome.fills
        ]
        self.charged += [order.id for order, _ in outcome.resized]
        self.stops += outcome.stops
        return outcome.refusals[0].code if outcome.refusals else None

    def rank(self, price):
        return self.session.valuer.rank(D(price))

    def enter(self, name, price, quantity, **terms):
        """A name that starts with B buys. Each order is of a firm of its own, unless it says."""
        terms = {"buys": name[0] == "B", "firm": next(self.ids), **terms}
        return self.send("new", name, rank=self.rank(price), open=quantity * 100, **terms)

    def amend(self, name, price=None, quantity=None):
        rank = price and self.rank(price)
        return self.send("amend", name, rank=rank, quantity=quantity and quantity * 100)

    def wait(self, seconds):
        self.now += seconds
        self.send("clock")
        return self.session.phase

    def state(self, name):
        return self.orders[name].state


def in_a_call(**changes):
    """B and S could trade at 101; B2 and S2 stand outside."""
    desk = Desk(**changes)
    for order in (("B2", 99, 10), ("S2", 103, 10), ("S", 101, 10), ("B", 101, 10)):
        desk.enter(*order)
    assert desk.session.phase is Phase.CALL
    return desk


def test_a_setup_comes_back_from_json_as_it_was():
    setup = replace(COVE, valuer=BILL, earlier=(AT_100, Level(1, 2)), indicative=AT_100)
    assert setups.restored(setups.stored(setup)) == setup


@pytest.mark.parametrize(
    ("price", "phase"),
    [("100.25", "open"), ("99.75", "open"), ("100.250001", "call"), ("99.749999", "call")],
)
def test_the_band_is_tested_on_the_resting_price_with_both_ends_inside(price, phase):
    desk = Desk()
    desk.enter("S", price, 10)
    desk.enter("B", 150, 10)
    assert desk.session.phase == phase
    assert desk.trades == ([("B", "S", 10, D(price))] if phase == "open" else [])


def test_an_order_trades_what_is_inside_the_band_and_calls_the_market_for_the_rest():
    desk = Desk()
    desk.enter("S1", "100.2", 10)
    desk.enter("S2", "100.3", 10)
    desk.enter("B", "100.3", 30, immediate=True)
    assert desk.trades == [("B", "S1", 10, D("100.2"))]
    assert [desk.wait(seconds) for seconds in (59, 1, 19, 1)] == ["call", "blind", "blind", "open"]
    assert desk.trades[1:] == [("B", "S2", 10, D("100.3"))]
    assert desk.state("B") == "cancelled"  # immediate orders do not outlast the call


@pytest.mark.parametrize(
    "changes",
    [
        {"direct": False, "indicative": AT_100},
        {"direct": False, "earlier": (AT_100,) * 5},  # the day's first trade
        {"calls": replace(CALLS, always=True)},
    ],
)
def test_these_always_call_the_market(changes):
    desk = Desk(**changes)
    desk.enter("S", 100, 10)
    desk.enter("B", 100, 10)
    assert (desk.session.phase, desk.trades) == ("call", [])


@pytest.mark.parametrize(
    ("earlier", "quantity", "phase"), [(4, 200, "open"), (3, 200, "call"), (5, 199, "call")]
)
def test_calls_go_on_until_five_trades_qualify_and_one_of_them_is_todays(earlier, quantity, phase):
    desk = Desk(direct=False, earlier=(AT_100,) * earlier)
    desk.enter("S", 100, 1000)
    desk.enter("B", 100, quantity)
    desk.wait(80)
    desk.enter("B2", 100, 10)
    assert desk.session.phase == phase


def test_the_reference_is_the_mean_of_the_last_five_qualifying_trades():
    desk = Desk()
    desk.enter("S", "100.25", 1000)
    desk.enter("B1", 101, 400)
    desk.enter("B2", 101, 10)
    assert desk.session.reference.formed.shown_price == D("100.05")


def test_the_pre_opening_only_gathers_orders_and_ends_in_one_call():
    desk = Desk(now=10)
    desk.enter("S", 100, 10)
    desk.enter("B", 100, 20)
    assert desk.enter("B2", 100, 10, immediate=True) == "nothing_trades_yet"
    assert (desk.amend("B", 101, 15), desk.trades) == (None, [])
    assert (desk.wait(90), desk.wait(80)) == ("call", "open")
    assert desk.trades == [("B", "S", 10, 101)]


def test_cove_takes_no_order_during_a_call_and_core_takes_them_in_the_open_stage():
    assert in_a_call().enter("B3", 102, 10) == "call_under_way"
    core = in_a_call(calls=replace(CALLS, admits_orders=True))
    assert core.enter("B3", 102, 10) is None
    core.wait(60)
    assert (core.enter("B4", 103, 10), core.state("B4")) == ("call_under_way", "refused")
    core.wait(20)
    assert core.trades == [("B3", "S", 10, 102)]


def test_an_order_that_could_trade_in_a_call_can_only_be_improved_by_a_step():
    desk = in_a_call()
    assert desk.send("cancel", "B") == "held_by_call"
    assert desk.amend("B", 102, 11) == "amount_fixed_in_call"
    assert [desk.amend("B", price) for price in ("100", "101", "101.04", "101.05")] == [
        *["must_improve"] * 3,
        None,
    ]
    assert (desk.amend("S", "101.5"), desk.amend("S", "100.95")) == ("must_improve", None)
    assert (desk.amend("B2", 98), desk.send("cancel", "S2")) == (None, None)


@pytest.mark.parametrize(("charges", "charged"), [(True, ["B2"]), (False, [])])
def test_changing_an_amount_and_then_joining_the_call_is_charged_in_cove(charges, charged):
    desk = in_a_call(calls=replace(CALLS, charges_resizing=charges))
    desk.amend("S2", quantity=50)  # and stays out
    desk.amend("B2", quantity=50)
    assert desk.charged == []
    desk.amend("B2", 102)
    desk.amend("B2", "102.5")
    assert desk.charged == charged


def test_a_blind_change_is_stored_once_and_does_nothing_unless_the_order_is_displaced():
    desk = in_a_call()
    desk.wait(60)
    assert desk.amend("B2", 102) == "not_in_the_call"
    assert (desk.amend("B", 102), desk.amend("B", 103)) == (None, "one_blind_change")
    desk.wait(20)
    assert desk.trades == [("B", "S", 10, 101)]


def test_displaced_orders_act_at_their_stored_prices_and_can_displace_each_other():
    desk = in_a_call()
    desk.amend("B2", "101.5")
    desk.wait(60)
    desk.amend("B2", "102.5")  # not displaced until B's change acts
    desk.amend("B", 102)
    desk.wait(20)
    assert desk.trades == [("B2", "S", 10, D("102.5"))]
    assert desk.orders["B"].rank == to_rank(102)


def test_an_order_is_not_displaced_by_its_own_firms():
    desk = Desk()
    desk.enter("B1", 101, 10, firm=99)
    desk.enter("B2", 101, 10, firm=99)
    desk.enter("S", 101, 10)
    desk.wait(60)
    desk.amend("B2", 102)
    desk.wait(20)
    assert desk.trades == [("B1", "S", 10, 101)]


def test_what_is_left_of_a_call_is_frozen_for_twenty_seconds():
    desk = Desk()
    for order in (("S2", 105, 10), ("S", 101, 30), ("B", 101, 10)):
        desk.enter(*order)
    desk.wait(99)
    tries = [desk.send("cancel", "S"), desk.amend("S", quantity=20), desk.amend("S", 102)]
    assert tries == ["frozen_after_call"] * 3
    assert (desk.amend("S", "100.99"), desk.send("cancel", "S2")) == (None, None)
    desk.wait(1)
    assert desk.send("cancel", "S") is None


def test_an_iceberg_is_in_a_call_with_its_hidden_part_and_cannot_be_amended():
    desk = Desk()
    desk.enter("S", 101, 100, display=10_00)
    assert desk.amend("S", 102) == "iceberg_is_fixed"
    desk.enter("B", 101, 45)
    desk.wait(80)
    assert desk.trades == [("B", "S", 45, 101)]
    assert (desk.orders["S"].open, desk.orders["S"].shown) == (55_00, 10_00)


def test_an_amendment_that_crosses_a_fill_never_adds_to_the_order():
    desk = Desk()
    desk.enter("S", 100, 100)
    desk.enter("B", 100, 60)
    assert desk.amend("S", "100.1", 50) == "already_traded"
    desk.amend("S", "100.1", 100)
    assert desk.orders["S"].open == 40_00


def test_a_dated_order_expires_on_time_unless_a_call_holds_it():
    desk = Desk()
    desk.enter("S", 101, 30, expires=110 * SECOND)
    desk.enter("S2", 102, 30, expires=110 * SECOND)
    desk.enter("B", 101, 10)
    desk.wait(10)
    assert (desk.state("S"), desk.state("S2")) == ("open", "expired")
    desk.wait(70)
    assert (desk.trades, desk.state("S")) == ([("B", "S", 10, 101)], "expired")


def test_a_call_runs_past_the_close_and_then_every_order_lapses():
    desk = in_a_call(now=CLOSES - 10)
    assert (desk.wait(30), desk.wait(3000)) == ("call", "closed")
    assert (desk.trades, desk.state("B2")) == ([("B", "S", 10, 101)], "lapsed")
    assert (desk.enter("B3", 99, 10), desk.session.wakes_at) == ("venue_closed", NEVER)


def cross(desk, price, quantity):
    name = next(desk.ids)
    desk.enter(f"S{name}", price, quantity)
    desk.enter(f"B{name}", price, quantity)
    return desk.wait(80)


def test_a_move_beyond_the_margin_halts_for_fifteen_minutes_and_the_next_for_the_day():
    desk = Desk()
    desk.enter("B", 50, 10)
    assert cross(desk, 107, 100) == "open"
    assert cross(desk, "107.01", 200) == "halted"
    assert (desk.enter("S", 107, 10), desk.send("cancel", "B")) == ("halted", None)
    assert (desk.wait(899), desk.wait(1)) == ("halted", "open")
    assert cross(desk, "114.5", 200) == "open"  # within 7% of the price of the halt
    assert cross(desk, "114.51", 200) == "halted"
    assert (desk.wait(5000), desk.stops[1].until) == ("halted", NEVER)


def test_small_trades_beyond_the_margin_halt_once_they_add_up():
    desk = Desk()
    assert [cross(desk, 125, 80) for _ in range(2)] == ["open", "halted"]


@pytest.mark.parametrize(
    ("quoted", "phase"), [("5.8", "open"), ("5.81", "halted"), ("4.19", "halted")]
)
def test_debt_halts_on_its_yield(quoted, phase):
    controls = replace(CONTROLS, halt_margin=D("0.8"), halt_by_yield=True)
    at_five = BILL.at(BILL.rank(D(5))).level
    desk = Desk(direct=False, valuer=BILL, controls=controls, indicative=at_five)
    assert cross(desk, quoted, 100_000) == phase


def test_a_halt_drops_the_call_and_a_new_one_starts_when_it_is_lifted():
    desk = in_a_call()
    desk.send("halt", key="staff", until=NEVER)
    assert (desk.wait(200), desk.trades) == ("halted", [])
    desk.send("halt", key="staff", until=0)
    assert (desk.session.phase, desk.wait(80), len(desk.trades)) == ("call", "open", 1)


def test_a_late_command_finds_the_timers_already_run():
    desk = in_a_call()
    desk.now += 85
    assert desk.amend("B", 102) == "no_longer_open"
    assert desk.trades == [("B", "S", 10, 101)]
