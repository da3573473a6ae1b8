"""A file of balances: a depository's statement, or a calculator's opening positions."""

from decimal import Decimal

from apps.clearing.rules.netting import Slot
from apps.core.rules.refusals import Problem, refuse_any
from apps.core.tabular.columns import Column, Formats, Number
from apps.core.tabular.reader import read_table

COLUMNS = (
    Column("member", ("miembro", "miembro liquidador", "participante", "custodio")),
    Column("account", ("cuenta", "cuenta de valores", "cuenta de custodia"), required=False),
    Column("asset", ("activo", "isin", "código", "code", "moneda", "currency")),
    Number("balance", ("saldo",), digits=18),
)


def read_balances(content: bytes, formats: Formats) -> dict[Slot[str], tuple[int, Decimal]]:
    """Each balance with its row. Cash has no account, and codes are read in capitals."""
    found: dict[Slot[str], tuple[int, Decimal]] = {}
    problems = []
    for row in read_table(content, COLUMNS, formats):
        account = row["account"].upper() if row["account"] else None
        slot = Slot(row["member"].upper(), account, row["asset"].upper())
        first, _balance = found.setdefault(slot, (row.number, row["balance"]))
        if first != row.number:
            repeated = Problem("repeated", "This repeats row %(first)s.", "asset", first=first)
            problems.append(repeated.at(row.number))
        if row["balance"] < 0:
            problems.append(Problem("negative", "It cannot be negative.").at(row.number, "balance"))
    refuse_any(problems)
    return found
