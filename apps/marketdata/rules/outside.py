"""The depository's file of over-the-counter trades, under CEVALDOM's own headings or plain ones."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal

from apps.core.rules.refusals import Problem, Refusal, refuse_any
from apps.core.tabular.columns import Choice, Column, Day, Formats, Number, Percent
from apps.core.tabular.grid import Cell
from apps.core.tabular.reader import Row, read_table
from apps.emissions.rules import codes

_HOUR = re.compile(
    r"(\d{1,2}):(\d\d)(?::(\d\d))?\s*(?:([ap])\.?\s?m\.?)?", re.IGNORECASE | re.ASCII
)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:[,.\s][0-9]{3})+")
_NO_DECIMALS = re.compile(r"[,.]0{1,2}$")
_LONGEST = {"number": 20, "name": 100, "issuer": 100}


@dataclass(frozen=True)
class Hour(Column):
    """Of 24 hours, or of 12 with AM or PM."""

    def read(self, cell: Cell, convention: str | None) -> time:
        if found := _HOUR.fullmatch(" ".join(str(cell).split())):
            hour, minute, second = (int(part or 0) for part in found.groups()[:3])
            half = (found[4] or "").lower()
            if (1 <= hour <= 12 if half else hour < 24) and minute < 60 and second < 60:
                return time(hour % 12 + 12 * (half == "p") if half else hour, minute, second)
        raise Refusal("not_a_time", "Write a time of day, as in 14:30.")


@dataclass(frozen=True)
class Serial(Column):
    """It tells a trade that is already loaded, so a spreadsheet's 3,296,177.00 must stay 3296177."""

    def read(self, cell: Cell, convention: str | None) -> str:
        text = str(super().read(cell, convention))
        whole = _NO_DECIMALS.sub("", text)
        is_figure = whole.isdecimal() or _GROUPED.fullmatch(whole)
        return re.sub(r"\D", "", whole) if is_figure else text


@dataclass(frozen=True)
class Reported:
    """The depository writes a zero for a price or a yield that it was not given: here that is `None`."""

    number: str
    part: int
    kind: str
    code: str
    name: str
    issuer: str
    day: date
    hour: time | None
    settlement_date: date
    currency: str
    quantity: Decimal
    price: Decimal | None
    yield_pct: Decimal | None


COLUMNS = (
    Serial("number", ("idMechanismOperationPk", "número", "operación")),
    Choice(
        "part",
        ("operationPart", "parte"),
        options={"1": ("primera parte", "primera"), "2": ("segunda parte", "segunda")},
    ),
    Choice(
        "kind",
        ("operationType", "tipo"),
        options={
            "spot": ("contado",),
            "forward": ("plazo",),
            "loan": ("préstamo",),
            "structured": ("estructurada",),
        },
    ),
    Column("isin", ("idIsinCodeFk", "code", "código")),
    Column("name", ("mnemonicCode", "mnemotécnico"), required=False),
    Column("issuer", ("shortName", "emisor"), required=False),
    Day("date", ("operationDate", "fecha")),
    Hour("time", ("operationHour", "hora"), required=False),
    Day("settlement", ("settlementDate", "liquidación", "fecha de liquidación")),
    Column("currency", ("currencyCode", "moneda")),
    Number("quantity", ("nominalAmount", "nominal", "valor nominal")),
    Percent("price", ("operationPrice", "precio")),
    Percent("yield", ("operationYield", "rendimiento"), required=False),
    Choice(
        "state",
        ("operationState", "estado"),
        required=False,
        options={"confirmed": ("confirmada",)},
    ),
)


def read(content: bytes, formats: Formats) -> list[tuple[int, Reported]]:
    """Each with its row's number."""
    rows = read_table(content, COLUMNS, formats)
    if not rows:
        raise Refusal("empty_file", "The file has no rows.", "file")
    refuse_any(problem.at(row.number) for row in rows for problem in _problems(row))
    return [(row.number, _reported(row)) for row in rows]


def _problems(row: Row) -> Iterator[Problem]:
    yield from (one.at(None, "isin") for one in codes.problems(codes.normalise(row["isin"])))
    if row["quantity"] <= 0:
        yield Problem("not_positive", "It must be more than zero.", "quantity")
    if row["price"] < 0:
        yield Problem("negative", "It cannot be negative.", "price")
    if not re.fullmatch("[A-Za-z]{3}", row["currency"]):
        yield Problem("bad_currency", "A currency's code has three letters.", "currency")
    if row["settlement"] < row["date"]:
        yield Problem("out_of_order", "Settlement cannot come before the trade.", "settlement")
    for name, longest in _LONGEST.items():
        if len(row[name] or "") > longest:
            yield Problem("too_long", "At most %(longest)s characters.", name, longest=longest)


def _reported(row: Row) -> Reported:
    return Reported(
        number=row["number"],
        part=int(row["part"]),
        kind=row["kind"],
        code=codes.normalise(row["isin"]),
        name=row["name"] or "",
        issuer=row["issuer"] or "",
        day=row["date"],
        hour=row["time"],
        settlement_date=row["settlement"],
        currency=row["currency"].upper(),
        quantity=row["quantity"],
        price=row["price"] or None,
        yield_pct=row["yield"] or None,
    )
