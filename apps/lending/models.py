from datetime import date
from decimal import Decimal

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.clearing.models import Shortfall
from apps.contracts.models import Contract
from apps.core import wording
from apps.core.models.base import Stateful, discreet_id, state_field
from apps.core.models.fields import AmountField, PercentField
from apps.emissions.models import Emission
from apps.participants.models import CustodyAccount, Firm
from apps.trading.models.base import refers_to


class LendingMandate(Stateful):
    """A client's signed leave for its custodian to lend what one account holds (Reglamento 47)."""

    class State(models.TextChoices):
        ACTIVE = "active", _("In force")
        REVOKED = "revoked", pgettext_lazy("masculine", "Revoked")

    id = models.UUIDField(primary_key=True, default=discreet_id)
    state = state_field(State)
    firm = refers_to(Firm, _("custodian"))
    account = refers_to(CustodyAccount, _("custody account"))
    signed_on = models.DateField(_("signed on"))

    class Meta:
        verbose_name = _("mandate to lend")
        verbose_name_plural = _("mandates to lend")
        constraints = [
            models.UniqueConstraint(
                name="one_mandate_an_account",
                fields=["account"],
                condition=models.Q(state="active"),
            )
        ]

    def __str__(self) -> str:
        return gettext("Mandate to lend from %(account)s") % {"account": self.account.code}


class LoanOrder(Stateful):
    """A bid to borrow, whole, for one session. The exchange enters a forced one in its member's name.

    One that names a `shortfall` settles in real time, together with that extracted contract.
    """

    class State(models.TextChoices):
        OPEN = "open", _("In the book")
        FILLED = "filled", _("Filled")
        CANCELLED = "cancelled", _("Cancelled")
        EXPIRED = "expired", _("Expired")
        DRAFT = "draft", _("Draft")
        DISCARDED = "discarded", _("Discarded")

    PRIVATE = (State.DRAFT, State.DISCARDED)

    id = models.UUIDField(primary_key=True, default=discreet_id)
    state = state_field(State)
    firm = refers_to(Firm, _("firm"))
    account = refers_to(CustodyAccount, _("custody account"), db_index=False)
    emission = refers_to(Emission, _("security"))
    quantity = AmountField(_("quantity"))
    rate_pct = PercentField(_("annual rate"))
    is_forced = models.BooleanField(_("forced"), default=False)
    shortfall = refers_to(Shortfall, _("shortfall"), null=True)
    entered_at = models.DateTimeField(_("entered at"))
    expires_at = models.DateTimeField(_("expires at"), null=True)

    class Meta:
        verbose_name = _("order to borrow securities")
        verbose_name_plural = _("orders to borrow securities")

    def __str__(self) -> str:
        figures = {"quantity": wording.number(self.quantity), "emission": self.emission}
        return gettext("Order to borrow %(quantity)s of %(emission)s") % figures


class LoanOffer(Stateful):
    """A lender's answer to an order, at a rate that the borrower has yet to accept."""

    class State(models.TextChoices):
        LIVE = "live", _("Live")
        TAKEN = "taken", _("Successful")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    id = models.UUIDField(primary_key=True, default=discreet_id)
    state = state_field(State)
    order = refers_to(LoanOrder, _("order to borrow securities"), related_name="offers")
    firm = refers_to(Firm, _("firm"))
    account = refers_to(CustodyAccount, _("custody account"), db_index=False)
    rate_pct = PercentField(_("annual rate"))
    entered_at = models.DateTimeField(_("entered at"))

    class Meta:
        verbose_name = _("offer to lend securities")
        verbose_name_plural = _("offers to lend securities")

    def __str__(self) -> str:
        return gettext("Offer to lend at %(rate)s") % {"rate": wording.percentage(self.rate_pct)}


class Loan(Stateful):
    """It shares the number of the contract in which the trust delivers the securities against the cash.

    `collateral` is what the trust holds, or last held. `repaid` lists each amortisation's date and amount.
    """

    class State(models.TextChoices):
        AGREED = "agreed", _("Awaiting its first leg")
        OPEN = "open", _("Running")
        RETURNED = "returned", _("Securities returned")
        FORFEITED = "forfeited", _("Not returned: collateral paid to the lender")
        UNDONE = "undone", _("Undone: its first leg did not settle")

    id = models.BigIntegerField(primary_key=True)
    state = state_field(State)
    contract = models.OneToOneField(
        Contract, models.PROTECT, related_name="+", verbose_name=_("contract")
    )
    is_forced = models.BooleanField(_("forced"))
    borrower = refers_to(Firm, _("borrower of the securities"))
    borrower_account = refers_to(CustodyAccount, _("custody account"), db_index=False)
    lender = refers_to(Firm, _("lender of the securities"))
    lender_account = refers_to(CustodyAccount, _("custody account"), db_index=False)
    emission = refers_to(Emission, _("security"))
    quantity = AmountField(_("quantity"))
    repaid = models.JSONField(default=list)
    currency = models.CharField(_("currency"), max_length=3)
    worth = AmountField(_("first leg"))
    rate_pct = PercentField(_("annual rate"))
    premium = AmountField(_("premium"))
    haircut_pct = PercentField(_("haircut"))
    collateral = AmountField(_("cash collateral"))
    starts_on = models.DateField(_("first leg's date"))
    ends_on = models.DateField(_("second leg's date"))
    agreed_end = models.DateField(_("second leg's agreed date"))
    marked_on = models.DateField(_("last valued on"))
    ended_on = models.DateField(null=True)

    class Meta:
        verbose_name = _("securities loan")
        verbose_name_plural = _("securities loans")

    def __str__(self) -> str:
        return gettext("Securities loan %(number)s") % {"number": self.pk}

    def outstanding(self, before: date = date.max) -> Decimal:
        """The face value to give back, after the amortisations that fell due before a day."""
        gone = (Decimal(size) for day, size in self.repaid if date.fromisoformat(day) < before)
        return Decimal(self.quantity - sum(gone))


class LendingDay(Stateful):
    """The hour at which the exchange enters a day's forced orders."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Before the forced orders")
        DONE = "done", _("Forced orders entered")

    state = state_field(State)
    day = models.DateField(_("date"), unique=True)

    class Meta:
        verbose_name = _("lending session")
        verbose_name_plural = _("lending sessions")

    def __str__(self) -> str:
        return gettext("Lending session of %(day)s") % {"day": wording.show(self.day)}

    def get_absolute_url(self) -> str:
        return reverse("loanorder:list")
