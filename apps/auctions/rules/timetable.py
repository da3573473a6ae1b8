"""When an auction may be held (Reglas, LICI sections 1, 2 and 7 to 11)."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from datetime import date, datetime, time
from enum import StrEnum

from apps.core.rules.refusals import Problem
from apps.rulebook.rules.calendar import Calendar

FURTHEST_DAYS = 366


class Notice(StrEnum):
    """The cases of section 1, each with its own lead time."""

    NEW_ISSUER = "new_issuer"
    REGISTERED_ISSUER = "registered_issuer"
    RENEWAL = "renewal"
    SOVEREIGN = "sovereign"
    REOPENING = "reopening"
    COUNTER = "counter"
    BUY_BACK = "buy_back"


@dataclass(frozen=True)
class Hours:
    opens: time
    closes: time
    same_day_bids_until: time
    same_day_closes_before: time
    announce_by: time


HOUR_NAMES = [field.name for field in fields(Hours)]


@dataclass(frozen=True)
class Timetable:
    """Subscription and disclosure are on `day`; allotment ends on `allotment_day`, the trade date."""

    day: date
    opens: time
    bids_until: time
    disclosure_until: time | None
    allotment_day: date
    allot_until: time
    closes: time
    settlement_days: int


def notice(
    *, was_auctioned: bool, is_sovereign: bool, has_placed: bool, is_renewal: bool
) -> Notice:
    if was_auctioned:
        return Notice.REOPENING
    if is_sovereign:
        return Notice.SOVEREIGN
    if not has_placed:
        return Notice.NEW_ISSUER
    return Notice.RENEWAL if is_renewal else Notice.REGISTERED_ISSUER


def announce_by(day: date, hours: Hours, calendar: Calendar) -> datetime:
    """In the market's local time, like `now` below."""
    return datetime.combine(calendar.add(day, -1), hours.announce_by)


def earliest_day(now: datetime, lead_days: int, hours: Hours, calendar: Calendar) -> date:
    day = calendar.add(calendar.on_or_after(now.date()), lead_days)
    while announce_by(day, hours, calendar) <= now.replace(tzinfo=None):
        day = calendar.add(day, 1)
    return day


def day_problems(
    timetable: Timetable, *, now: datetime, lead_days: int, hours: Hours, calendar: Calendar
) -> Iterator[Problem]:
    days = {"allotment_day": timetable.allotment_day, "day": timetable.day}
    for day, name in {day: name for name, day in days.items()}.items():
        if not calendar.is_business_day(day):
            yield Problem("not_a_business_day", "%(day)s is not a business day.", name, day=day)
        elif (day - now.date()).days > FURTHEST_DAYS:
            yield Problem("too_far_ahead", "An auction can be filed at most a year ahead.", name)
    if timetable.day < (earliest := earliest_day(now, lead_days, hours, calendar)):
        yield Problem(
            "lead_time",
            "The earliest date is %(earliest)s. Business days of notice: %(days)s, with the announcement "
            "by %(hour)s on the day before (LICI section 1).",
            "day",
            earliest=earliest,
            days=lead_days,
            hour=hours.announce_by,
        )
    if timetable.allotment_day < timetable.day:
        yield Problem("out_of_order", "This must come after the previous stage.", "allotment_day")


def hour_problems(timetable: Timetable, hours: Hours) -> Iterator[Problem]:
    stages = [
        ("opens", timetable.day),
        ("bids_until", timetable.day),
        ("disclosure_until", timetable.day),
        ("allot_until", max(timetable.day, timetable.allotment_day)),
        ("closes", max(timetable.day, timetable.allotment_day)),
    ]
    previous = datetime.combine(date.min, time.min)
    for name, day in stages:
        if (hour := getattr(timetable, name)) is None:
            continue
        moment = datetime.combine(day, hour)
        if not hours.opens <= hour <= hours.closes:
            yield Problem(
                "outside_hours",
                "The venue is open from %(opens)s to %(closes)s (LICI section 2).",
                name,
                opens=hours.opens,
                closes=hours.closes,
            )
        elif moment < previous or (moment == previous and name != "closes"):
            yield Problem("out_of_order", "This must come after the previous stage.", name)
        previous = moment
    settles_that_day = timetable.settlement_days == 0 and timetable.day == timetable.allotment_day
    if settles_that_day and timetable.bids_until > hours.same_day_bids_until:
        yield Problem(
            "same_day_cut_off",
            "For same-day settlement, subscription must end by %(hour)s (LICI section 2).",
            "bids_until",
            hour=hours.same_day_bids_until,
        )
    if timetable.settlement_days == 0 and timetable.closes >= hours.same_day_closes_before:
        yield Problem(
            "same_day_cut_off",
            "For same-day settlement, the auction must close before %(hour)s (LICI section 2).",
            "closes",
            hour=hours.same_day_closes_before,
        )
