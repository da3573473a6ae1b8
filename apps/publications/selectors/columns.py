"""The columns that the market's tables share."""

from decimal import Decimal

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.grids import Column, Named
from apps.core.rules.money import rounded
from apps.emissions.models import Emission

SECURITY, CURRENCY = Column("security", _("Security")), Column("currency", _("Currency"))
DAY, MATURITY = Column("day", _("Date")), Column("maturity", _("Maturity"))
COUNT = Column("contracts", _("Contracts"), wording.number)
QUANTITY = Column("quantity", _("Quantity"), wording.number)
AMOUNT = Column("amount", _("Cash amount"), wording.money)


def brief(value: Decimal) -> str:
    return wording.number(value, 2, 4)


def figure(key: str, label: object) -> Column:
    return Column(key, label, brief)  # type: ignore[arg-type]


YIELD = figure("yield_pct", _("Yield (%)"))


def short(value: Decimal | None) -> Decimal | None:
    return None if value is None else rounded(value, 4)


def security(emission: Emission) -> Named:
    return Named(emission.code, emission, reverse("market:security", args=[emission.code]))
