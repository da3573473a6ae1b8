"""The columns that a file of orders has, beyond those of any offer."""

from collections.abc import Sequence

from apps.core.rules.refusals import Problem
from apps.core.tabular.columns import Choice, Column, Day, Number
from apps.pricing.rules import offer_columns

SECURITY = Column("security", ("isin", "code", "código", "valor", "especie", "emission", "emisión"))
SIDE = Choice(
    "side",
    ("lado", "punta", "posición", "compra o venta", "buy or sell"),
    options={"buy": ("compra", "comprar", "b", "c"), "sell": ("venta", "vender", "s", "v")},
)
DISPLAY = Number(
    "display",
    ("divulgación", "cantidad a divulgar", "cantidad visible", "visible", "quantity shown"),
    required=False,
)


def validity(*kinds: str) -> Choice:
    return Choice(
        "validity",
        ("vigencia", "validez", "modalidad"),
        required=False,
        options=dict.fromkeys(kinds, ()),
    )


def of_drafts(boards: Sequence[str]) -> tuple[Column, ...]:
    """In the order in which a drawer is exported."""
    titles = (
        *offer_columns.PRICE_TITLES,
        *offer_columns.YIELD_TITLES,
        "price or yield",
        "precio o rendimiento",
    )
    return (
        SECURITY,
        Choice(
            "board",
            ("rueda", "tablero", "venue"),
            required=False,
            options=dict.fromkeys(boards, ()),
        ),
        Day(
            "settlement_date", ("settlement", "liquidación", "fecha de liquidación"), required=False
        ),
        SIDE,
        offer_columns.price_column(titles, is_percent=False, places=6),
        *(offer_columns.QUANTITY, offer_columns.LOT, DISPLAY),
        *(offer_columns.ACCOUNT, offer_columns.REFERENCE),
    )


def unknown_security() -> Problem:
    return Problem("unknown_security", "No security with this code trades here.", "security")


def unguarded(text: str) -> str:
    """Without the apostrophe that an export puts before what a spreadsheet would run."""
    return text[1:] if text[:1] == "'" and text[1:2] in tuple("=+-@") else text
