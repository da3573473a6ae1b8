"""Comparing the two sides' CFD-1 forms."""

from datetime import timedelta
from typing import Any, Protocol

COMPARED = (
    *("traded_at", "kind", "reference", "starts_on", "delivery_on"),
    *("side", "contracts", "size", "price"),
)
# With more differences than this, two forms are taken to be of different deals.
MOST_DIFFERENCES = 3


class Reported(Protocol):
    traded_at: Any
    side: Any


def differences(one: Reported, other: Reported, tolerance: timedelta) -> list[str]:
    """The fields on which they disagree. The sides agree by being opposite."""
    agrees = {name: getattr(one, name) == getattr(other, name) for name in COMPARED}
    agrees["side"] = {one.side, other.side} == {"buy", "sell"}
    agrees["traded_at"] = abs(one.traded_at - other.traded_at) <= tolerance
    return [name for name in COMPARED if not agrees[name]]
