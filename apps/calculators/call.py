"""`calc call`: the close of a market call."""

from argparse import ArgumentParser, Namespace
from decimal import Decimal

from apps.calculators.base import Calculator, Lines, not_positive, repeated
from apps.core.rules.money import plain
from apps.core.rules.refusals import refuse_any
from apps.core.tabular.columns import Column, Formats, Price
from apps.core.tabular.reader import read_table
from apps.pricing.rules import offer_columns
from apps.trading.rules import cobweb, order_columns, units
from apps.trading.rules.book import Order

HEADER = ("buy", "sell", "quantity", "price")
ORDER = Column("order", ("orden", "oferta", "postura", "id"))


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--quote", choices=("price", "yield"), default="price", help="what the price column holds"
    )


def price_column(by_yield: bool) -> Price:
    titles = offer_columns.PRICE_TITLES + (offer_columns.YIELD_TITLES if by_yield else ())
    return offer_columns.price_column(titles, is_percent=by_yield, places=10)


def trade(buy: Order, sell: Order, quantity: int, rank: int, by_yield: bool) -> tuple[object, ...]:
    figures = units.from_hundredths(quantity), units.from_rank(rank, by_yield)
    return buy.id, sell.id, *(Decimal(plain(figure)) for figure in figures)


def compute(content: bytes, formats: Formats, options: Namespace) -> Lines:
    by_yield = options.quote == "yield"
    columns = (ORDER, order_columns.SIDE, price_column(by_yield), offer_columns.QUANTITY)
    rows = read_table(content, columns, formats)
    positive = ("quantity",) if by_yield else ("price", "quantity")
    refuse_any([*repeated(rows, "order"), *not_positive(rows, *positive)])
    rank, crosses = cobweb.uncross(
        [
            Order(
                row["order"],
                row["side"] == "buy",
                units.to_rank(row["price"], by_yield),
                units.to_hundredths(row["quantity"]),
            )
            for row in rows
        ]
    )
    return [trade(*cross, rank or 0, by_yield) for cross in crosses]


CALCULATOR = Calculator(
    "close of a market call, by the cobweb method", HEADER, compute, add_options
)
