"""Matching repo offers of one currency and term (Reglas, RREP section 6; RECU section 4; MEDI section 6)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Offer:
    """`left` is first-leg cash. A total offer trades whole or not at all."""

    left: Decimal
    is_total: bool


# Given the place of a resting offer, an amount, and the fills so far: whether a limit allows it.
Allows = Callable[[int, Decimal, Sequence[tuple[int, Decimal]]], bool]


def walk(
    incoming: Offer,
    resting: Sequence[Offer],
    *,
    minimum: Decimal,
    is_indivisible: bool,
    allows: Allows,
) -> list[tuple[int, Decimal]]:
    """The place of each resting offer that trades, and for how much. They come best first.

    No contract is under the `minimum`. An indivisible offer, of specific collateral, makes only one.
    """
    fills: list[tuple[int, Decimal]] = []
    left = incoming.left
    for place, other in enumerate(resting):
        amount = min(left, other.left)
        fits = (
            amount >= minimum
            and not (other.is_total and amount < other.left)
            and not (is_indivisible and amount < left)
        )
        if amount and fits and allows(place, amount, fills):
            fills.append((place, amount))
            left -= amount
    return [] if incoming.is_total and left else fills
