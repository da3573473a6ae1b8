"""Writing down what the engine did in a round, in a few statements whatever its size."""

import json
from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.core import prepared, wording
from apps.core.actors import CLOCK, Actor
from apps.core.rules.refusals import Text
from apps.trading.models import Book, Order, Trade
from apps.trading.rules import book as engine
from apps.trading.rules import units
from apps.trading.rules.controlled import ControlledSession
from apps.trading.rules.outcome import Outcome
from apps.trading.rules.session import Command, Session
from apps.trading.selectors.today import Today
from apps.trading.services import closing, deals, halts, lines
from apps.trading.services.flows import order_flow

State = Order.State
FIGURES = (
    *("price", "clean_price", "yield_pct", "quantity", "amount", "filled", "shown"),
    "stored_price",
)


def record(book: Book, session: Session, batch: Sequence[Command], outcome: Outcome) -> None:
    _number(book, batch, outcome)
    rows = [row_of(session, order) for order in outcome.touched.values()]
    order_flow.move_each(FIGURES, rows, actor=CLOCK)
    if outcome.fills:
        _contracts(book, session, outcome)
    for order, call_ends in outcome.resized:
        why = Text(
            "An order in %(security)s changed its amount to join a market call (COVE section 3j).",
            security=book.emission,
        )
        deals.penalise(order.firm, Order(pk=str(order.id)), why, str(call_ends))
    for stop in outcome.stops:
        halts.record_stop(book, stop)
    has_ended = session.now >= session.closes and not session.call
    if has_ended and isinstance(session, ControlledSession) and session.conduct.closing_seconds:
        closing.record_close(book, session)


def row_of(session: Session, order: engine.Order) -> tuple[Any, ...]:
    """An order's identifier, state and `FIGURES`."""
    valued, hundredths = session.valuer.at(order.rank), units.from_hundredths
    is_open = order.state == "open"
    stored = session.call.stored.get(order.id) if session.call and is_open else None
    return (
        *(order.id, order.state, valued.quoted, valued.price, valued.yield_pct),
        hundredths(order.quantity),
        hundredths(valued.cash(order.quantity)),
        hundredths(order.quantity - order.open),
        hundredths(order.shown) if is_open else 0,
        None if stored is None else session.valuer.at(stored).quoted,
    )


def _number(book: Book, batch: Sequence[Command], outcome: Outcome) -> None:
    refusals = {
        pk: {
            "code": problem.code,
            "field": problem.field,
            "wording": wording.shown_in_each_language(problem.text),
        }
        for pk, problem in outcome.refusals.items()
    }
    prepared.run(
        """
        UPDATE trading_command c SET number = $1::bigint + run.place, refused = $2::jsonb -> run.id
        FROM unnest(string_to_array($3, ' ')) WITH ORDINALITY run (id, place)
        WHERE c.id = run.id::uuid
        """,
        *(book.version, json.dumps(refusals), " ".join(str(one.id) for one in batch)),
        rows=len(batch),
    )
    book.version += len(batch)


def _contracts(book: Book, session: Session, outcome: Outcome) -> None:
    today, kinds = Today(book.day), (Trade.Kind.DIRECT.value, Trade.Kind.CALL.value)
    trades = [
        deals.Struck(
            deals.Counterpart(buy.firm, buy.member, buy.account, buy.id),
            deals.Counterpart(sell.firm, sell.member, sell.account, sell.id),
            *(rank, quantity, units.from_micros(at), kinds[in_call], qualifies),
        )
        for buy, sell, rank, quantity, _cash, at, in_call, qualifies in outcome.fills
    ]
    board = today.boards[book.board]
    numbers = deals.strike(today, board, book.emission_id, session.valuer, trades, book_id=book.pk)
    if outcome.draws:
        cash = (fill.cash for fill in outcome.fills)
        lines.record_uses(
            session.valuer.currency, list(zip(numbers, cash, outcome.draws, strict=True))
        )


@order_flow.transition([State.QUEUED], State.OPEN, _("Rest in the book"))
def rest_order(order: Order, *, actor: Actor) -> None:
    """Part of it may have traded on the way in."""


@order_flow.transition([State.QUEUED], State.REFUSED, _("Refuse"))
def refuse_order(order: Order, *, actor: Actor) -> None:
    """The book could not take it when its turn came. Its request says why."""


@order_flow.transition(Order.LIVE, State.FILLED, _("Fill"))
def fill_order(order: Order, *, actor: Actor) -> None:
    """All of it has traded."""


@order_flow.transition(Order.LIVE, State.CANCELLED, _("Take out of the book"))
def drop_order(order: Order, *, actor: Actor) -> None:
    """At its firm's request, on a suspension, or because it was immediate."""


@order_flow.transition(Order.LIVE, State.EXPIRED, _("Expire"))
def expire_order(order: Order, *, actor: Actor) -> None:
    """Its own time has come."""


@order_flow.transition(Order.LIVE, State.LAPSED, _("End with the session"))
def lapse_order(order: Order, *, actor: Actor) -> None:
    """Its trader is offered to relaunch it."""
