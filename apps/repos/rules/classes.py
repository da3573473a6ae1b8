"""The generic classes of collateral (Reglas, RREP section 6), and the terms of the reference yields."""

from collections.abc import Sequence
from dataclasses import dataclass

TERMS = (1, 7, 15, 30, 90, 180, 365)


@dataclass(frozen=True)
class GenericClass:
    """`currency` is the repo's, not the collateral's. `takes` are among the families of `family`."""

    code: str
    currency: str
    takes: Sequence[str]


def family(*, is_debt: bool, is_sovereign: bool) -> str:
    return "equity" if not is_debt else "sovereign" if is_sovereign else "debt"


def term_of(days: int) -> tuple[int, int]:
    """The first and last days of the band that a term is in."""
    last = next((end for end in TERMS if days <= end), days)
    return max((end + 1 for end in TERMS if end < last), default=1), last
