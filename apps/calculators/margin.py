"""`calc margin`: a repo's excess or deficit, and its margin call."""

from argparse import Namespace

from apps.calculators import repo
from apps.calculators.base import ID, Calculator, Lines, negative, not_positive
from apps.core.rules.money import cents
from apps.core.rules.refusals import refuse_any
from apps.core.tabular.columns import Day, Formats, Number, Percent
from apps.core.tabular.reader import read_table
from apps.margins.rules import cover

COLUMNS = (
    ID,
    Number(
        "collateral_value", ("valor de la garantía", "valor del subyacente", "valor de mercado")
    ),
    repo.HAIRCUT,
    Percent("margin", ("margen", "garantía de margen")),
    Number("first_leg", ("primera parte", "valor pacto", "valor transado")),
    repo.RATE,
    repo.START,
    Day("date", ("fecha", "fecha de valoración")),
)


def compute(content: bytes, formats: Formats, options: Namespace) -> Lines:
    rows, lines = read_table(content, COLUMNS, formats), Lines()
    refuse_any(
        [
            *negative(rows, "collateral_value", "margin"),
            *not_positive(rows, "first_leg"),
            *repo.term_problems(rows, "date"),
        ]
    )
    for row in rows:
        value = row["collateral_value"]
        owed = cover.owed(row["first_leg"], row["rate"], row["start"], row["date"])
        balance = cover.lendable(value, row["haircut"]) - owed
        call = cover.call(balance, cover.tolerance(value, row["margin"]))
        lines.append((row["id"], cents(balance), cents(call)))
    return lines


CALCULATOR = Calculator("a repo's cover and margin call", ("id", "balance", "call"), compute)
