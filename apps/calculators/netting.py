"""`calc netting`: each member's net securities and cash."""

import re
from argparse import Namespace
from collections.abc import Iterator, Sequence

from apps.calculators.base import Calculator, Lines, not_positive, repeated
from apps.clearing.rules.netting import Delivery, net
from apps.core.rules.money import cents
from apps.core.rules.refusals import Problem, refuse_any
from apps.core.tabular.columns import Column, Formats, Number
from apps.core.tabular.reader import Row, read_table

COLUMNS = (
    Column("contract", ("contrato",)),
    Column("isin", ("código", "code")),
    Number("quantity", ("cantidad", "facial", "nominal")),
    Number("amount", ("monto", "valor transado"), digits=18),
    Column("currency", ("moneda",)),
    Column("buyer", ("comprador",)),
    Column("buyer_account", ("cuenta comprador", "cuenta del comprador", "cuenta compradora")),
    Column("seller", ("vendedor",)),
    Column("seller_account", ("cuenta vendedor", "cuenta del vendedor", "cuenta vendedora")),
)


def _bad_codes(rows: Sequence[Row]) -> Iterator[Problem]:
    """A mistyped asset would net apart from its twin, with no other sign."""
    for row in rows:
        for name in ("isin", "currency"):
            if not re.fullmatch(r"[A-Za-z0-9$_-]+", row[name]):
                yield Problem("bad_code", "Use only letters, digits and hyphens.").at(
                    row.number, name
                )


def read_contracts(content: bytes, formats: Formats) -> dict[str, Delivery[str]]:
    rows = read_table(content, COLUMNS, formats)
    refuse_any(
        [*repeated(rows, "contract"), *not_positive(rows, "quantity", "amount"), *_bad_codes(rows)]
    )
    return {
        row["contract"]: Delivery(
            security=row["isin"].upper(),
            quantity=row["quantity"],
            amount=row["amount"],
            currency=row["currency"].upper(),
            buyer=row["buyer"],
            buyer_account=row["buyer_account"],
            seller=row["seller"],
            seller_account=row["seller_account"],
        )
        for row in rows
    }


def compute(content: bytes, formats: Formats, options: Namespace) -> Lines:
    positions = net(read_contracts(content, formats).values())
    lines = [(s.member, s.account or "", s.asset, cents(total)) for s, total in positions.items()]
    return [*sorted(lines)]


CALCULATOR = Calculator(
    "net positions of a set of contracts", ("member", "account", "asset", "net"), compute
)
