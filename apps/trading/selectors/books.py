"""Books, orders and trades, as each viewer may see them. Every read of another firm's order is here."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal

from django.db.models import (
    BooleanField,
    Case,
    Count,
    ExpressionWrapper,
    F,
    Func,
    IntegerField,
    Q,
    QuerySet,
    Sum,
    Value,
    When,
)

from apps.core import clock, prepared
from apps.core.actors import Actor
from apps.emissions.models import Emission
from apps.trading.models import Book, Command, Halt, Order, Trade
from apps.trading.models.base import Lot, Side
from apps.trading.rules.boards import Board
from apps.trading.rules.outcome import Phase
from apps.trading.selectors.today import Today, boards

MOST_LEVELS = 20


@dataclass(frozen=True)
class Level:
    """A line of the depth. In a call's blind stage it has no prices. `own` is the viewer's part."""

    price: Decimal | None
    clean_price: Decimal | None
    yield_pct: Decimal | None
    quantity: Decimal
    orders: int
    own: Decimal
    lot: str
    firm: str
    colour: str = ""  # own, partial or total, where the venue colours its orders (BVRD, VII)
    is_mine: bool = False  # the viewer entered some of it


def books(viewer: Actor) -> QuerySet[Book]:
    """Staff's alone: in the pre-opening, that a book exists at all is a firm's secret."""
    rows = Book.objects.select_related("emission__issuer__firm").order_by("-pk")
    return rows if viewer.sees_all else rows.none()


def orders(viewer: Actor) -> QuerySet[Order]:
    rows = Order.objects.select_related("book__emission__issuer__firm", "firm", "account", "user")
    rows = rows.defer("book__setup").order_by("-pk")
    return rows if viewer.sees_all else rows.filter(firm_id=viewer.firm_id or 0)


def requests(viewer: Actor) -> QuerySet[Command]:
    rows = Command.objects.filter(order__isnull=False).order_by("-pk")
    rows = rows.select_related("order__book__emission__issuer__firm", "user")
    return rows if viewer.sees_all else rows.filter(order__firm_id=viewer.firm_id or 0)


def relaunchable(viewer: Actor, today: Today) -> QuerySet[Order]:
    """The trader's own orders that the last session ended, and dated ones that are not yet due."""
    last_session = Q(expires_at=None, book__day=today.calendar.add(today.day, -1))
    return orders(viewer).filter(
        last_session | Q(expires_at__gt=today.now, book__day__lt=today.day),
        Q(book__emission__rebased_on=None) | Q(book__day__gte=F("book__emission__rebased_on")),
        Q(state=Order.State.LAPSED) | Q(successor__state=Order.State.REFUSED),
        user_id=viewer.user_id or 0,
    )


def trades(viewer: Actor) -> QuerySet[Trade]:
    """The tape. Pages and the API show `own_side`, `own_contract` and the two names, never the firms."""
    own = viewer.firm_id or 0
    buys, sells = Q(contract__buyer_id=own), Q(contract__seller_id=own)
    discreet = Q(board__in=[code for code, board in boards().items() if board.names_to_parties])
    named = Q(pk__isnull=not viewer.sees_all) | (
        Q(contract__named_from__isnull=False) & (~discreet | buys | sells)
    )
    return (
        Trade.objects.annotate(
            buyer=Case(When(named | buys, "contract__buyer__code"), default=Value("")),
            seller=Case(When(named | sells, "contract__seller__code"), default=Value("")),
            is_own=ExpressionWrapper(buys | sells, BooleanField()),
            own_side=Case(
                When(buys & sells, Value("both")),
                When(buys, Value(Side.BUY.value)),
                When(sells, Value(Side.SELL.value)),
                default=Value(""),
            ),
            own_contract=Case(When(Q(pk__isnull=not viewer.sees_all) | buys | sells, F("pk"))),
        )
        .select_related("contract", "emission__issuer__firm")
        .order_by("-at", "-pk")
    )


def own_trades(viewer: Actor) -> QuerySet[Trade]:
    own = viewer.firm_id or 0
    return trades(viewer).filter(Q(contract__buyer_id=own) | Q(contract__seller_id=own))


def fills(viewer: Actor, order: Order) -> QuerySet[Trade]:
    return trades(viewer).filter(Q(buy=order) | Q(sell=order)).order_by("pk")


