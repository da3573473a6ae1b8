"""What the offers of every venue have in common."""

from functools import cached_property
from typing import Any

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.models.base import discreet_id
from apps.core.models.fields import AmountField, PriceField
from apps.core.wording import Remark
from apps.emissions.models import Emission
from apps.participants.models import CustodyAccount, Firm
from apps.trading.rules import setup
from apps.trading.rules.valuer import Valuer


class Side(models.TextChoices):
    BUY = "buy", _("Buy")
    SELL = "sell", _("Sell")


class Lot(models.TextChoices):
    PARTIAL = "partial", _("Partial")
    TOTAL = "total", _("Total")


class Validity(models.TextChoices):
    GTC = "GTC", _("GTC: until cancelled")
    GTD = "GTD", _("GTD: until a time")
    IOC = "IOC", _("IOC: now or never")


FOK = "FOK"  # only an order, and only where its venue takes them
ORDER_VALIDITIES = [*Validity.choices, (FOK, _("FOK: all of it now, or nothing"))]


def refers_to(model: Any, label: Any, **options: Any) -> Any:
    options = {"related_name": "+", "verbose_name": label, **options}
    return models.ForeignKey(model, models.PROTECT, **options)


def security(**options: Any) -> Any:
    return refers_to(Emission, _("security"), **options)


def trader(**options: Any) -> Any:
    return refers_to(settings.AUTH_USER_MODEL, _("trader"), **options)


class Offer(models.Model):
    """A firm's price for a quantity. `price` is as quoted: a yield, where that is the quote."""

    id = models.UUIDField(primary_key=True, default=discreet_id)
    firm = refers_to(Firm, _("firm"))
    user = trader(db_index=False)
    account = refers_to(CustodyAccount, _("custody account"), db_index=False)
    price = PriceField(_("price or yield"))
    quantity = AmountField(_("quantity"))
    entered_at = models.DateTimeField(_("entered at"))

    class Meta:
        abstract = True

    @property
    def summary(self) -> Remark:
        """For the audit trail."""
        return wording.phrase(wording.at_price(self.quantity, self.price), "·", self.account.code)


class Valued(models.Model):
    """A row that keeps the terms and rates of its day, so that its clock never lacks one."""

    settlement_date = models.DateField(_("settlement date"))
    valuation = models.JSONField()

    class Meta:
        abstract = True

    @cached_property
    def valuer(self) -> Valuer:
        found: Valuer = setup.restored(self.valuation, Valuer)
        return found
