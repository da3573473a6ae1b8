"""`calc auction`: the allotment of a sealed auction."""

from argparse import ArgumentParser, Namespace
from decimal import Decimal

from apps.auctions.rules.allotment import Offer, Terms, allot
from apps.calculators.base import Calculator, Lines, not_positive, number, positive, repeated
from apps.core.rules.refusals import refuse_any
from apps.core.tabular.columns import Column, Formats
from apps.core.tabular.reader import read_table
from apps.pricing.rules import offer_columns
from apps.pricing.rules.lots import Lots


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--amount", type=positive, required=True, help="the quantity to allot")
    add("--method", choices=("uniform", "multiple"), required=True, help="one price, or pay as bid")
    add("--quote", choices=("price", "yield"), default="price", help="what the price column holds")
    add("--minimum", type=positive, default=Decimal(1), help="the minimum lot")
    add("--multiple", type=positive, default=Decimal(1), help="the multiple of every quantity")
    add("--limit", type=number, help="the worst price or yield accepted")
    add("--no-proration", action="store_true", help="fill in time order (uniform always prorates)")


def compute(content: bytes, formats: Formats, options: Namespace) -> Lines:
    by_yield = options.quote == "yield"
    titles = offer_columns.PRICE_TITLES + (offer_columns.YIELD_TITLES if by_yield else ())
    price = offer_columns.price_column(titles, is_percent=by_yield, places=10)
    columns = (
        Column("bid", ("oferta", "postura", "id")),
        price,
        offer_columns.QUANTITY,
        offer_columns.LOT,
    )
    rows = read_table(content, columns, formats)
    lots = Lots(options.minimum, options.multiple)
    refuse_any(
        [
            *repeated(rows, "bid"),
            *(() if by_yield else not_positive(rows, "price")),
            *(problem.at(row.number) for row in rows for problem in lots.problems(row["quantity"])),
        ]
    )
    terms = Terms(
        amount=options.amount,
        uniform=options.method == "uniform",
        by_yield=by_yield,
        prorate=not options.no_proration,
        lots=lots,
        limit=options.limit,
    )
    offers = [Offer(row["price"], row["quantity"], row["lot"] == "total") for row in rows]
    awards = allot(offers, terms).awards
    return [(row["bid"], a.quantity, a.price) for row, a in zip(rows, awards, strict=True)]


CALCULATOR = Calculator(
    "allotment of a sealed auction", ("bid", "allotted", "price"), compute, add_options
)
