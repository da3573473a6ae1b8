"""Requests for firm quotes on large blocks (BVRD, XII.5). All of one request's steps take turns."""

from datetime import timedelta
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from apps.core import clock, wording
from apps.core.actors import CLOCK, Actor, Role
from apps.core.rules.refusals import Conflict, Refusal, Text, refuse_any
from apps.core.services import notices
from apps.core.wording import Remark
from apps.core.workflow import action
from apps.emissions.models import Emission
from apps.participants.models import CustodyAccount
from apps.trading.forms import requests as forms
from apps.trading.models import FirmQuote, QuoteRequest, Trade
from apps.trading.models.base import Lot, Side
from apps.trading.rules import book as engine
from apps.trading.rules import setup, units
from apps.trading.rules.lines import Lines
from apps.trading.rules.screened import ScreenedBook
from apps.trading.selectors import desk
from apps.trading.services import deals, lines
from apps.trading.services.entry import Entry
from apps.trading.services.flows import ITS_TRADERS, OTHER_TRADERS, TRADERS, quote_flow
from apps.trading.services.flows import request_flow as flow

State, QuoteState = QuoteRequest.State, FirmQuote.State
MOST_QUOTES_A_FIRM = 50


@action(_("Request quotes"), by=[TRADERS], form=forms.RequestForm)
def request_quotes(
    *,
    actor: Actor,
    emission: Emission,
    board: str,
    side: str,
    quantity: Decimal,
    account: CustodyAccount | None = None,
) -> QuoteRequest:
    """Every other broker is invited, and none is told who asks. It ends with the session at the latest."""
    entry = Entry(actor)
    today, where = entry.today, entry.today.boards[board]
    today.require_listed(where, emission)
    closes = today.require_open(where).closes
    entry.require_trading(emission)
    refuse_any(
        [*today.sizes(where, emission).problems(quantity)]
        or [*emission.terms.lots.problems(quantity), *desk.beyond_the_emission(emission, quantity)]
    )
    valuer = today.valuer(emission, where, today.settlement_date(where))
    lasts = timedelta(minutes=today.rules(where.venue).count("request_minutes"))
    row = QuoteRequest.objects.create(
        **entry.signature(account),
        emission=emission,
        board=board,
        side=side,
        quantity=quantity,
        ends_at=min(today.now + lasts, closes),
        settlement_date=valuer.settlement,
        valuation=setup.stored(valuer),
    )
    return flow.start(row, actor=actor)


def _check(entry: Entry, row: QuoteRequest, price: Decimal, quantity: Decimal, lot: str) -> None:
    board = entry.today.boards[row.board]
    sizes = entry.today.sizes(board, row.emission)
    entry.require_trading(row.emission)
    refuse_any([*sizes.problems(quantity, is_total=lot == Lot.TOTAL), *sizes.price_problems(price)])
    entry.require_within_limits(
        row.emission, board, desk.figures(row.emission, row.valuer, price, quantity)
    )


def _at_most(quantity: Decimal, most: Decimal) -> None:
    if quantity > most:
        raise Refusal("above_requested", "The request is for only %(most)s.", "quantity", most=most)


@flow.transition(
    [State.OPEN], None, _("Answer"), by=[OTHER_TRADERS], form=forms.QuoteForm, audited=False
)
def answer_request(
    row: QuoteRequest,
    *,
    actor: Actor,
    side: str,
    price: Decimal,
    quantity: Decimal,
    lot: str = Lot.PARTIAL,
    account: CustodyAccount | None = None,
    accept_warnings: bool = False,
) -> FirmQuote:
    """It is firm: it can be improved, and never withdrawn."""
    entry = Entry(actor, accept_warnings=accept_warnings)
    _check(entry, row, price, quantity, lot)
    _at_most(quantity, row.quantity)
    if row.quotes.filter(firm=entry.firm).count() >= MOST_QUOTES_A_FIRM:
        raise Conflict(
            "too_many_quotes",
            "A firm can give at most %(limit)s answers.",
            limit=MOST_QUOTES_A_FIRM,
        )
    terms = {"side": side, "price": price, "quantity": quantity, "lot": lot}
    quote = FirmQuote.objects.create(**entry.signature(account), request=row, **terms)
    return quote_flow.start(quote, actor=actor)


@quote_flow.transition(
    [QuoteState.LIVE], None, _("Improve"), by=[ITS_TRADERS], form=forms.ImprovementForm
)
def improve_quote(
    quote: FirmQuote,
    *,
    actor: Actor,
    price: Decimal,
    quantity: Decimal,
    accept_warnings: bool = False,
) -> Remark:
    """A better price, a larger quantity or both. It then counts as entered now."""
    row, was = quote.request, quote.summary
    _check(Entry(actor, accept_warnings=accept_warnings), row, price, quantity, quote.lot)
    _at_most(quantity, row.quantity)
    dearer = row.valuer.rank(price) - row.valuer.rank(quote.price)
    gains = (dearer if quote.side == Side.BUY else -dearer, quantity - quote.quantity)
    if min(gains) < 0 or not any(gains):
        raise Conflict(
            "must_improve",
            "An answer is firm. It can only be improved, in its price or its quantity.",
            "quantity" if gains[1] < 0 else "price",
        )
    quote.price, quote.quantity, quote.entered_at = price, quantity, clock.now()
    return wording.phrase(was, "→", quote.summary)


