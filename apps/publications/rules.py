"""Reading a yield curve between its points."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from apps.core.rules.money import rounded

YEAR_DAYS = 365
TENORS = tuple(map(Decimal, ("0.25", "0.5", "1", "2", "3", "5", "7", "10", "15", "20", "30")))


def knots(points: Iterable[tuple[int, Decimal, Decimal]]) -> list[tuple[Fraction, Fraction]]:
    """From (days, yield, weight) to (years, yield). Securities of one maturity are averaged."""
    sums: dict[int, list[Fraction]] = defaultdict(lambda: [Fraction(0), Fraction(0)])
    for days, yield_pct, weight in points:
        sums[days][0] += Fraction(yield_pct) * Fraction(weight)
        sums[days][1] += Fraction(weight)
    return [(Fraction(days, YEAR_DAYS), a / b) for days, (a, b) in sorted(sums.items())]


def at_tenors(curve: list[tuple[Fraction, Fraction]]) -> list[tuple[Decimal, Decimal]]:
    """In a straight line between neighbours. Nothing is made up beyond the ends."""
    found = {}
    for (near, low), (far, high) in pairwise(curve):
        for tenor in TENORS:
            if near <= Fraction(tenor) <= far:
                found[tenor] = rounded(
                    low + (high - low) * (Fraction(tenor) - near) / (far - near), 2
                )
    return sorted(found.items())
