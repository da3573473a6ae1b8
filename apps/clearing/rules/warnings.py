"""What a member is told as its incidents mount up (Reglas, settlement section 6h)."""

from dataclasses import dataclass
from enum import StrEnum


class Level(StrEnum):
    NONE = ""
    CALL = "call"
    LETTER = "letter"
    REGULATOR = "regulator"


@dataclass(frozen=True)
class Thresholds:
    """Counts of incidents. Zero is a warning that this kind of incident does not have."""

    call: int
    letter: int
    regulator: int
    regulator_in_year: int


def level(in_month: int, in_year: int, thresholds: Thresholds) -> Level:
    """The counts include the new incident. The last warning repeats; the others come once a month."""
    if 0 < thresholds.regulator <= in_month or 0 < thresholds.regulator_in_year <= in_year:
        return Level.REGULATOR
    if in_month == thresholds.letter:
        return Level.LETTER
    return Level.CALL if in_month == thresholds.call else Level.NONE
