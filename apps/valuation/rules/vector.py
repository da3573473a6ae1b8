"""The minimum vector and its adjustment (Reglas, Gestión de Garantías section 2)."""

from collections.abc import Collection
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from apps.core.rules.money import percent, rounded

PLACES = 6


class Source(StrEnum):
    VENDORS = "vendors"
    REFERENCE = "reference"
    LOWER = "lower"  # of the two, because they are far apart
    AUCTION = "auction"
    CARRIED = "carried"
    MISSING = "missing"


def minimum(
    vendors: Collection[Decimal], reference: Decimal | None, tolerance_pct: Decimal
) -> tuple[Decimal, Source] | None:
    """The session's reference prevails unless it is far from the vendors' lowest."""
    if not vendors:
        return None if reference is None else (reference, Source.REFERENCE)
    lowest = min(vendors)
    if reference is None:
        return lowest, Source.VENDORS
    if abs(reference - lowest) * 100 > lowest * tolerance_pct:
        return min(reference, lowest), Source.LOWER
    return reference, Source.REFERENCE


def adjustment_pct(factor_pct: Decimal, days: int | None, full_days: int) -> Fraction:
    """Debt takes the factor in proportion to its life. Anything else, with no `days`, takes it all."""
    share = 1 if days is None else Fraction(min(days, full_days), full_days)
    return Fraction(factor_pct) * share


def adjusted(price: Decimal, by_pct: Fraction) -> Decimal:
    return rounded(Fraction(price) * (1 - percent(by_pct)), PLACES)
