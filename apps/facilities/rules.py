"""What every deal in currencies must be, whatever its venue."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from apps.core.rules.money import rounded
from apps.core.rules.refusals import Problem

LARGEST = 10**13
_FURTHEST = 2  # times the day's rate, either way


def amount_problems(amount: Decimal, field: str) -> Iterator[Problem]:
    if amount <= 0:
        yield Problem("not_positive", "It must be more than zero.", field)
    elif amount >= LARGEST:
        yield Problem("amount_too_large", "The cash amount is too large to settle.", field)


def rate_problems(rate: Decimal, usual: Fraction | None) -> Iterator[Problem]:
    """A rate so far from the day's can only be a slip of the hand."""
    if rate <= 0:
        yield Problem("not_positive", "It must be more than zero.", "price")
    elif usual and not usual / _FURTHEST <= Fraction(rate) <= usual * _FURTHEST:
        yield Problem(
            "rate_out_of_range",
            "The day's rate is %(rate)s, and this is under half or over twice that.",
            "price",
            rate=rounded(usual, 4),
        )
