"""From the agencies' grades to the exchange's classes A to F (Reglas, Gestión de Garantías section 6)."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum

from apps.core.rules.refusals import Refusal

# By kind of scale, agency and class: a pattern of the grades, as `bare` leaves them.
Tables = Mapping[str, Mapping[str, Mapping[str, str]]]

UNRATED = "E"
_NO_GRADE = ("NI", "NR", "WD", "WR")
_LETTERS = ("AA", "A", "BBB", "BB", "B", "CCC")
_LADDERS = (
    ("AAA", *(grade + sign for grade in _LETTERS for sign in ("+", "", "-")), "CC", "C"),
    (
        "AAA",
        *(grade + n for grade in ("AA", "A", "BAA", "BA", "B", "CAA") for n in "123"),
        "CA",
        "C",
    ),
)


class Ground(StrEnum):
    OWN = "own"
    ISSUER = "issuer"
    TREASURY = "treasury"
    ABOVE_TREASURY = "above_treasury"
    WORST_RELATED = "worst_related"
    NONE = "none"
    UNREGISTERED = "unregistered"


@dataclass(frozen=True)
class Grade:
    """`of` names the security or issuer that was rated."""

    of: str
    agency: str
    kind: str
    symbol: str
    scale: str
    published_on: date


@dataclass(frozen=True)
class Known:
    """The grades in force around one security: the latest of each agency, less any withdrawn.

    `treasury` is given only for a central bank, and `related` are its issuer's and economic group's.
    """

    own: Sequence[Grade] = ()
    issuer: Sequence[Grade] = ()
    treasury: Sequence[Grade] = ()
    related: Sequence[Grade] = ()


@dataclass(frozen=True)
class Verdict:
    scale: str
    ground: Ground
    grades: Sequence[Grade] = ()


def bare(symbol: str) -> str:
    """Without the agency's prefix, the country's mark, spaces and points: `scr AA+ (CR)` is `AA+`."""
    text = re.sub(r"\(CRI?\)$|\.CR$", "", re.sub(r"\s", "", symbol.upper()))
    return re.sub(r"^S?CR", "", text).replace(".", "").replace("\N{MINUS SIGN}", "-")


def scale_of(tables: Tables, kind: str, agency: str, symbol: str) -> str:
    """A withdrawn grade, written N.I., is unrated."""
    grade = re.sub(r"[+-]", "", bare(symbol))
    if grade in _NO_GRADE:
        return UNRATED
    for scale, pattern in tables[kind].get(agency, {}).items():
        if re.fullmatch(pattern, grade):
            return scale
    raise Refusal(
        "unknown_grade",
        "“%(symbol)s” is not a grade of this agency on this scale (Gestión de Garantías section 6).",
        "symbol",
        symbol=symbol,
    )


def classify(
    tables: Tables,
    known: Known,
    *,
    is_debt: bool,
    is_individual: bool,
    in_own_currency: bool,
    notches: int,
) -> Verdict:
    if known.own:
        return _second_best(known.own, Ground.OWN)
    if not is_debt:
        return Verdict(UNRATED, Ground.NONE)
    if is_individual and known.issuer:
        return _second_best(known.issuer, Ground.ISSUER)
    if known.treasury and not known.issuer:
        if not in_own_currency:
            return _second_best(known.treasury, Ground.TREASURY)
        raised = [_raised(tables, grade, notches) for grade in known.treasury]
        return _second_best(raised, Ground.ABOVE_TREASURY)
    if known.related:
        worst = max(known.related, key=lambda grade: grade.scale)
        return Verdict(worst.scale, Ground.WORST_RELATED, [worst])
    return Verdict(UNRATED, Ground.NONE)


def _second_best(grades: Sequence[Grade], ground: Ground) -> Verdict:
    best_first = sorted(grades, key=lambda grade: (grade.scale, grade.agency))
    return Verdict(best_first[:2][-1].scale, ground, best_first)


def _raised(tables: Tables, grade: Grade, notches: int) -> Grade:
    """Only a long-term grade has notches, and a default has none."""
    symbol = bare(grade.symbol)
    ladder = _LADDERS[grade.agency == "MOODYS"]
    if grade.kind != "long" or symbol not in ladder:
        return grade
    higher = ladder[max(ladder.index(symbol) - notches, 0)]
    scale = scale_of(tables, grade.kind, grade.agency, higher)
    return replace(grade, symbol=f"{grade.symbol} → {higher}", scale=scale)
