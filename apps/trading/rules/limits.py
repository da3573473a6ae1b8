"""A firm's own controls on its traders' offers (Reglas, Generalidades section 1)."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from apps.core.rules.money import cents, rounded
from apps.core.rules.refusals import Text
from apps.trading.rules.valuer import Level


@dataclass(frozen=True)
class Bounds:
    max_amount: Decimal | None
    max_price_pct: Decimal | None
    max_yield_bp: Decimal | None


def breaches(
    bounds: Bounds, dollars: Fraction, levels: tuple[Level, Level] | None
) -> Iterator[tuple[str, Text]]:
    """The field at fault, and why. `levels` are the offer's and the reference, if there is one."""
    if bounds.max_amount is not None and dollars > bounds.max_amount:
        yield (
            "quantity",
            Text(
                "it comes to %(amount)s USD, and the limit is %(limit)s USD",
                amount=cents(dollars),
                limit=bounds.max_amount,
            ),
        )
    if levels is None:
        return
    level, reference = levels
    away_pct = Fraction(100 * abs(level.price - reference.price), reference.price)
    if bounds.max_price_pct is not None and away_pct > bounds.max_price_pct:
        yield (
            "price",
            Text(
                "its price is %(distance)s%% from the reference, and the limit is %(limit)s%%",
                distance=rounded(away_pct, 4),
                limit=bounds.max_price_pct,
            ),
        )
    if bounds.max_yield_bp is None or level.yield_pct is None or reference.yield_pct is None:
        return
    away_bp = Fraction(abs(level.yield_pct - reference.yield_pct), 10**8)
    if away_bp > bounds.max_yield_bp:
        yield (
            "price",
            Text(
                "its yield is %(distance)s basis points from the reference, and the limit is "
                "%(limit)s",
                distance=rounded(away_bp, 2),
                limit=bounds.max_yield_bp,
            ),
        )
