from decimal import Decimal

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.models.base import Stateful, append_only, state_field
from apps.core.models.fields import AmountField, PriceField
from apps.core.rules.money import rounded
from apps.core.rules.refusals import Text
from apps.trading.models.base import security
from apps.trading.rules import indicators


class Halt(Stateful):
    """A pause in all trading of a security, within one day (Reglas, COVE section 2g).

    `key` names it to the books. One that a trade set off has that trade's price and yield.
    """

    class State(models.TextChoices):
        ACTIVE = "halted", _("Halted")
        LIFTED = "lifted", _("Lifted")

    state = state_field(State)
    emission = security()
    day = models.DateField(_("date"))
    key = models.CharField(max_length=32)
    started_at = models.DateTimeField(_("halted at"))
    until = models.DateTimeField(_("until"))
    reason = models.TextField(_("reason"), blank=True)
    price = PriceField(_("price"), null=True)
    yield_pct = PriceField(_("yield"), null=True)

    class Meta:
        verbose_name = _("halt")
        verbose_name_plural = _("halts")

    def __str__(self) -> str:
        return gettext("Halt of %(security)s") % {"security": self.emission}

    @property
    def shown_cause(self) -> str:
        return wording.show(self.cause)

    @property
    def cause(self) -> str | Text:
        price = self.price and rounded(self.price, 6)
        return self.reason or Text("A trade at %(price)s was beyond the margin.", price=price)


class HoursChange(models.Model):
    """A venue's hours on one day. Of two changes, the later holds."""

    venue = models.CharField(_("venue"), max_length=8)
    day = models.DateField(_("date"), db_index=True)
    opens = models.TimeField(_("opens"))
    closes = models.TimeField(_("closes"))
    reason = models.TextField(_("reason"))
    at = models.DateTimeField(_("when"))

    class Meta:
        verbose_name = _("change of hours")
        verbose_name_plural = _("changes of hours")
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.venue} {wording.show(self.day)}"


class Designation(models.Model):
    """The one security that a venue lists, from a day on (Reglas, LIQ section 2)."""

    venue = models.CharField(_("venue"), max_length=8)
    emission = security()
    day = models.DateField(_("date"))

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.venue}: {self.emission}"


class IndicativePrice(models.Model):
    """A clean or money price that stands in until trades form a reference (Reglas, COVE 2f)."""

    emission = security()
    day = models.DateField(_("date"))
    price = PriceField(_("price"))

    class Meta:
        verbose_name = _("indicative price")
        verbose_name_plural = _("indicative prices")
        triggers = [append_only()]
        constraints = [models.CheckConstraint(name="a_price_is_positive", condition=Q(price__gt=0))]

    def __str__(self) -> str:
        return f"{self.emission} {wording.show(self.day)}"


class TradingDay(Stateful):
    """A session's volume and pressure, which may propose shortened hours (Reglas, COVE 2g).

    Volumes are in dollars. `counted` is what the day adds to later averages. `offered` has, by
    currency, the cash of the day's orders to buy and to sell.
    """

    class State(models.TextChoices):
        PENDING = "pending", _("Not yet assessed")
        MEASURED = "measured", _("Measured")
        NORMAL = "normal", _("No change proposed")
        PROPOSED = "proposed", _("Shortened hours proposed")
        SHORTENED = "shortened", _("Hours shortened")
        DISMISSED = "dismissed", _("Proposal not taken up")

    state = state_field(State)
    day = models.DateField(_("date"), unique=True)
    is_exempt = models.BooleanField(_("left out of the indicators"), default=False)
    volume = AmountField(_("volume (USD)"), null=True)
    counted = AmountField(null=True)
    average = AmountField(_("moving average (USD)"), null=True)
    offered = models.JSONField(default=dict)
    low_sessions = models.PositiveSmallIntegerField(_("recent sessions of low volume"), null=True)
    pressure = models.JSONField(default=dict)
    is_triggered = models.BooleanField(default=False)

    class Meta:
        verbose_name = _("session's indicators")
        verbose_name_plural = _("volume and pressure")

    def __str__(self) -> str:
        return gettext("Session of %(day)s") % {"day": wording.show(self.day)}

    @property
    def measured(self) -> indicators.Measured:
        offered = {
            name: (Decimal(buy), Decimal(sell)) for name, (buy, sell) in self.offered.items()
        }
        return indicators.Measured(self.volume or Decimal(0), self.average, offered)

    def get_absolute_url(self) -> str:
        return reverse("admin:trading_tradingday_change", args=[self.pk])
