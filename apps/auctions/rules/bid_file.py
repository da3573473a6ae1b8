"""The columns of a file of bids, for uploads and for the calculator alike."""

from apps.core.tabular.columns import Choice, Number, Percent, Price

QUANTITY = Number("quantity", ("cantidad", "monto", "facial", "valor facial", "nominal", "amount"))
LOT = Choice(
    "lot",
    ("lote", "tipo", "tipo de oferta", "type"),
    required=False,
    options={"partial": ("parcial", "p"), "total": ("t",)},
)


def price_column(*, by_yield: bool, is_percent: bool, places: int) -> Price:
    """Only an auction by yield takes a column headed “yield”."""
    aliases = ("precio", "yield", "rendimiento", "tasa") if by_yield else ("precio",)
    return (Percent if is_percent else Price)("price", aliases, places=places)
