from collections.abc import Iterable
from datetime import datetime

from django.conf import settings
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.auctions.models.sealed import SealedBid
from apps.contracts.models import Contract
from apps.core import clock, wording
from apps.core.models.base import Stateful, append_only, state_field
from apps.core.models.fields import AmountField, PriceField
from apps.emissions.models import Emission
from apps.participants.models import CustodyAccount, Firm
from apps.trading.models.base import Side, refers_to


class OffMarketRequest(Stateful):
    """An application to trade a public security outside the venues, on either of the Reglas' annexes.

    The first annex lists each trade, and has `lines`. The second gives a `quantity` and its dates.
    """

    class State(models.TextChoices):
        FILED = "filed", _("Under review")
        INCOMPLETE = "incomplete", _("More information requested")
        AUTHORISED = "approved", _("Authorised")
        REJECTED = "rejected", _("Rejected")
        CLOSED = "closed", _("Closed")

    class Annex(models.TextChoices):
        AT_A_BROKER = "1", _("Annex 1: executed at a broker")
        AT_THE_EXCHANGE = "2", _("Annex 2: executed in the exchange's systems")

    class Ground(models.TextChoices):
        TAKEOVER = "takeover", _("Takeover bid")
        PARTNER = "partner_buyback", _("Direct buy-back from a strategic partner")
        AUCTION = "auction_buyback", _("Buy-back of shares by auction")
        UNANIMOUS = "unanimous", _("Sale or swap of shares agreed by every shareholder")
        MERGER = "merger", _("Merger, split or reorganisation of a group")
        INTERVENTION = "intervention", _("Emission under judicial or administrative intervention")
        REGULATOR = "regulator", _("Authorised by the regulator")

    class Trading(models.TextChoices):
        UNCHANGED = "unchanged", _("Leave it as it is")
        ACTIVATE = "activate", _("Activate it")
        DEACTIVATE = "deactivate", _("Deactivate it")

    state = state_field(State)
    annex = models.CharField(_("annex"), max_length=1, choices=Annex)
    firm = refers_to(Firm, _("representative broker"))
    user = refers_to(settings.AUTH_USER_MODEL, _("filed by"), db_index=False)
    filed_at = models.DateTimeField(_("filed at"))
    place = models.CharField(_("place"), max_length=100)
    applicant = models.CharField(_("applicant entity"), max_length=200)
    legal_representative = models.CharField(_("legal representative"), max_length=200)
    ground = models.CharField(_("ground"), max_length=20, choices=Ground)
    resolution = models.CharField(_("regulator's resolution"), max_length=100, blank=True)
    resolved_on = models.DateField(_("date of the resolution"), null=True, blank=True)
    emission = refers_to(Emission, _("security"))
    custodian = refers_to(Firm, _("settling custodian"), db_index=False)
    uses_clearing = models.BooleanField(
        _("settles in the exchange's clearing system"), default=True
    )
    quantity = AmountField(_("quantity"))
    trading = models.CharField(
        _("secondary trading, once authorised"),
        max_length=10,
        choices=Trading,
        default=Trading.UNCHANGED,
    )
    called_on = models.DateField(_("date of the first call"), null=True, blank=True)
    settles_by = models.DateField(_("last settlement date"), null=True, blank=True)
    mechanism = models.CharField(_("allotment mechanism"), max_length=200, blank=True)
    programme = models.TextField(
        _("what becomes of any buy-back or placement programme"), blank=True
    )
    authorised_on = models.DateField(_("authorised on"), null=True)

    class Meta:
        verbose_name = _("off-market application")
        verbose_name_plural = _("off-market applications")

    def __str__(self) -> str:
        return gettext("Off-market application %(number)s") % {"number": self.pk}


class OffMarketLine(models.Model):
    """One trade of the first annex."""

    request = refers_to(OffMarketRequest, _("off-market application"), related_name="lines")
    number = models.PositiveSmallIntegerField(_("number"))
    account = refers_to(CustodyAccount, _("custody account"), db_index=False)
    quantity = AmountField(_("quantity"))

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_off_market_line_a_number", fields=["request", "number"]
            )
        ]

    def __str__(self) -> str:
        return f"{self.number} · {self.account.code} · {wording.number(self.quantity)}"


class OffMarketTrade(models.Model):
    """A contract made under an authorisation. It is on no tape, so it forms no price."""

    contract = models.OneToOneField(Contract, models.PROTECT, primary_key=True, related_name="+")
    request = refers_to(OffMarketRequest, _("off-market application"), related_name="trades")
    line = models.OneToOneField(OffMarketLine, models.PROTECT, null=True, related_name="trade")
    traded_on = models.DateField(_("date of the trade"))

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.contract_id)


class OffMarketAuction(Stateful):
    """One event of the second annex. `side` is that of the applicant, whose `account` is never public."""

    class State(models.TextChoices):
        ANNOUNCED = "announced", _("Announced")
        SUBSCRIPTION = "subscription", _("Taking bids")
        ALLOTTED = "allotted", _("Allotment made")
        VOID = "void", _("Void")
        CANCELLED = "cancelled", _("Cancelled")

    class Method(models.TextChoices):
        AMERICAN = "american", _("American: each pays its bid")
        DUTCH = "dutch", _("Dutch: all pay the cut-off")

    RUNNING = (State.ANNOUNCED, State.SUBSCRIPTION)

    state = state_field(State)
    request = refers_to(OffMarketRequest, _("off-market application"), related_name="auctions")
    firm = refers_to(Firm, _("representative broker"), db_index=False)
    account = refers_to(CustodyAccount, _("custody account"), db_index=False)
    emission = refers_to(Emission, _("security"), db_index=False)
    side = models.CharField(_("side"), max_length=4, choices=Side)
    quantity = AmountField(_("quantity"))
    limit = PriceField(_("limit price"))
    method = models.CharField(_("method"), max_length=10, choices=Method)
    day = models.DateField(_("auction date"))
    opens = models.TimeField(_("subscription opens"))
    bids_until = models.TimeField(_("subscription ends"))
    settlement_date = models.DateField(_("settlement date"))
    allotted = AmountField(_("allotted"), null=True)
    average = PriceField(_("average price"), null=True)

    class Meta:
        verbose_name = _("off-market auction")
        verbose_name_plural = _("off-market auctions")

    def __str__(self) -> str:
        if self.is_reverse:
            name = gettext("Off-market reverse auction %(number)s · %(emission)s")
        else:
            name = gettext("Off-market auction %(number)s · %(emission)s")
        return name % {"number": self.pk, "emission": self.emission}

    def governing_rows(self) -> Iterable[Stateful]:
        return [self.request]

    @property
    def is_reverse(self) -> bool:
        return bool(self.side == Side.BUY)

    @property
    def limit_label(self) -> StrOrPromise:
        return _("Highest price") if self.is_reverse else _("Lowest price")

    @property
    def opens_at(self) -> datetime:
        return clock.at(self.day, self.opens)

    @property
    def closes_at(self) -> datetime:
        return clock.at(self.day, self.bids_until)


class OffMarketBid(SealedBid):
    """In a reverse auction it is an offer to sell."""

    state = state_field(SealedBid.State)
    auction = refers_to(OffMarketAuction, _("off-market auction"), related_name="bids")
    turn = models.PositiveIntegerField(help_text="Its place in time. It would tell of other bids.")

    class Meta:
        verbose_name = _("off-market bid")
        verbose_name_plural = _("off-market bids")

    def governing_rows(self) -> Iterable[Stateful]:
        return [self.auction]
