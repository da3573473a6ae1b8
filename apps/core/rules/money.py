"""Exact rounding. Amounts are worked out as fractions and rounded once, at the end."""

from collections.abc import Sequence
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


def apportion(amount: Decimal, quantities: Sequence[Decimal]) -> list[Decimal]:
    """Running totals are rounded, so the parts add up and each is within a cent of its share."""
    unit, parts, so_far = Fraction(amount) / Fraction(sum(quantities)), [], Decimal(0)
    for quantity in quantities:
        parts.append(cents(unit * Fraction(so_far + quantity)) - cents(unit * Fraction(so_far)))
        so_far += quantity
    return parts


def scaled(amount: Decimal, ratio: Fraction) -> Decimal:
    """`cents` of their product, several times quicker. Neither is negative."""
    numerator, denominator = amount.as_integer_ratio()
    numerator, denominator = numerator * ratio.numerator, denominator * ratio.denominator
    return Decimal((200 * numerator + denominator) // (2 * denominator)).scaleb(-2)
