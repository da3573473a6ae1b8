"""The terms, collateral and payoff of each type of CFD (Reglas, CFD section 11)."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from dateutil.relativedelta import relativedelta

from apps.core.rules.money import cents, percent
from apps.core.rules.refusals import Problem
from apps.rulebook.rules.calendar import Calendar
from apps.rulebook.rules.parameters import Parameters


class CfdKind(StrEnum):
    DOLLAR = "dollar"
    EURO = "euro"
    BASE = "base_rate"
    REFERENCE = "reference_rate"
    BASE_FRA = "base_rate_fra"
    REFERENCE_FRA = "reference_rate_fra"


# The currency whose rate is the price, for those that have one.
FOREIGN: dict[str, str] = {CfdKind.DOLLAR: "USD", CfdKind.EURO: "EUR"}
FRAS = (CfdKind.BASE_FRA, CfdKind.REFERENCE_FRA)
ON_A_REFERENCE = (CfdKind.REFERENCE, CfdKind.REFERENCE_FRA)


def notional_currency(kind: str, local: str) -> str:
    return FOREIGN.get(kind, "USD" if kind in ON_A_REFERENCE else local)


def settlement_currency(kind: str, local: str) -> str:
    return "USD" if kind in ON_A_REFERENCE else local


def months_or_part(first: date, last: date) -> int:
    """Calendar months: from 31 January, the first ends on the last day of February."""
    whole = (last.year - first.year) * 12 + last.month - first.month
    return whole + (first + relativedelta(months=whole) < last)


def latest_delivery(kind: str, traded_on: date, rules: Parameters, calendar: Calendar) -> date:
    """A limit that falls on a holiday moves to the next business day."""
    if kind in FRAS:
        return calendar.on_or_after(traded_on + relativedelta(months=rules.count("fra_max_months")))
    days = rules.count("dollar_max_days" if kind == CfdKind.DOLLAR else "max_days")
    return calendar.on_or_after(traded_on + timedelta(days=days))


def date_problems(
    kind: str,
    traded_on: date,
    starts_on: date | None,
    delivery_on: date,
    rules: Parameters,
    calendar: Calendar,
) -> Iterator[Problem]:
    latest = latest_delivery(kind, traded_on, rules, calendar)
    if not (traded_on < delivery_on <= latest and calendar.is_business_day(delivery_on)):
        yield Problem(
            "bad_delivery",
            "Delivery must be on a business day after the deal, and by %(latest)s (CFD section 11).",
            "delivery_on",
            latest=latest,
        )
    if kind not in FRAS:
        if starts_on:
            yield Problem("not_an_fra", "Only an FRA has a start date.", "starts_on")
    elif starts_on is None or starts_on < traded_on:
        yield Problem(
            "bad_start", "An FRA needs a start date, no earlier than the deal.", "starts_on"
        )
    else:
        least, most = (rules.count(f"period_{end}_months") for end in ("min", "max"))
        first, last = (starts_on + relativedelta(months=months) for months in (least, most))
        if not first <= delivery_on <= last:
            yield Problem(
                "bad_period",
                "An FRA's period lasts from %(least)s to %(most)s calendar months, so delivery must "
                "fall from %(first)s to %(last)s (CFD section 11).",
                "delivery_on",
                least=least,
                most=most,
                first=first,
                last=last,
            )


def margin_pct(
    kind: str, traded_on: date, starts_on: date | None, delivery_on: date, rules: Parameters
) -> Decimal:
    """Of the notional, from each side."""
    if kind in FOREIGN:
        return rules.figure("currency_month_pct") * months_or_part(traded_on, delivery_on)
    if starts_on:
        return rules.figure("fra_month_pct") * months_or_part(starts_on, delivery_on)
    days = (delivery_on - traded_on).days
    term = next((one for one in ("short", "medium") if days <= rules.count(f"{one}_days")), "long")
    return rules.figure(f"{term}_pct")


def margin(notional: Decimal, pct: Decimal) -> Decimal:
    return cents(Fraction(notional) * percent(pct))


def difference(notional: Decimal, agreed: Decimal, fixing: Decimal) -> Decimal:
    """What a currency CFD pays its buyer. If it is negative, the buyer pays."""
    return cents(Fraction(notional) * Fraction(fixing - agreed))


def counted(quantity: Decimal, dirty_unit: Fraction, haircut_pct: Decimal) -> Decimal:
    """What securities count for: their price and accrued interest, less the haircut."""
    return cents(Fraction(quantity) * dirty_unit * (1 - percent(haircut_pct)))
