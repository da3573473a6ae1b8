"""Whether a position is covered, and what it is called for (Reglas, Gestión de Garantías section 9)."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from apps.core.rules.money import ZERO, percent, scaled
from apps.pricing.rules.daycount import Basis, years_between


@lru_cache(maxsize=1024)
def _kept(haircut_pct: Decimal) -> Fraction:
    return 1 - percent(haircut_pct)


@lru_cache(maxsize=65536)
def growth(rate_pct: Decimal, start: date, end: date) -> Fraction:
    """Simple interest, with each day over its own year's length."""
    return 1 + percent(rate_pct) * years_between(start, end, Basis.ACTUAL)


def lendable(value: Decimal, haircut_pct: Decimal) -> Decimal:
    return scaled(value, _kept(haircut_pct))


def tolerance(value: Decimal, margin_pct: Decimal) -> Decimal:
    """How large a deficit the margin absorbs."""
    return (value * margin_pct).scaleb(-2)


def owed(principal: Decimal, rate_pct: Decimal, start: date, end: date) -> Decimal:
    """With interest up to `end`. At a repo's maturity, this is its second leg."""
    return scaled(principal, growth(rate_pct, start, end))


def call(balance: Decimal, tolerated: Decimal) -> Decimal:
    """A deficit is called whole, once it is more than the margin absorbs."""
    return -balance if -balance > tolerated else ZERO
