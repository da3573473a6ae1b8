"""Dealers keep orders in the books and trade against each other's."""

from datetime import time, timedelta
from typing import Any

from apps.core import clock
from apps.core.actors import Actor
from apps.sandbox.simulation.dealing import Dealt, attempt, dealers, securities
from apps.sandbox.simulation.engine import Day, Step
from apps.trading.models import Order
from apps.trading.models.base import Side
from apps.trading.selectors import books
from apps.trading.selectors.today import Today
from apps.trading.services import orders

_LIQUID = ("FIJO", "CERO", "DOLAR")
_OCCASIONAL = ("INDICE", "VARIABLE", "TECHO", "INMUEBLE", "COMUN")
_OTHER_TERMS = ("CORE-2", "CORE-3", "CORE-R", "COVE-F")


def _enter(trader: Actor, one: Dealt, side: str, away: int, dollars: int, **terms: Any) -> None:
    """`away` is how many ticks it stands back from the middle of the market."""
    offer = one.offer(-away if side == Side.BUY else away, dollars)
    attempt(orders.enter_order, trader, emission=one.emission.code, side=side, **offer, **terms)


def _size(day: Day) -> int:
    return day.random.randrange(55_000, 120_000, 5000)


def _pair(day: Day, one: Dealt, **terms: Any) -> None:
    """A sale, and a larger purchase that meets it."""
    seller, buyer = day.random.sample(dealers(), 2)
    _enter(seller, one, Side.SELL, 0, dollars := _size(day), **terms)
    _enter(buyer, one, Side.BUY, 0, dollars + 20_000, **terms)


def plain_venues(day: Day) -> None:
    for one in securities(day, "GLOBAL", "PRIVADA"):
        _pair(day, one)
        _enter(day.random.choice(dealers()), one, Side.SELL, 3, _size(day), lot="total")


def pre_open(day: Day) -> None:
    """Each book opens with a call, and with orders on both sides left after it."""
    traders, occasional = dealers(), _OCCASIONAL[(day.number + 3) % len(_OCCASIONAL)]
    for one in securities(day, *_LIQUID, occasional):
        _pair(day, one)
        for away in (1, 2, 4):
            for side in Side.values:
                hidden = {"display": one.worth(60_000)} if away == 4 else {}
                dollars = _size(day) * (away + 1)
                _enter(day.random.choice(traders), one, side, away, dollars, **hidden)
    for one in securities(day, _LIQUID[0]) if day.number % 12 == 1 else ():
        expiry = (clock.now() + timedelta(hours=1)).isoformat(timespec="minutes")
        _enter(traders[0], one, Side.BUY, 9, _size(day), validity="GTD", expires_at=expiry)
        _enter(traders[0], one, Side.BUY, 9, _size(day), validity="IOC")  # too early: refused
        if lapsed := books.relaunchable(traders[0], Today()).filter(book__board="COVE").first():
            attempt(orders.relaunch_orders, traders[0], orders=[str(lapsed.pk)])


def take(day: Day) -> None:
    for one in securities(day, *_LIQUID):
        trader, side = day.random.choice(dealers()), day.random.choice(Side.values)
        _enter(trader, one, side, -2, _size(day), validity="IOC")


def other_terms(day: Day) -> None:
    board, today = _OTHER_TERMS[day.number % len(_OTHER_TERMS)], Today()
    is_forward = today.boards[board].is_forward
    when = {"settlement_date": today.forward_dates(today.boards[board])[0]} if is_forward else {}
    for one in securities(day, _LIQUID[0]):
        _pair(day, one, board=board, **when)


def think_again(day: Day) -> None:
    trader = dealers()[0]
    live = books.orders(trader).filter(book__day=day.date, state=Order.State.OPEN, display=None)
    for place, order in enumerate(live.filter(user_id=trader.user_id or 0)[:2]):
        if place:
            attempt(orders.cancel_order, trader, order)
        else:
            more = order.quantity + order.book.emission.multiple * 10
            attempt(orders.amend_order, trader, order, quantity=more)


STEPS: list[Step] = [
    (time(9, 5), plain_venues),
    (time(9, 35), pre_open),
    *((hour, take) for hour in (time(10, 3), time(10, 6), time(11, 40))),
    (time(10, 4), other_terms),
    (time(12, 20), think_again),
]
