"""The issuers' window (Reglas, VELP sections 3 and 4; Liquidación section 6c)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import time
from decimal import Decimal

from apps.core.rules.refusals import Problem
from apps.pricing.rules.lots import Lots


@dataclass(frozen=True)
class Hours:
    opens: time
    same_day_until: time
    closes: time
    same_day_delivery_from: time
    same_day_delivery_until: time
    delivery_from: time
    delivery_until: time

    def delivery(self, *, is_same_day: bool) -> tuple[time, time]:
        """From an hour of the trade date until one of the settlement date."""
        if is_same_day:
            return self.same_day_delivery_from, self.same_day_delivery_until
        return self.delivery_from, self.delivery_until


def taking_problems(
    quantity: Decimal, left: Decimal, lots: Lots, *, is_total: bool
) -> Iterator[Problem]:
    if is_total and quantity != left:
        yield Problem("total_offer", "This offer is taken whole: %(left)s.", "quantity", left=left)
    elif quantity > left:
        yield Problem("above_left", "Only %(left)s of this offer is left.", "quantity", left=left)
    elif problems := list(lots.problems(quantity)):
        yield from problems
    elif 0 < left - quantity < lots.minimum:
        yield Problem(
            "leaves_too_little",
            "That would leave %(rest)s, under the minimum lot. Take it all, or leave at least %(minimum)s.",
            "quantity",
            rest=left - quantity,
            minimum=lots.minimum,
        )


def code(serial: int) -> str:
    """A local code, and so one that starts with a digit."""
    return f"0V{serial:010d}"
