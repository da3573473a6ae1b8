from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.models.base import append_only, discreet_id
from apps.core.models.fields import AmountField, PercentField, PriceField
from apps.participants.models import CustodyAccount, Firm
from apps.trading.models.base import Lot, Side, refers_to, security, trader


class Draft(models.Model):
    """An order in a trader's private drawer. Only a forward has a `settlement_date`."""

    id = models.UUIDField(primary_key=True, default=discreet_id)
    user = trader()
    emission = security(db_index=False)
    board = models.CharField(_("board"), max_length=12)
    settlement_date = models.DateField(_("settlement date"), null=True)
    side = models.CharField(_("side"), max_length=4, choices=Side)
    price = PriceField(_("price or yield"))
    quantity = AmountField(_("quantity"))
    lot = models.CharField(_("lot"), max_length=8, choices=Lot)
    display = AmountField(_("quantity shown"), null=True)
    account = refers_to(CustodyAccount, _("custody account"), null=True, db_index=False)
    reference = models.CharField(_("your reference"), max_length=40, blank=True)

    class Meta:
        verbose_name = _("draft order")
        verbose_name_plural = _("draft orders")

    def __str__(self) -> str:
        figures = f"{wording.number(self.quantity)} {self.emission} @ {wording.price(self.price)}"
        return f"{self.get_side_display()} {figures} · {self.board}"


class Limit(models.Model):
    """The desk head's, which block; or a trader's own, which warn (Reglas, Generalidades 1).

    One with no `user` is for every trader of the firm.
    """

    id = models.UUIDField(primary_key=True, default=discreet_id)
    firm = refers_to(Firm, _("firm"))
    user = trader(null=True, db_index=False)
    blocks = models.BooleanField(_("blocks"))
    max_amount = AmountField(_("largest cash amount (USD)"), null=True, blank=True)
    max_price_pct = PercentField(_("furthest from the reference price"), null=True, blank=True)
    max_yield_bp = AmountField(
        _("furthest from the reference yield (basis points)"), null=True, blank=True
    )

    class Meta:
        verbose_name = _("order limit")
        verbose_name_plural = _("order limits")
        constraints = [
            models.UniqueConstraint(
                name="one_limit_a_trader", fields=["firm", "user", "blocks"], nulls_distinct=False
            ),
            models.CheckConstraint(
                name="a_warning_is_personal", condition=Q(blocks=True) | Q(user__isnull=False)
            ),
        ]

    def __str__(self) -> str:
        return str(self.user or self.firm)

    @property
    def effect(self) -> str:
        return str(_("Blocks the offer") if self.blocks else _("Warns the trader"))


class Selection(models.Model):
    """The firms that one will not trade with in a venue, from now until its next change."""

    id = models.UUIDField(primary_key=True, default=discreet_id)
    firm = refers_to(Firm, _("firm"))
    user = trader(db_index=False)
    venue = models.CharField(_("venue"), max_length=8)
    at = models.DateTimeField(_("when"))
    shunned = ArrayField(models.BigIntegerField())
    codes = ArrayField(models.CharField(max_length=12), verbose_name=_("excluded firms"))

    class Meta:
        verbose_name = _("counterparty selection")
        verbose_name_plural = _("counterparty selections")
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.venue

    @property
    def excluded(self) -> str:
        return ", ".join(self.codes)


class Watch(models.Model):
    """A security on a user's watch list."""

    id = models.UUIDField(primary_key=True, default=discreet_id)
    user = trader(db_index=False)
    emission = security(db_index=False)

    class Meta:
        verbose_name = _("watched security")
        verbose_name_plural = _("watch list")
        constraints = [models.UniqueConstraint(name="watched_once", fields=["user", "emission"])]

    def __str__(self) -> str:
        return str(self.emission)
