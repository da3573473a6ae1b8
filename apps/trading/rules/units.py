"""The engine counts in whole numbers, which are exact, quick and the same in JSON.

A *rank* is a quote in ten-billionths, negated if it is a yield, so that a higher rank is always a
higher price. Quantities and cash are in hundredths, and moments in microseconds since 1970.
"""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

from apps.core.rules.money import Exact, rounded

SECOND = 1_000_000
NEVER = 2**62
_PLACES = 10
_EPOCH, _MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)


def to_rank(quoted: Exact, by_yield: bool = False) -> int:
    units = int(rounded(quoted, _PLACES).scaleb(_PLACES))
    return -units if by_yield else units


def from_rank(rank: int, by_yield: bool = False) -> Decimal:
    return Decimal(-rank if by_yield else rank).scaleb(-_PLACES)


def to_hundredths(value: Exact) -> int:
    return int(rounded(value, 2).scaleb(2))


def from_hundredths(units: int) -> Decimal:
    return Decimal(units).scaleb(-2)


def to_micros(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND


def from_micros(micros: int) -> datetime:
    return _EPOCH + micros * _MICROSECOND