def halts(viewer: Actor) -> QuerySet[Halt]:
    rows = Halt.objects.select_related("emission__issuer__firm").order_by("-pk")
    return rows if viewer.sees_all or viewer.user_id else rows.none()


def halts_in_force(now: datetime | None = None) -> QuerySet[Halt]:
    """By the clock, whether or not the tick has lifted them yet."""
    return Halt.objects.filter(state=Halt.State.ACTIVE, until__gt=now or clock.now())


def requeues(today: Today, board: str) -> bool:
    """Whether every change makes a new order. An iceberg can then be changed too."""
    return today.rules(today.boards[board].venue).flag("changes_requeue")


def find_book(today: Today, emission: Emission, board: Board, settlement: date) -> Book | None:
    key = emission.pk, today.day, board.code, settlement
    if key not in today.books and (found := _book.first(*key)):
        today.books[key] = found
    return today.books.get(key)


@prepared.Query
def _book(emission_id: int, day: date, board: str, settlement: date) -> QuerySet[Book]:
    return Book.objects.filter(
        emission=emission_id, day=day, board=board, settlement_date=settlement
    )


@prepared.Query
def longest_halt(emission_id: int, now: datetime) -> QuerySet[Halt]:
    return halts_in_force(now).filter(emission=emission_id).order_by("-until")[:1]


@prepared.Query
def count_live_orders(firm_id: int) -> QuerySet[Order, int]:
    live = Order.objects.filter(firm=firm_id, state__in=Order.LIVE)
    return live.values_list(Func("firm", function="count", output_field=IntegerField()), flat=True)


def phase(today: Today, board: Board, book: Book | None, *, is_halted: bool) -> Phase:
    """By the clock, so that a late worker keeps nothing in view that should be hidden."""
    hours = today.hours_of(board)
    if book and book.call_ends_at and book.call_blind_at and not is_halted:
        is_in_view = today.calls_at_random(board) or today.is_controlled(board)
        second = Phase.CLOSING if is_in_view else Phase.BLIND
        return second if today.now >= book.call_blind_at else Phase.CALL
    is_trading_day = today.calendar.is_business_day(today.day)
    if not (is_trading_day and hours.pre_opens <= today.now < hours.closes):
        return Phase.CLOSED
    if is_halted:
        return Phase.HALTED
    return Phase.PRE_OPENING if today.now < hours.opens else Phase.OPEN


def on_view(viewer: Actor, today: Today, shown: Iterable[Book]) -> QuerySet[Order]:
    """The resting orders that count in these books' depth: before the opening, only one's own."""
    opened, private = list[int](), list[int]()
    for book in shown:
        has_opened = today.now >= today.hours(today.boards[book.board].venue).opens
        (opened if has_opened else private).append(book.pk)
    mine = Q(book__in=private, firm_id=viewer.firm_id or 0)
    return Order.objects.filter(Q(book__in=opened) | mine, state=Order.State.OPEN)


def depth(viewer: Actor, today: Today, book: Book, side: str, *, is_blind: bool) -> list[Level]:
    """Best first. A total order has a line to itself, and an iceberg counts for what it shows."""
    rules, ours = today.rules(today.boards[book.board].venue), Q(firm_id=viewer.firm_id or 0)
    names, colour = rules.flag("names_orders"), Case(When(ours, Value("own")), default="lot")
    rows = (
        on_view(viewer, today, [book])
        .filter(side=side)
        .annotate(
            apart=Case(When(lot=Lot.TOTAL, then="pk")),
            name=F("firm__code") if names else Value(""),
            colour=colour if rules.flag("colours_orders") else Value(""),
        )
        .values_list("price", "clean_price", "yield_pct", "lot", "name", "apart", "colour")
        .annotate(
            size=Sum("shown"),
            count=Count("pk"),
            own=Sum("shown", filter=ours, default=0),
            mine=Count("pk", filter=Q(user_id=viewer.user_id or 0)),
        )
        .order_by(
            "-clean_price" if side == Side.BUY else "clean_price", "lot", "name", "apart", "colour"
        )
    )
    levels = [
        Level(price, clean, yield_pct, size, count, own, lot, name, shade, bool(mine))
        for price, clean, yield_pct, lot, name, _apart, shade, size, count, own, mine in rows[
            :MOST_LEVELS
        ]
    ]
    if is_blind:
        return [replace(level, price=None, clean_price=None, yield_pct=None) for level in levels]
    return levels
