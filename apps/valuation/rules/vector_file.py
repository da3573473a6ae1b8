"""A price vendor's file."""

from contextlib import suppress
from dataclasses import replace
from datetime import date

from apps.core.rules.dates import DAY_FIRST, MONTH_FIRST
from apps.core.rules.refusals import Refusal
from apps.core.tabular.columns import Day, Formats, Price
from apps.core.tabular.reader import Row, read_table
from apps.trading.rules.order_columns import SECURITY

_COLUMNS = (
    SECURITY,
    Price(
        "price",
        ("precio", "precio limpio", "clean price", "precio porcentaje", "precio vector"),
        places=6,
    ),
    Day("date", ("fecha", "fecha de valoración", "fecha valoración"), required=False),
)


def read_vector(content: bytes, formats: Formats, day: date) -> list[Row]:
    """Its dates only confirm `day`, so one such as 01/03/2027 is read in whichever order does."""
    for order in () if formats.date_order else (DAY_FIRST, MONTH_FIRST):
        with suppress(Refusal):
            rows = read_table(content, _COLUMNS, replace(formats, date_order=order))
            if all(row["date"] in (None, day) for row in rows):
                return rows
    return read_table(content, _COLUMNS, formats)
