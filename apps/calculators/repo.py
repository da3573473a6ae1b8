"""`calc repo`: the cash of a repo's two legs."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from fractions import Fraction

from apps.calculators.base import ID, Calculator, Lines, negative, not_positive
from apps.core.rules.money import percent
from apps.core.rules.refusals import Problem, refuse_any
from apps.core.tabular.columns import Day, Formats, Number, Percent, Price
from apps.core.tabular.reader import Row, read_table
from apps.margins.rules.cover import owed
from apps.repos.rules import legs

HAIRCUT = Percent("haircut", ("garantía", "garantía total", "porcentaje de garantía"))
RATE = Percent("rate", ("tasa", "rendimiento"))
START = Day("start", ("inicio", "fecha de inicio", "liquidación"))
COLUMNS = (
    ID,
    Percent("price", ("precio", "precio sucio", "dirty price")),
    Number("quantity", ("cantidad", "facial", "valor facial", "nominal")),
    HAIRCUT,
    Price("fx", ("tipo de cambio", "tc")),
    RATE,
    START,
    Day("end", ("fin", "vencimiento", "fecha a plazo")),
)


def term_problems(rows: Sequence[Row], end: str) -> Iterator[Problem]:
    yield from negative(rows, "haircut", "rate")
    for row in rows:
        if row["haircut"] > 100:
            yield Problem("above_100", "It cannot exceed 100.").at(row.number, "haircut")
        if row[end] < row["start"]:
            yield Problem("before_start", "It cannot come before the start.").at(row.number, end)


def compute(content: bytes, formats: Formats, options: Namespace) -> Lines:
    rows, lines = read_table(content, COLUMNS, formats), Lines()
    refuse_any([*not_positive(rows, "price", "quantity", "fx"), *term_problems(rows, "end")])
    for row in rows:
        value = percent(row["price"]) * Fraction(row["quantity"]) / Fraction(row["fx"])
        first = legs.first_leg(value, row["haircut"])
        lines.append((row["id"], first, owed(first, row["rate"], row["start"], row["end"])))
    return lines


CALCULATOR = Calculator("cash of a repo's two legs", ("id", "first_leg", "second_leg"), compute)
