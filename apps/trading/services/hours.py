"""Extending a venue's hours, and shortening them in a thin market (Reglas, Generalidades 3; COVE 2g)."""

from collections import defaultdict
from datetime import datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db.models import Sum
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.billing import selectors as billing
from apps.core import clock, products, wording
from apps.core.actors import OPERATIONS, Actor
from apps.core.forms import ReasonForm
from apps.core.rules.money import ZERO, cents
from apps.core.rules.refusals import Conflict, Refusal, Text
from apps.core.services import audit, locks
from apps.core.workflow import Workflow, action
from apps.rulebook.selectors import rulebook
from apps.trading.forms.controls import ExtensionOfHoursForm, PublicReasonForm
from apps.trading.models import Book, Command, HoursChange, Order, Trade, TradingDay
from apps.trading.models.base import Side
from apps.trading.rules import indicators, units
from apps.trading.selectors.today import Today, venues
from apps.trading.services import log
from apps.trading.services.flows import day_flow, quotation_flow, sale_flow, tell_the_market

State = TradingDay.State
TIMED_BY_HOURS: list[Workflow[Any]] = [
    quotation_flow,
    sale_flow,
    day_flow,
]  # higher apps add theirs
_AFTER_THE_LAST_CALL = timedelta(minutes=10)


@action(_("Extend today's hours"), by=[OPERATIONS], form=ExtensionOfHoursForm, second_person=True)
def extend_hours(*, actor: Actor, venue: str, closes: time, reason: str) -> HoursChange:
    """A venue that has already closed opens again, with empty books."""
    locks.take("extending hours")
    today = Today()
    hours, latest = today.hours(venue), today.rules(venue).hour("latest_close")
    if not today.calendar.is_business_day(today.day):
        raise Conflict("venue_closed", "%(day)s is not a business day.", day=today.day)
    if not max(hours.closes, today.now).time() < closes <= latest:
        raise Refusal(
            "bad_extension_of_hours",
            "The new close must come after both now and %(closes)s, and by %(latest)s, so that "
            "settlement is not put at risk (Generalidades section 3).",
            "closes",
            closes=hours.closes.time(),
            latest=latest,
        )
    change = HoursChange.objects.create(
        venue=venue,
        day=today.day,
        opens=hours.opens.time(),
        closes=closes,
        reason=reason,
        at=today.now,
    )
    audit.record(
        change,
        actor=actor,
        action=extend_hours.key,
        reason=wording.phrase(venue, closes, "·", reason),
    )
    for flow in TIMED_BY_HOURS:
        flow.reschedule()
    moved = [
        b.code for b in today.boards.values() if b.venue == venue and not today.closes_early(b)
    ]
    rows = log.open_books(board__in=moved)
    ends = units.to_micros(clock.at(today.day, closes))
    log.broadcast(rows, Command.Kind.HOURS, opens=units.to_micros(hours.opens), closes=ends)
    text = Text(
        "%(venue)s closes today at %(closes)s: %(reason)s",
        venue=venue,
        closes=closes,
        reason=reason,
    )
    tell_the_market(text, reverse("hourschange:list"))
    return change


def _assessed(today: Today) -> list[str]:
    return [venue for venue in venues() if today.rules(venue).flag("has_calls")]


def after_the_session(row: TradingDay) -> datetime:
    today = Today(row.day)
    closes = (today.hours(venue).closes for venue in _assessed(today))
    return max(closes, default=clock.at(row.day, time.max)) + _AFTER_THE_LAST_CALL


@day_flow.transition([State.PENDING], State.MEASURED, _("Measure"), due=after_the_session)
def measure_day(row: TradingDay, *, actor: Actor) -> None:
    """An exempt day is measured, and counts in no average and no assessment."""
    today = Today(row.day)
    rules = today.rules("short_hours")
    row.is_exempt = indicators.is_exempt(
        row.day,
        today.calendar,
        year_end_days=rules.count("year_end_days"),
        year_start_days=rules.count("year_start_days"),
    )
    before = TradingDay.objects.filter(day__lt=row.day, is_exempt=False, volume__isnull=False)
    earlier = list(before.order_by("-day")[: rules.count("average_days")])
    trades = _dollars_traded(today)
    row.volume, row.offered = sum(trades, ZERO), _offered(today)
    row.average = indicators.average([day.counted or ZERO for day in earlier])
    row.counted = indicators.counted(trades, row.average, rules.count("extreme_trades"))
    log.begin_day(today.calendar.add(row.day, 1))
    if row.is_exempt or not products.has("short_hours"):
        return
    limits = indicators.Thresholds(
        *(rules.count("sessions"), rules.count("low_sessions")),
        *(rules.figure("low_volume_pct"), rules.figure("pressure")),
    )
    latest = [day.measured for day in (row, *earlier)][: limits.sessions]
    verdict = indicators.assess(latest, rulebook().currencies, limits)
    row.low_sessions, row.is_triggered = verdict.low_sessions, verdict.is_triggered
    row.pressure = {currency: list(map(str, sides)) for currency, sides in verdict.pressure.items()}


