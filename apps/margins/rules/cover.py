"""Whether a position is covered, and what it is called for (Reglas, Gestión de Garantías section 9)."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from apps.core.rules.money import ZERO, Exact, cents, percent


class Cover(NamedTuple):
    """`balance` is the excess or, if negative, the deficit."""

    balance: Decimal
    call: Decimal


def lendable(value: Exact, haircut_pct: Exact) -> Decimal:
    return cents(Fraction(value) * (1 - percent(haircut_pct)))


def cover(lent_against: Decimal, tolerance: Exact, owed: Decimal) -> Cover:
    """A deficit is called, whole, once it is more than the `tolerance`: the margin's share of the value."""
    balance = lent_against - owed
    return Cover(balance, -balance if -balance > tolerance else ZERO)
