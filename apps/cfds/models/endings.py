from collections.abc import Iterable

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.auctions.models import Auction
from apps.cfds.models.contracts import Cfd, Signed, agent, signer
from apps.core.models.base import Stateful, append_only, state_field
from apps.core.models.fields import AmountField, PriceField
from apps.participants.models import Firm
from apps.trading.models.base import refers_to


class SettlementReport(Signed):
    """A CFD-LIQ-7. A firm's latest is the one that counts. `difference` is signed as the CFD's is."""

    cfd = refers_to(Cfd, _("CFD"), related_name="settlement_reports")
    fixing = PriceField(_("rate on the day of settlement"))
    difference = AmountField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"CFD-LIQ-7 {self.cfd_id}"


class CfdAdvance(Signed, Stateful):
    """A CFD-4: one side's signed request to settle early, and the other's signature."""

    class State(models.TextChoices):
        PROPOSED = "proposed", _("Awaiting the other signature")
        AGREED = "agreed", pgettext_lazy("feminine", "Signed by both")
        DROPPED = "declined", _("Not agreed")

    state = state_field(State)
    cfd = refers_to(Cfd, _("CFD"), related_name="advances")
    counterparty = refers_to(Firm, _("counterparty"))
    was_on = models.DateField(_("delivery date"))
    delivery_on = models.DateField(_("new delivery date"))
    countersigned_by = signer(_("signed by"), null=True)
    countersigned_as = agent()
    countersigned_at = models.DateTimeField(_("signed at"), null=True)

    class Meta:
        verbose_name = _("early settlement")
        verbose_name_plural = _("early settlements")
        constraints = [
            models.UniqueConstraint(
                name="one_open_cfd_advance", fields=["cfd"], condition=Q(state="proposed")
            )
        ]

    def __str__(self) -> str:
        return f"CFD-4 · CFD {self.cfd_id}"

    def governing_rows(self) -> Iterable[Stateful]:
        return [self.cfd]


class CfdDefault(Signed, Stateful):
    """A CFD-3, and the execution that follows it. `outstanding` is what is left to recover."""

    class State(models.TextChoices):
        REPORTED = "filed", _("Reported")
        ON_SHEET = "debited", _("On the settlement sheet")
        SELLING = "selling", _("Securities to be sold")
        RECOVERED = "paid", _("Recovered in full")
        EXHAUSTED = "exhausted", _("Collateral exhausted")
        DISMISSED = "dismissed", _("Dismissed")

    UNDER_WAY = (State.REPORTED, State.ON_SHEET, State.SELLING)

    state = state_field(State)
    cfd = refers_to(Cfd, _("CFD"), related_name="defaults")
    debtor = refers_to(Firm, _("firm that must pay"))
    currency = models.CharField(_("currency"), max_length=3)
    amount = AmountField(_("amount to settle"))
    outstanding = AmountField(_("outstanding"))
    details = models.TextField(_("details of the default"))

    class Meta:
        verbose_name = _("CFD default")
        verbose_name_plural = _("CFD defaults")
        constraints = [
            models.CheckConstraint(
                name="no_more_is_recovered_than_owed",
                condition=Q(outstanding__gte=0, outstanding__lte=F("amount")),
            )
        ]

    def __str__(self) -> str:
        return f"CFD-3 · CFD {self.cfd_id}"


class CollateralSale(models.Model):
    """An auction of the debtor's securities. The auction itself says nothing of whose they are."""

    auction = models.OneToOneField(Auction, models.PROTECT, primary_key=True, related_name="+")
    default = refers_to(CfdDefault, _("CFD default"), related_name="sales")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.auction)


class Recovery(models.Model):
    """Cash that an execution paid the creditor. `covered` is that, in the currency of the debt."""

    class Source(models.TextChoices):
        SHEET = "sheet", _("Settlement sheet")
        CASH = "cash", _("Cash collateral")
        SALE = "sale", _("Sale of securities")

    default = refers_to(CfdDefault, _("CFD default"), related_name="recoveries")
    at = models.DateTimeField(_("when"))
    source = models.CharField(max_length=5, choices=Source)
    currency = models.CharField(_("currency"), max_length=3)
    amount = AmountField(_("amount"))
    covered = AmountField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.amount} {self.currency}"