@day_flow.transition(
    [State.MEASURED],
    State.PROPOSED,
    _("Propose shortened hours"),
    due=after_the_session,
    when=lambda row: row.is_triggered,
)
def propose_short_hours(row: TradingDay, *, actor: Actor) -> None:
    """Staff decide before the next session."""


@day_flow.transition(
    [State.MEASURED],
    State.NORMAL,
    _("Propose no change"),
    due=after_the_session,
    when=lambda row: not row.is_triggered,
)
def pass_day(row: TradingDay, *, actor: Actor) -> None:
    """The conditions do not both hold."""


@day_flow.transition(
    [State.PROPOSED],
    State.SHORTENED,
    _("Shorten the hours"),
    by=[OPERATIONS],
    form=PublicReasonForm,
    second_person=True,
)
def shorten_hours(row: TradingDay, *, actor: Actor, reason: str) -> None:
    """The pre-opening starts as usual, and lasts until the later opening."""
    today = Today(row.day)
    rules, opens = today.rules("short_hours"), today.rules("short_hours").hour("opens")
    days = [today.calendar.add(row.day, ahead + 1) for ahead in range(max(rules.count("days"), 1))]
    HoursChange.objects.bulk_create(
        HoursChange(
            venue=venue,
            day=day,
            opens=opens,
            closes=Today(day).rules(venue).hour("closes"),
            reason=reason,
            at=clock.now(),
        )
        for day in days
        for venue in _assessed(today)
    )
    text = Text(
        "%(venues)s open at %(opens)s from %(first)s to %(last)s: %(reason)s",
        venues=_assessed(today),
        opens=opens,
        first=days[0],
        last=days[-1],
        reason=reason,
    )
    tell_the_market(text, reverse("hourschange:list"))


@day_flow.transition(
    [State.PROPOSED], State.DISMISSED, _("Keep the hours"), by=[OPERATIONS], form=ReasonForm
)
def dismiss_proposal(row: TradingDay, *, actor: Actor, reason: str) -> None:
    """The market is told nothing."""


@day_flow.transition(
    [State.PROPOSED],
    State.DISMISSED,
    _("Lapse"),
    due=lambda row: clock.at(row.day + timedelta(days=1), time.min),
)
def lapse_proposal(row: TradingDay, *, actor: Actor) -> None:
    """The market must be told on the same day."""


def _boards(today: Today) -> list[str]:
    assessed = _assessed(today)
    return [code for code, board in today.boards.items() if today.host(board).venue in assessed]


def _dollars_traded(today: Today) -> list[Decimal]:
    start = clock.at(today.day, time.min)
    trades = Trade.objects.filter(
        at__gte=start, at__lt=start + timedelta(days=1), board__in=_boards(today)
    )
    amounts = list(trades.values_list("contract__currency", "contract__amount"))
    dollar = {currency: billing.dollar(today.day, currency) for currency in dict(amounts)}
    return [cents(Fraction(amount) / dollar[currency]) for currency, amount in amounts]


def _offered(today: Today) -> dict[str, list[str]]:
    """By currency, the cash of every order that the books took: to buy, and to sell."""
    currencies = {
        book.pk: book.valuer.currency
        for book in Book.objects.filter(day=today.day, board__in=_boards(today))
    }
    taken = Order.objects.filter(book__in=currencies).exclude(state=Order.State.REFUSED)
    totals: dict[str, list[Decimal]] = defaultdict(lambda: [ZERO, ZERO])
    for book_id, side, amount in taken.values_list("book", "side").annotate(Sum("amount")):
        totals[currencies[book_id]][side == Side.SELL] += amount
    return {currency: list(map(str, sides)) for currency, sides in totals.items()}
