from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from apps.core.models.fields import PercentField, PriceField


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
        return f"{self.code} {self.day}"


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
        return f"{self.name} {self.day}"