@flow.transition(
    [State.OPEN],
    None,
    _("Accept"),
    by=[ITS_TRADERS],
    form=forms.AcceptanceForm,
    binding=True,
    name="accept",
)
def accept_quotes(
    row: QuoteRequest,
    *,
    actor: Actor,
    side: str,
    price: Decimal,
    quantity: Decimal,
    lot: str = Lot.PARTIAL,
    accept_warnings: bool = False,
) -> Remark:
    """It trades at once with the answers up to that price, each at its own, and cannot be annulled."""
    entry = Entry(actor, accept_warnings=accept_warnings)
    _check(entry, row, price, quantity, lot)
    _at_most(quantity, row.left)
    today, valuer, board = entry.today, row.valuer, entry.today.boards[row.board]
    sizes = today.sizes(board, row.emission)
    free = (
        Lines(lines.hold(valuer.currency))
        if today.rules(board.venue).flag("checks_lines")
        else None
    )
    step, least = map(units.to_hundredths, (sizes.step or row.emission.multiple, sizes.least))
    book, live = ScreenedBook(valuer, free, step, least), row.quotes.filter(state=QuoteState.LIVE)
    quotes = {one.pk: one for one in live.select_related("account").order_by("entered_at", "pk")}
    for one in quotes.values():
        book.rest(_order(row, one, one.side, one.price, one.left, one.lot))
    fills = book.match(_order(row, row, side, price, quantity, lot))
    if not fills:
        raise Conflict(
            "nothing_to_accept",
            "No answer can trade on these terms, by its price, its size or the counterparty lines.",
        )
    trades = []
    for resting, size in fills:
        quote, filled = quotes[resting.id], units.from_hundredths(size)  # type: ignore[index]
        buy, sell = (row, quote) if side == Side.BUY else (quote, row)
        trades.append(
            deals.struck_now(today, buy, sell, valuer, quote.price, filled, Trade.Kind.BLOCK)
        )
        row.allotted += filled
        quote.allotted += filled
        quote.save(update_fields=["allotted"])
        if quote.left < max(sizes.least, row.emission.multiple):
            fill_quote.apply(quote, CLOCK, {"actor": CLOCK})
    numbers = deals.strike(today, board, row.emission_id, valuer, trades)
    cash = [valuer.at(trade.rank).cash(trade.quantity) for trade in trades]
    lines.record_uses(valuer.currency, list(zip(numbers, cash, book.draws, strict=True)))
    if row.left < max(sizes.least, row.emission.multiple):
        row.ends_at = today.now
    told = notices.people_at({resting.firm for resting, _size in fills}, Role.TRADER)
    notices.notify(told, Text("%(row)s: your answer has traded.", row=row), row.get_absolute_url())
    return wording.at_price(units.from_hundredths(sum(size for _resting, size in fills)), price)


def _order(
    row: QuoteRequest,
    offer: QuoteRequest | FirmQuote,
    side: str,
    price: Decimal,
    size: Decimal,
    lot: str,
) -> engine.Order:
    rank, quantity = row.valuer.rank(price), units.to_hundredths(size)
    return engine.Order(
        offer.pk, side == Side.BUY, rank, quantity, lot == Lot.TOTAL, firm=offer.firm_id
    )


@flow.transition(
    [State.OPEN],
    State.ALLOTTED,
    _("Close"),
    due=lambda row: row.ends_at,
    when=lambda row: row.allotted > 0,
)
def close_request(row: QuoteRequest, *, actor: Actor) -> None:
    """Its time is over, or too little of it is left."""
    _end_quotes(row)


@flow.transition(
    [State.OPEN],
    State.VOID,
    _("Expire"),
    due=lambda row: row.ends_at,
    when=lambda row: not row.allotted,
)
def expire_request(row: QuoteRequest, *, actor: Actor) -> None:
    """The firm that asks need accept nothing."""
    _end_quotes(row)


@flow.transition([State.OPEN], State.CANCELLED, _("Cancel"))
def cancel_request(row: QuoteRequest, *, actor: Actor) -> None:
    """On a halt or a suspension. What has traded stands."""
    _end_quotes(row)


def _end_quotes(row: QuoteRequest) -> None:
    for quote in row.quotes.filter(state=QuoteState.LIVE).order_by("pk"):
        (fill_quote if quote.allotted else drop_quote).apply(quote, CLOCK, {"actor": CLOCK})


@quote_flow.transition(
    [QuoteState.LIVE], QuoteState.ALLOTTED, _("Allotted"), when=lambda row: row.allotted > 0
)
def fill_quote(quote: FirmQuote, *, actor: Actor) -> None:
    """Wholly or in part."""


@quote_flow.transition(
    [QuoteState.LIVE], QuoteState.UNALLOTTED, _("Unsuccessful"), when=lambda row: not row.allotted
)
def drop_quote(quote: FirmQuote, *, actor: Actor) -> None:
    """Its request has ended, or its firm has been suspended."""
