"""`calc book`: continuous matching, with no band."""

import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import replace

from apps.calculators import call
from apps.calculators.base import Calculator, Lines, not_positive, repeated
from apps.core.rules.refusals import Problem, Refusal, refuse_any
from apps.core.tabular.columns import Choice, Formats
from apps.core.tabular.reader import Row, read_table
from apps.pricing.rules import offer_columns
from apps.trading.rules import order_columns, units
from apps.trading.rules.book import Order, OrderBook
from apps.trading.rules.session import iceberg_is_fixed, no_longer_open

ACTION = Choice(
    "action",
    ("acción", "instrucción"),
    options={
        "new": ("nueva", "nuevo", "alta", "ingresar"),
        "cancel": ("cancelar", "baja", "eliminar"),
        "modify": ("amend", "modificar", "modificación"),
    },
)


def compute(content: bytes, formats: Formats, options: Namespace) -> Lines:
    by_yield = options.quote == "yield"
    of_new_orders = (order_columns.SIDE, call.price_column(by_yield), offer_columns.QUANTITY)
    columns = (
        *(ACTION, call.ORDER, *(replace(column, required=False) for column in of_new_orders)),
        *(order_columns.validity("GTC", "IOC", "FOK"), offer_columns.LOT, order_columns.DISPLAY),
    )
    rows = read_table(content, columns, formats)
    refuse_any(sorted(_problems(rows, by_yield), key=lambda problem: problem.row or 0))
    book, lines = OrderBook(), Lines()
    for row in rows:
        try:
            order = _incoming(book, row, by_yield)
        except Refusal as refusal:
            print(f"{refusal.problems[0].at(row.number, 'order')} Skipped.", file=sys.stderr)
            continue
        for resting, quantity in book.submit(order) if order else ():
            assert order
            buy, sell = (order, resting) if order.buys else (resting, order)
            lines.append(call.trade(buy, sell, quantity, resting.rank, by_yield))
    return lines


def _incoming(book: OrderBook, row: Row, by_yield: bool) -> Order | None:
    """The order that the row sends down the book, if any."""
    rank = None if row["price"] is None else units.to_rank(row["price"], by_yield)
    quantity = units.to_hundredths(row["quantity"] or 0)
    if row["action"] == "new":
        return Order(
            row["order"],
            row["side"] == "buy",
            rank or 0,
            quantity,
            total=row["lot"] == "total" or row["validity"] == "FOK",
            display=units.to_hundredths(row["display"] or 0),
            immediate=row["validity"] in ("IOC", "FOK"),
        )
    order = book.orders.get(row["order"])
    if order is None:
        raise no_longer_open()
    if row["action"] == "cancel":
        book.remove(order)
        return None
    if order.display:
        raise iceberg_is_fixed()
    kept = book.amend(order, order.rank if rank is None else rank, quantity or order.open)
    return None if kept else order


def _problems(rows: Sequence[Row], by_yield: bool) -> Iterator[Problem]:
    new = [row for row in rows if row["action"] == "new"]
    yield from repeated(new, "order")
    for name in ("quantity", "display", *(() if by_yield else ("price",))):
        yield from not_positive([row for row in rows if row[name] is not None], name)
    sides = {}
    for row in rows:
        missing = []
        if row["action"] == "new":
            sides[row["order"]] = row["side"]
            missing = [name for name in ("side", "price", "quantity") if row[name] is None]
        elif row["action"] == "modify" and row["price"] is None and row["quantity"] is None:
            missing = ["price", "quantity"]
        elif row["side"] not in (None, sides.get(row["order"], row["side"])):
            yield Problem("other_side", "An order cannot change sides.").at(row.number, "side")
        for name in missing:
            yield Problem("required", "This cell cannot be empty.").at(row.number, name)


CALCULATOR = Calculator("continuous matching of orders", call.HEADER, compute, call.add_options)
