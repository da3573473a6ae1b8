"""The dates of a dividend or a split (Reglas, Comunicados section 2)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from apps.core.rules.refusals import Problem
from apps.rulebook.rules.calendar import Calendar

_FURTHEST_DAYS = 366


@dataclass(frozen=True)
class Periods:
    """In business days: to give notice, from meeting to record date, and for a share to settle."""

    notice: int
    to_record: int
    cycle: int


@dataclass(frozen=True)
class Dates:
    declared_on: date
    record_date: date
    due_on: date


def cum_and_ex(record_date: date, periods: Periods, calendar: Calendar) -> tuple[date, date]:
    """The last day whose trades settle by the record date, and the first whose trades do not."""
    cum_until = calendar.add(record_date, -periods.cycle)
    return cum_until, calendar.add(cum_until, 1)


def problems(
    dates: Dates, periods: Periods, calendar: Calendar, *, today: date, is_excused: bool
) -> Iterator[Problem]:
    """A late notice is taken only with its reason: the holders must still be paid."""
    if dates.declared_on > today:
        yield Problem("in_the_future", "That day has not come yet.", "declared_on")
    elif today > (by := calendar.add(dates.declared_on, periods.notice)) and not is_excused:
        yield Problem(
            "late_notice",
            "The exchange had to be told by %(day)s (Comunicados section 2a). Give the reason for the delay.",
            "declared_on",
            day=by,
        )
    earliest = max(
        calendar.add(dates.declared_on, periods.to_record),
        calendar.add(today, periods.cycle),  # or it would already be trading ex
    )
    if dates.record_date < earliest:
        yield Problem(
            "record_date_too_soon",
            "The earliest record date is %(day)s: %(days)s business days after the meeting, and before the "
            "share trades without the right (Comunicados section 2b).",
            "record_date",
            day=earliest,
            days=periods.to_record,
        )
    elif not calendar.is_business_day(dates.record_date):
        yield Problem(
            "not_a_business_day",
            "%(day)s is not a business day.",
            "record_date",
            day=dates.record_date,
        )
    if dates.due_on <= dates.record_date or (dates.due_on - today).days > _FURTHEST_DAYS:
        yield Problem(
            "bad_due_date",
            "It must fall after the record date (Comunicados section 2c), and within a year.",
            "due_on",
        )
