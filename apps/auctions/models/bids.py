from collections.abc import Iterable

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.auctions.models.auction import Auction
from apps.auctions.rules.allotment import Offer
from apps.contracts.models import Contract
from apps.core.models.base import Stateful, append_only, discreet_id, state_field
from apps.core.models.fields import AmountField, PriceField
from apps.participants.models import CustodyAccount, Firm


class Bid(Stateful):
    """`price` is what was quoted: a yield, in an auction by yield.

    `amount` is the cash at the bid's own price, before fees, at the rates known when it was made.
    """

    class State(models.TextChoices):
        LIVE = "live", _("Live")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        ALLOTTED = "allotted", _("Successful")
        UNALLOTTED = "unallotted", _("Unsuccessful")

    class Lot(models.TextChoices):
        PARTIAL = "partial", _("Partial")
        TOTAL = "total", _("Total")

    id = models.UUIDField(primary_key=True, default=discreet_id)
    state = state_field(State)
    auction = models.ForeignKey(
        Auction, models.PROTECT, related_name="bids", verbose_name=_("auction")
    )
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+", verbose_name=_("firm"))
    account = models.ForeignKey(
        CustodyAccount,
        models.PROTECT,
        related_name="+",
        db_index=False,
        verbose_name=_("custody account"),
    )
    reference = models.CharField(_("your reference"), max_length=40, blank=True)
    price = PriceField(_("price or yield"))
    quantity = AmountField(_("quantity"))
    lot = models.CharField(_("type of bid"), max_length=8, choices=Lot)
    clean_price = PriceField(_("price"))
    yield_pct = PriceField(_("yield"), null=True)
    amount = AmountField(_("cash amount"), null=True)
    entered_at = models.DateTimeField(_("entered at"))
    investor = models.CharField(
        max_length=200, db_default="", help_text="Whose its account was when it was made."
    )
    is_underwriting = models.BooleanField(_("taken as underwriter"), default=False)
    turn = models.PositiveIntegerField()  # its place among the bids of one file

    class Meta:
        verbose_name = _("bid")
        verbose_name_plural = _("bids")
        constraints = [
            models.CheckConstraint(name="a_bid_is_for_something", condition=Q(quantity__gt=0)),
        ]

    def __str__(self) -> str:
        return gettext("Bid in auction %(number)s") % {"number": self.auction_id}

    @property
    def offer(self) -> Offer:
        return Offer(self.price, self.quantity, self.lot == self.Lot.TOTAL)

    def governing_rows(self) -> Iterable[Stateful]:
        return [self.auction]


class Allotment(models.Model):
    """What a bid won, at which quoted price or yield, and the contract that it became."""

    bid = models.OneToOneField(Bid, models.PROTECT, primary_key=True, related_name="allotment")
    contract = models.OneToOneField(Contract, models.PROTECT, related_name="+")
    quantity = AmountField(_("allotted"))
    price = PriceField(_("price or yield"))

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.bid_id}: {self.contract_id}"
