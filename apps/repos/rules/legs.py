"""A repo's cash (Reglas, Mercados de dinero sections 4 and 8). Its days count Actual/Actual."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from apps.core.rules.money import Exact, cents, percent
from apps.pricing.rules.daycount import Basis, years_between


def first_leg(value: Exact, haircut_pct: Exact) -> Decimal:
    """`value` is the collateral's, in the repo's currency."""
    return cents(Fraction(value) * (1 - percent(haircut_pct)))


def growth(rate_pct: Exact, start: date, end: date) -> Fraction:
    return 1 + percent(rate_pct) * years_between(start, end, Basis.ACTUAL)


def owed(first: Decimal, rate_pct: Exact, start: date, end: date) -> Decimal:
    """The first leg with its interest up to `end`: at maturity, the second leg."""
    return cents(Fraction(first) * growth(rate_pct, start, end))
