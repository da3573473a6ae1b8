"""The columns of a file of bids or orders, for uploads and for the calculators alike."""

from apps.core.tabular.columns import Choice, Column, Number, Percent, Price

PRICE_TITLES = ("precio", "clean price", "precio limpio", "price per unit", "precio por unidad")
YIELD_TITLES = ("yield", "rendimiento", "tasa")

QUANTITY = Number("quantity", ("cantidad", "monto", "facial", "valor facial", "nominal", "amount"))
LOT = Choice(
    "lot",
    ("lote", "tipo", "tipo de oferta", "tipo de postura", "type", "type of bid"),
    required=False,
    options={"partial": ("parcial", "p"), "total": ("t",)},
)
ACCOUNT = Column(
    "account",
    ("cuenta", "custody account", "cuenta de valores", "cuenta de custodia"),
    required=False,
)
REFERENCE = Column("reference", ("referencia", "your reference", "su referencia"), required=False)


def price_column(titles: tuple[str, ...], *, is_percent: bool, places: int) -> Price:
    """Always also headed “price”, which is its name in the API whatever is quoted."""
    return (Percent if is_percent else Price)("price", titles, places=places)
