"""The file of rates, and what makes a rate believable."""

from collections.abc import Iterator
from decimal import Decimal

from apps.core.rules.refusals import Problem
from apps.core.tabular.columns import Day, Price

# The central bank's own table leaves the dates' column without a title.
COLUMNS = (
    Day("date", ("fecha", "día", "day", "")),
    Price(
        "buy",
        ("compra", "tipo cambio compra", "tipo de cambio de compra", "tipo de cambio compra"),
        False,
        6,
    ),
    Price(
        "sell",
        (
            *("venta", "tipo cambio venta", "tipo de cambio de venta", "tipo de cambio venta"),
            *("value", "valor", "udes", "unidades de desarrollo"),
        ),
        places=6,
    ),
)


def problems(buy: Decimal | None, sell: Decimal) -> Iterator[Problem]:
    for name, value in (("buy", buy), ("sell", sell)):
        if value is not None and value <= 0:
            yield Problem("not_positive", "It must be more than zero.", name)
    if buy is not None and 0 < sell < buy:
        yield Problem("rates_crossed", "The buying rate cannot exceed the selling rate.", "buy")
