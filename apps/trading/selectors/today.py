"""The secondary market's boards, hours and rates, as they stand today."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cache, cached_property

from django.db.models import QuerySet

from apps.billing import selectors as billing
from apps.core import clock, prepared, wording
from apps.core.rules.refusals import Conflict, Refusal
from apps.emissions.models import Emission
from apps.emissions.rules.terms import Kind
from apps.marketdata.selectors import conversion
from apps.pricing.rules.daycount import days_between
from apps.rulebook import selectors as rulebook
from apps.rulebook.rules.calendar import Calendar
from apps.rulebook.rules.parameters import Parameters
from apps.trading.models import Book, Designation, HoursChange
from apps.trading.rules.boards import Board, Hours, Mechanism
from apps.trading.rules.sizes import Sizes
from apps.trading.rules.valuer import Valuer

# By a board's `valuation`: what a higher app makes of the usual terms. It may refuse the security.
VALUATIONS: dict[str, Callable[["Today", Emission, Valuer], Valuer]] = {}


def boards() -> dict[str, Board]:
    return _boards(clock.exchange().rulebook)


@cache
def _boards(_rulebook: str) -> dict[str, Board]:
    return {code: Board(code, **terms) for code, terms in rulebook.rulebook().boards.items()}


def board_of(mechanism: Mechanism) -> Board:
    return next(board for board in boards().values() if board.mechanism == mechanism)


def listing_of(emission: Emission) -> Board:
    """Where it is listed for sale, if anywhere."""
    listings = [board for board in boards().values() if board.mechanism == Mechanism.LISTING]
    return next((one for one in listings if one.segment == emission.segment), listings[0])


def label(board: Board | str) -> str:
    return (boards()[board] if isinstance(board, str) else board).labels[wording.language()]


def venues() -> list[str]:
    """Those that keep hours of their own."""
    return list(dict.fromkeys(board.venue for board in boards().values() if not board.within))


def hours_changes() -> QuerySet[HoursChange]:
    return HoursChange.objects.order_by("-day", "-pk")


@prepared.Query
def _changes_of(day: date) -> QuerySet[HoursChange]:
    return HoursChange.objects.filter(day=day).order_by("pk")


def settlement_currency(emission: Emission) -> str:
    is_indexed = emission.currency in rulebook.rulebook().indices
    return clock.exchange().currency if is_indexed else emission.currency


class Today:
    """Reads each of its sources once, so that a page or a batch of orders costs few queries."""

    def __init__(self, day: date | None = None) -> None:
        self.now = clock.now()
        self.day = day or self.now.date()
        self.boards = boards()
        self.books: dict[tuple[object, ...], Book] = {}  # those that `find_book` has found

    @cached_property
    def _in_force(self) -> tuple[Parameters, Calendar]:
        return rulebook.parameters_and_calendar(self.day)

    @property
    def parameters(self) -> Parameters:
        return self._in_force[0]

    @property
    def calendar(self) -> Calendar:
        return self._in_force[1]

    @cached_property
    def changes(self) -> dict[str, HoursChange]:
        return {row.venue: row for row in _changes_of(self.day)}

    @cached_property
    def designated(self) -> dict[str, int]:
        """By venue, the one security that it lists."""
        rows = Designation.objects.filter(day__lte=self.day).order_by("day", "pk")
        return dict(rows.values_list("venue", "emission"))

    def lists(self, board: Board, emission: Emission) -> bool:
        return board.lists(emission.segment, emission.kind) and (
            not board.designated or self.designated.get(board.venue) == emission.pk
        )

    def rules(self, venue: str) -> Parameters:
        """The venue's own parameters over the general ones, both without their group's name."""
        return self.parameters.within("trading", venue)

    def host(self, board: Board) -> Board:
        return self.boards[board.within] if board.within else board

    def is_on(self, board: Board) -> bool:
        return all(self.rules(one.venue).flag("enabled") for one in (board, self.host(board)))

    def books_of(self, emission: Emission) -> list[Board]:
        return [
            board
            for board in self.boards.values()
            if board.mechanism == Mechanism.BOOK
            and board.lists(emission.segment, emission.kind)
            and self.is_on(board)
            and self.lists(board, emission)
        ]

    def hours(self, venue: str) -> Hours:
        rules, change = self.rules(venue), self.changes.get(venue)
        opens = change.opens if change else rules.hour("opens")
        closes = change.closes if change else rules.hour("closes")
        pre_opens = rules.hour("pre_opens") if "pre_opens" in rules.texts else opens
        return Hours(*(clock.at(self.day, hour) for hour in (pre_opens, opens, closes)))

    def closes_early(self, board: Board) -> bool:
        """A same-day board may close ahead of its venue. No extension moves that."""
        return board.settlement_days == 0 and "same_day_closes" in self.rules(board.venue).texts

    def hours_of(self, board: Board) -> Hours:
        hours = self.hours(self.host(board).venue)
        if not self.closes_early(board):
            return hours
        return replace(
            hours, closes=clock.at(self.day, self.rules(board.venue).hour("same_day_closes"))
        )

    def calls_at_random(self, board: Board) -> bool:
        return "call_random_seconds" in self.rules(board.venue).texts

    def is_controlled(self, board: Board) -> bool:
        """Whether its books run under `rules.controlled`, as they do if the venue sets any of this."""
        rules = self.rules(board.venue)
        flags = ("changes_requeue", "bars_own_crosses", "checks_lines")
        counts = ("least_life_seconds", "call_extra_seconds", "closing_offer_minutes")
        return any(map(rules.flag, flags)) or any(map(rules.count, counts))

    def sizes(self, board: Board, emission: Emission) -> Sizes:
        """A figure for the security's currency comes before the venue's general one."""
        rules = self.rules(board.venue)
        names = ("least_quantity", "most_quantity", "most_indivisible", "quantity_step")
        least, most, indivisible, step = (
            Decimal(rules.texts.get(f"{name}_{emission.currency}", rules.texts[name]))
            for name in names
        )
        of_shares = rules.count("share_price_decimals") if emission.kind == Kind.SHARE else 0
        decimals = of_shares or rules.count("price_decimals")
        return Sizes(
            board.venue, least, most, indivisible, step, rules.figure("least_shown_pct"), decimals
        )

    def require_on(self, board: Board) -> None:
        if not self.is_on(board):
            raise Conflict("venue_off", "%(venue)s is switched off.", venue=board.venue)

    def require_listed(self, board: Board, emission: Emission) -> None:
        self.require_on(board)
        if not self.lists(board, emission):
            raise Refusal(
                "not_on_this_board",
                "%(emission)s does not trade on %(board)s.",
                "emission",
                emission=emission,
                board=label(board),
            )

    def require_open(self, board: Board, *, or_pre_opening: bool = False) -> Hours:
        venue = label(board) if self.closes_early(board) else self.host(board).venue
        hours = self.hours_of(board)
        if not self.calendar.is_business_day(self.day):
            raise Conflict("venue_closed", "%(day)s is not a business day.", day=self.day)
        start = hours.pre_opens if or_pre_opening else hours.opens
        if not start <= self.now < hours.closes:
            raise Conflict(
                "venue_closed",
                "%(venue)s takes offers from %(opens)s until %(closes)s.",
                venue=venue,
                opens=start.time(),
                closes=hours.closes.time(),
            )
        return hours

    def settlement_date(self, board: Board, asked: date | None = None) -> date:
        """Only a forward chooses its own (Reglas, COVE section 3c)."""
        if board.settlement_days is not None:
            fixed = self.calendar.add(self.calendar.on_or_after(self.day), board.settlement_days)
            if asked not in (None, fixed):
                raise Refusal(
                    "fixed_settlement",
                    "%(board)s settles on %(day)s.",
                    "settlement_date",
                    board=label(board),
                    day=fixed,
                )
            return fixed
        first, last = self.forward_dates(board)
        if asked is None or not first <= asked <= last or not self.calendar.is_business_day(asked):
            raise Refusal(
                "bad_forward_date",
                "A forward settles on a business day from %(first)s to %(last)s (COVE section 3c).",
                "settlement_date",
                first=first,
                last=last,
            )
        return asked

    def forward_dates(self, board: Board) -> tuple[date, date]:
        rules = self.rules(board.venue)
        first, last = (
            self.day + timedelta(days=rules.count(f"forward_{end}_days")) for end in ("min", "max")
        )
        return self.calendar.on_or_after(first), last

    def valuer(self, emission: Emission, board: Board, settlement: date) -> Valuer:
        """Refuses if a rate that it needs is not loaded (Reglas, COVE section 5d)."""
        bond, currency = emission.terms.bond(), settlement_currency(emission)
        if bond and settlement >= bond.maturity:
            raise Refusal(
                "matured",
                "Settlement must come before maturity, on %(maturity)s.",
                maturity=bond.maturity,
            )
        if settlement < emission.issue_date:
            raise Refusal(
                "not_yet_issued",
                "Settlement cannot come before the issue date, %(day)s.",
                day=emission.issue_date,
            )
        valuer = Valuer(
            bond=bond,
            quote=board.quote(emission.kind, emission.trades_dirty),
            settlement=settlement,
            currency=currency,
            factor=conversion(
                emission.currency, currency, trade_date=self.day, settlement_date=settlement
            ),
            dollar=billing.dollar(self.day, currency),
            tariff=billing.tariff(self.day, currency),
            term_days=days_between(settlement, bond.maturity, bond.basis) if bond else None,
        )
        return VALUATIONS[board.valuation](self, emission, valuer) if board.valuation else valuer
