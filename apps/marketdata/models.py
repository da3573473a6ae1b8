from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.models.base import append_only
from apps.core.models.fields import AmountField, PercentField, PriceField


class Rate(models.Model):
    """One unit of a currency or an index, in the local currency. An index has only `sell`."""

    code = models.CharField(_("currency or index"), max_length=4)
    day = models.DateField(_("date"))
    buy = PriceField(_("buying rate"), null=True, blank=True)
    sell = PriceField(_("selling rate or value"))

    class Meta:
        verbose_name = _("rate")
        verbose_name_plural = _("exchange rates and indices")
        constraints = [
            models.UniqueConstraint(name="one_rate_a_day", fields=["code", "day"]),
            models.CheckConstraint(
                name="rates_are_positive_and_in_order",
                condition=Q(sell__gt=0) & (Q(buy=None) | Q(buy__gt=0, buy__lte=F("sell"))),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.code} {wording.show(self.day)}"


class ReferenceRate(models.Model):
    """A published interest rate, under the name by which floating emissions refer to it."""

    name = models.CharField(_("reference rate"), max_length=40)
    day = models.DateField(_("date"))
    value_pct = PercentField(_("annual rate"))

    class Meta:
        verbose_name = _("reference rate")
        verbose_name_plural = _("reference rates")
        constraints = [models.UniqueConstraint(name="one_reference_a_day", fields=["name", "day"])]

    def __str__(self) -> str:
        return f"{self.name} {wording.show(self.day)}"


class OutsideTrade(models.Model):
    """One part of a trade made off the exchange, as the depository reports it. It sets no reference."""

    class Kind(models.TextChoices):
        SPOT = "spot", _("Spot")
        FORWARD = "forward", _("Forward")
        LOAN = "loan", _("Securities loan")
        STRUCTURED = "structured", _("Structured")

    number = models.CharField(_("number"), max_length=20)
    part = models.PositiveSmallIntegerField(_("part"))
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    code = models.CharField(_("ISIN or local code"), max_length=12, db_index=True)
    name = models.CharField(_("security"), max_length=100, blank=True)
    issuer = models.CharField(_("issuer"), max_length=100, blank=True)
    day = models.DateField(_("date"), db_index=True)
    hour = models.TimeField(_("time"), null=True)
    settlement_date = models.DateField(_("settlement date"))
    currency = models.CharField(_("currency"), max_length=3)
    quantity = AmountField(_("face value"))
    price = PriceField(_("price"), null=True)
    yield_pct = PriceField(_("yield"), null=True)

    class Meta:
        verbose_name = _("outside price")
        verbose_name_plural = _("outside prices")
        triggers = [append_only()]
        constraints = [models.UniqueConstraint(name="one_outside_part", fields=["number", "part"])]

    def __str__(self) -> str:
        return f"{self.number}/{self.part}"
