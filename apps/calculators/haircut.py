"""`calc haircut`: the haircut of a security, by the shipped tables."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from apps.calculators.base import ID, Calculator, Lines, negative
from apps.core.rules.money import ZERO, cents
from apps.core.rules.refusals import Problem, refuse_any
from apps.core.rules.words import fold
from apps.core.tabular.columns import Choice, Column, Formats, Number, Percent
from apps.core.tabular.grid import Cell
from apps.core.tabular.reader import Row, read_table
from apps.rulebook import shipped
from apps.valuation.rules import haircuts

_NO_SERIES = ("unknown", "desconocido", "desconocida", "sin serie")
_GROUPS = {
    "debt": (*haircuts.DEBT_GROUPS, haircuts.UNREGISTERED),
    "share": (haircuts.SHARES, haircuts.UNREGISTERED),
    "fund": (haircuts.FUNDS, haircuts.UNREGISTERED),
}


@dataclass(frozen=True)
class _Variation(Percent):
    """Reads as true where the currencies have no series."""

    def read(self, cell: Cell, convention: str | None) -> Decimal | bool:  # type: ignore[override]
        return fold(str(cell)) in map(fold, _NO_SERIES) or super().read(cell, convention)


COLUMNS: tuple[Column, ...] = (
    ID,
    Choice(
        "kind",
        ("tipo", "clase"),
        options={
            "debt": ("deuda", "renta fija", "bono"),
            "fund": ("fondo", "participación"),
            "share": ("acción", "acciones"),
        },
    ),
    Number("group", ("grupo",), places=0),
    Choice("scale", ("escala", "calificación"), options=dict.fromkeys("ABCDEF", ())),
    Number("days", ("días", "plazo"), required=False, places=0),
    Percent("price_cv", ("cv precio", "cv del precio"), required=False),
    _Variation("fx_cv", ("cv tipo de cambio", "cv del tipo de cambio", "cv tc"), required=False),
)


def compute(content: bytes, formats: Formats, options: Namespace) -> Lines:
    rows, rules = read_table(content, COLUMNS, formats), shipped.load("bnv").defaults
    refuse_any([*_problems(rows), *negative(rows, "days", "price_cv", "fx_cv")])
    lines = Lines()
    for row in rows:
        days, fx_cv = None if row["days"] is None else int(row["days"]), row["fx_cv"]
        fx = ZERO if fx_cv is None else haircuts.fx_add_on(rules, None if fx_cv is True else fx_cv)
        cut = replace(
            haircuts.haircut(rules, int(row["group"]), row["scale"], days, row["price_cv"]), fx=fx
        )
        lines.append((row["id"], *map(cents, (cut.performance, cut.margin, cut.fx, cut.total))))
    return lines


def _problems(rows: Sequence[Row]) -> Iterator[Problem]:
    for row in rows:
        if row["group"] not in (groups := _GROUPS[row["kind"]]):
            listed = ", ".join(map(str, groups))
            yield Problem("wrong_group", "This kind's groups are: %(groups)s.", groups=listed).at(
                row.number, "group"
            )
        if row["kind"] == "debt" and row["days"] is None:
            yield Problem("required", "This cell cannot be empty.").at(row.number, "days")


CALCULATOR = Calculator(
    "haircut of a security", ("id", "performance", "margin", "fx", "total"), compute
)
