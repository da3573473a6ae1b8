"""Haircuts and their add-ons (Reglas, Gestión de Garantías sections 4 and 7). All are percentages."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from apps.core.rules.money import ZERO, rounded
from apps.rulebook.rules.parameters import Parameters

BUCKETS = (180, 360, 720, 1800, 3600)
DEBT_GROUPS = (1, 2, 3, 4)
SHARES, UNREGISTERED, FUNDS = 5, 6, 7
_WHOLE = Decimal(100)
_ROWS = {"A": "AB", "B": "AB", "C": "CD", "D": "CD"}


class Volatility(StrEnum):
    HIGH = "high"
    MEDIUM = "medium"
    LOW = "low"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Haircut:
    performance: Decimal
    margin: Decimal
    fx: Decimal = ZERO

    @property
    def total(self) -> Decimal:
        return min(self.performance + self.margin + self.fx, _WHOLE)


def variation_pct(series: Sequence[Decimal]) -> Decimal | None:
    """The sample standard deviation over the mean. One value has none."""
    if len(series) < 2:
        return None
    return rounded(100 * statistics.stdev(series) / statistics.mean(series), 6)


def volatility(rules: Parameters, of: str, cv_pct: Decimal | None) -> Volatility:
    """`of` is "price" or "fx". Both bounds of the middle class are inside it."""
    if cv_pct is None:
        return Volatility.UNKNOWN
    if cv_pct > rules.figure(f"volatility.{of}_high_pct"):
        return Volatility.HIGH
    return (
        Volatility.LOW if cv_pct < rules.figure(f"volatility.{of}_low_pct") else Volatility.MEDIUM
    )


def bucket(days: int) -> int | None:
    return next((end for end in BUCKETS if days <= end), None)


def table(rules: Parameters, group: int, scale: str, days: int | None) -> Haircut:
    """As printed, before any add-on."""
    if group == UNREGISTERED:
        return Haircut(ZERO, ZERO)
    if scale == "F":
        return Haircut(_WHOLE, ZERO)
    if scale == "E":
        cell = f"unrated_{group}"
    elif group in DEBT_GROUPS:
        assert days is not None
        cell = f"debt_{_ROWS[scale]}_{bucket(days) or 'longer'}_{group}"
    else:
        cell = f"equity_{_ROWS[scale]}_{group}"
    return Haircut(
        *(rules.figure(f"haircut.{cell}_{part}_pct") for part in ("performance", "margin"))
    )


def haircut(
    rules: Parameters, group: int, scale: str, days: int | None, price_cv_pct: Decimal | None
) -> Haircut:
    """For a contract in the security's own currency."""
    printed = table(rules, group, scale, days)
    if scale == "F" or group == UNREGISTERED:
        return printed
    sign = {Volatility.HIGH: 1, Volatility.LOW: -1}.get(volatility(rules, "price", price_cv_pct), 0)
    margin = printed.margin + sign * rules.figure("volatility.margin_step_pct")
    return Haircut(printed.performance, max(margin, ZERO))


def fx_add_on(rules: Parameters, cv_pct: Decimal | None) -> Decimal:
    """For a contract in another currency. With no `cv_pct`, the pair has no series."""
    return rules.figure(f"volatility.fx_{volatility(rules, 'fx', cv_pct)}_add_on_pct")
