"""Sharing what is left among the partial bids at the cut (Reglas, LICI section 13).

Everything here counts whole multiples of the emission, and bids come in time order.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import floor


def prorate(sizes: Sequence[int], left: Fraction, minimum: int) -> list[int]:
    """Each bid's share of `left`: zero, or from `minimum` up to its own size."""
    coefficient = left / sum(sizes)
    exact = [size * coefficient for size in sizes]
    shares = [_nearest_admissible(share, minimum) for share in exact]
    rounded_up = [share > due for share, due in zip(shares, exact, strict=True)]
    rounded_down = [share < due for share, due in zip(shares, exact, strict=True)]
    bids = range(len(sizes))

    excess = sum(shares) - floor(left)
    for bid in sorted(bids, key=lambda bid: (not rounded_up[bid], sizes[bid], -bid)):
        if excess <= 0:
            break
        kept = shares[bid] - excess if shares[bid] - excess >= minimum else 0
        excess -= shares[bid] - kept
        shares[bid] = kept

    deficit = -excess
    for bid in sorted(bids, key=lambda bid: (not rounded_down[bid], -sizes[bid], bid)):
        taken = min(deficit, sizes[bid] - shares[bid])
        if shares[bid] + taken >= minimum:
            shares[bid] += taken
            deficit -= taken
    return shares


def _nearest_admissible(share: Fraction, minimum: int) -> int:
    """Ties go upward."""
    if share < minimum:
        return minimum if 2 * share >= minimum else 0
    return floor(share + Fraction(1, 2))
