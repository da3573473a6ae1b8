"""Exact rounding. Amounts are worked out as fractions and rounded once, at the end."""

from decimal import Decimal
from fractions import Fraction

Exact = Decimal | Fraction | int
ZERO = Decimal(0)


def rounded(value: Exact, places: int) -> Decimal:
    """Round half away from zero."""
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(f"{-units if numerator < 0 else units}E-{places}")


def cents(value: Exact) -> Decimal:
    return rounded(value, 2)


def percent(value: Exact) -> Fraction:
    """A percentage as a share of one."""
    return Fraction(value) / 100


def plain(value: Decimal) -> str:
    """Digits and a decimal point: no exponent, grouping or trailing zeros."""
    text = f"{value:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
