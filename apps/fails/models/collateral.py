from django.db import models
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.auctions.models.sealed import SealedBid
from apps.core import wording
from apps.core.models.base import Stateful, append_only, state_field
from apps.core.models.fields import AmountField, PercentField, PriceField
from apps.emissions.models import Emission
from apps.fails.models.cases import Fail
from apps.trading.models.base import refers_to


class SalePolicy(models.Model):
    """How far under its reference price collateral may go. It is no parameter, since those are public."""

    at = models.DateTimeField(_("when"))
    first_day_pct = PercentField(_("discount on the first day"))
    second_day_pct = PercentField(_("discount on the second day"))
    auction_pct = PercentField(_("discount at auction"))

    class Meta:
        verbose_name = _("confidential floor")
        verbose_name_plural = _("confidential floors")
        triggers = [append_only()]

    def __str__(self) -> str:
        return wording.show(self.at)


class CollateralAuction(Stateful):
    """The one round for what a forced sale left of one security (Reglas, settlement section 9)."""

    class State(models.TextChoices):
        ANNOUNCED = "announced", pgettext_lazy("masculine", "Announced")
        SUBSCRIPTION = "subscription", _("Taking bids")
        ALLOTTED = "allotted", _("Allotted")
        VOID = "void", pgettext_lazy("masculine", "Void")

    RUNNING = (State.ANNOUNCED, State.SUBSCRIPTION)

    state = state_field(State)
    fail = refers_to(Fail, _("fail case"), related_name="auctions")
    emission = refers_to(Emission, _("security"), db_index=False)
    quantity = AmountField(_("quantity"))
    reference = PriceField(_("reference price"))
    opens_at = models.DateTimeField(_("bids from"))
    closes_at = models.DateTimeField(_("bids until"))
    settlement_date = models.DateField(_("settlement date"))
    allotted = AmountField(_("allotted"), null=True)
    average = PriceField(_("average price"), null=True)

    class Meta:
        verbose_name = _("auction of collateral")
        verbose_name_plural = _("auctions of collateral")

    def __str__(self) -> str:
        figures = {"quantity": wording.number(self.quantity), "emission": self.emission}
        return gettext("Auction of %(quantity)s of %(emission)s") % figures


class CollateralBid(SealedBid):
    state = state_field(SealedBid.State)
    auction = refers_to(CollateralAuction, _("auction of collateral"), related_name="bids")

    class Meta:
        verbose_name = _("bid for collateral")
        verbose_name_plural = _("bids for collateral")
