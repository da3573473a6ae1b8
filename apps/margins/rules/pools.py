"""The pools behind repos on account (Reglas, RECU sections 2, 4, 6 and 8)."""

from dataclasses import dataclass
from datetime import datetime, timedelta


@dataclass(frozen=True)
class PoolClass:
    """A generic instrument: sovereign securities of one currency, or all the others."""

    code: str
    currency: str
    is_sovereign: bool


def next_window(
    now: datetime, first: datetime, last: datetime, every: timedelta
) -> datetime | None:
    """When a deposit made now starts to count, if that is today."""
    if now <= first:
        return now
    window = first + every * -((first - now) // every)
    return window if window <= last else None
