"""When thin, one-sided trading calls for shortened hours (Reglas, COVE section 2g)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from dateutil.easter import easter

from apps.core.rules.money import ZERO, cents
from apps.rulebook.rules.calendar import Calendar

Offered = Mapping[str, tuple[Decimal, Decimal]]  # by currency: to buy, and to sell


@dataclass(frozen=True)
class Thresholds:
    sessions: int
    low_sessions: int
    low_volume_pct: Decimal
    pressure: Decimal


@dataclass(frozen=True)
class Measured:
    """`average` is of the sessions before this one; the first has none."""

    volume: Decimal
    average: Decimal | None
    offered: Offered


@dataclass(frozen=True)
class Verdict:
    """`pressure` is by currency: the heavier side's cash, and the lighter's."""

    low_sessions: int
    pressure: Offered
    is_triggered: bool


def is_exempt(day: date, calendar: Calendar, *, year_end_days: int, year_start_days: int) -> bool:
    """Holy Week and the turn of the year are always quiet."""
    return (
        not calendar.is_business_day(day)
        or timedelta(0) < easter(day.year) - day <= timedelta(days=6)
        or day >= calendar.add(date(day.year + 1, 1, 1), -year_end_days)
        or day <= calendar.add(date(day.year - 1, 12, 31), year_start_days)
    )


def average(counted: Sequence[Decimal]) -> Decimal | None:
    return cents(sum(counted, ZERO) / len(counted)) if counted else None


def counted(trades: Sequence[Decimal], usual: Decimal | None, extremes: int) -> Decimal:
    """What a session adds to later averages: one above the average loses its largest trades."""
    volume = sum(trades, ZERO)
    if usual is None or volume <= usual:
        return volume
    return sum(sorted(trades, reverse=True)[extremes:], ZERO)


def assess(latest: Sequence[Measured], currencies: Sequence[str], limits: Thresholds) -> Verdict:
    """Both conditions must hold, and the pressure in every currency."""
    low = sum(
        day.average is not None and day.volume * 100 < day.average * limits.low_volume_pct
        for day in latest
    )
    pressure = {}
    for currency in currencies:
        sides = [day.offered.get(currency, (ZERO, ZERO)) for day in latest]
        light, heavy = sorted(sum((side[place] for side in sides), ZERO) for place in (0, 1))
        pressure[currency] = heavy, light
    is_pressed = all(heavy > light * limits.pressure for heavy, light in pressure.values())
    is_low = len(latest) >= limits.sessions and low >= limits.low_sessions
    return Verdict(low, pressure, is_low and is_pressed)
