"""The liquidity index, or bursatilidad (Reglas, Gestión de Garantías section 3)."""

from bisect import bisect_right
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple, TypeVar

from apps.core.rules.money import ZERO, rounded

Key = TypeVar("Key", bound=Hashable)


class Liquidity(StrEnum):
    HIGH = "high"
    MEDIUM = "medium"
    LOW = "low"
    MINIMAL = "minimal"


class Activity(NamedTuple):
    """Over six months: trades, days with any, and cash in the local currency."""

    trades: Decimal = ZERO
    days: Decimal = ZERO
    volume: Decimal = ZERO


@dataclass(frozen=True)
class Weights:
    """Percentages. `parts` weigh the fields of `Activity`, and `family` its index against the market's."""

    parts: tuple[Decimal, ...]
    family: Decimal
    least_presence: Decimal


@dataclass(frozen=True)
class Ranked:
    """With too little presence there is no `index`. `ahead` of the `among` that have one are higher."""

    liquidity: Liquidity
    family_most: Activity
    market_most: Activity
    index: Decimal | None = None
    ahead: int = 0
    among: int = 0


def rank(securities: Mapping[Key, tuple[str, Activity]], weights: Weights) -> dict[Key, Ranked]:
    """Each security is given with its family. Equal indices share the better class."""
    market = _most(activity for _family, activity in securities.values())
    families = {
        name: _most(activity for family, activity in securities.values() if family == name)
        for name in {family for family, _activity in securities.values()}
    }
    indices = {
        key: rounded(
            (
                weights.family * _against(activity, families[family], weights)
                + (100 - weights.family) * _against(activity, market, weights)
            )
            / 1000,
            6,
        )
        for key, (family, activity) in securities.items()
        if activity.days * 100 > market.days * weights.least_presence
    }
    rising, found = sorted(indices.values()), {}
    for key, (family, _activity) in securities.items():
        if key in indices:
            ahead = len(rising) - bisect_right(rising, indices[key])
            quarter = list(Liquidity)[4 * ahead // len(rising)]
            found[key] = Ranked(quarter, families[family], market, indices[key], ahead, len(rising))
        else:
            found[key] = Ranked(Liquidity.MINIMAL, families[family], market)
    return found


def _most(activities: Iterable[Activity]) -> Activity:
    return Activity(*map(max, zip(Activity(), *activities, strict=True)))


def _against(own: Activity, most: Activity, weights: Weights) -> Decimal:
    """From 0 to 100. A ratio whose maximum is 1, with a logarithm of zero, counts in full."""
    ratios = (
        max(mine, Decimal(1)).ln() / top.ln() if top > 1 else Decimal(1)
        for mine, top in zip(own, most, strict=True)
    )
    return sum((weight * ratio for weight, ratio in zip(weights.parts, ratios, strict=True)), ZERO)
