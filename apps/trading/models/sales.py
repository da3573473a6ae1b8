from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.contracts.models import Contract
from apps.core import wording
from apps.core.models.base import Stateful, append_only, discreet_id, state_field
from apps.core.models.fields import AmountField, PriceField
from apps.trading.models.base import Lot, Offer, Valued, refers_to, security


class Sale(Offer, Valued, Stateful):
    """A non-standardised security listed for sale (Reglas, TNE section 5; ACEP section 2).

    `taken` is how much of it has gone to auction.
    """

    class State(models.TextChoices):
        LISTED = "listed", _("For sale")
        TAKEN = "taken", pgettext_lazy("feminine", "Taken")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        EXPIRED = "expired", _("Expired")

    state = state_field(State)
    emission = security()
    lot = models.CharField(_("lot"), max_length=8, choices=Lot)
    expires_at = models.DateTimeField(_("expires at"), null=True)
    taken = AmountField(_("taken"), default=Decimal(0))
    note = models.CharField(_("remarks"), max_length=100, blank=True)

    class Meta:
        verbose_name = _("listed sale")
        verbose_name_plural = _("listed sales")
        constraints = [
            models.CheckConstraint(
                name="a_sale_is_never_oversold", condition=Q(taken__lte=F("quantity"))
            )
        ]

    def __str__(self) -> str:
        figures = {"quantity": wording.number(self.quantity), "security": self.species}
        return gettext("Sale of %(quantity)s %(security)s") % figures

    @property
    def species(self) -> str:
        """An acceptance goes by its bank, instrument, days and currency (Reglas, ACEP section 2f)."""
        emission = self.emission
        if emission.segment != emission.Segment.ACCEPTANCE:
            return str(emission)
        instrument = emission.series.partition("-")[0]
        days, currency = (emission.maturity - self.settlement_date).days, "CD"["$" in instrument]
        return f"{emission.issuer.firm.code} {instrument} {days:03} {currency}"

    @property
    def left(self) -> Decimal:
        return Decimal(self.quantity - self.taken)


class Counteroffer(Offer, Stateful):
    class State(models.TextChoices):
        LIVE = "live", _("Live")
        MATCHED = "matched", _("Matched")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        LAPSED = "lapsed", _("Lapsed")

    state = state_field(State)
    sale = refers_to(Sale, _("listed sale"), related_name="counteroffers")

    class Meta:
        verbose_name = _("counter-offer")
        verbose_name_plural = _("counter-offers")

    def __str__(self) -> str:
        figures = {"quantity": wording.number(self.quantity), "price": wording.price(self.price)}
        return gettext("Counter-offer of %(quantity)s at %(price)s") % figures

    def governing_rows(self) -> Iterable[Stateful]:
        return [self.sale]


class SaleAuction(Stateful):
    """The RTNE auction of what a buyer and a seller agreed (Reglas, TNE section 6).

    Auctions last a fixed time, so its turn in the queue is known as soon as it is made.
    """

    class State(models.TextChoices):
        MATURING = "maturing", _("Maturing")
        QUEUED = "queued", _("In the queue")
        RUNNING = "running", _("Taking bids")
        CLOSED = "closed", pgettext_lazy("masculine", "Closed")
        CANCELLED = "cancelled", pgettext_lazy("masculine", "Cancelled")

    UNFINISHED = (State.MATURING, State.QUEUED, State.RUNNING)

    id = models.UUIDField(primary_key=True, default=discreet_id)
    state = state_field(State)
    sale = refers_to(Sale, _("listed sale"), related_name="auctions")
    quantity = AmountField(_("quantity"))
    matures_at = models.DateTimeField()
    starts_at = models.DateTimeField(_("starts at"))
    ends_at = models.DateTimeField(_("ends at"))
    best_price = PriceField(_("best bid"))
    price = PriceField(_("closing price"), null=True)
    contract = refers_to(Contract, _("contract"), null=True, db_index=False)

    class Meta:
        verbose_name = _("RTNE auction")
        verbose_name_plural = _("RTNE auctions")

    def __str__(self) -> str:
        figures = {"quantity": wording.number(self.quantity), "security": self.sale.emission}
        return gettext("Auction of %(quantity)s %(security)s") % figures

    @property
    def seller_id(self) -> int:
        return int(self.sale.firm_id)

    @property
    def stage_ends_at(self) -> datetime | None:
        if self.state not in self.UNFINISHED:
            return None
        return self.ends_at if self.state == self.State.RUNNING else self.starts_at


class SaleBid(Offer):
    """For the whole of an auction. It cannot be changed or taken back, only bettered by another."""

    auction = refers_to(SaleAuction, _("RTNE auction"), related_name="bids")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return wording.price(self.price)
