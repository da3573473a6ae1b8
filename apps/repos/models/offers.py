from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.models.base import Stateful, discreet_id, state_field
from apps.core.models.fields import AmountField, PercentField
from apps.margins.models import Cover
from apps.participants.models import CustodyAccount, Firm
from apps.repos.models.repos import Repo, Side
from apps.trading.models.base import Lot, Validity, refers_to, security, trader
from apps.valuation.models import Mark


class Signed(models.Model):
    """A firm's rate for an amount of first-leg cash."""

    id = models.UUIDField(primary_key=True, default=discreet_id)
    firm = refers_to(Firm, _("firm"))
    user = trader(db_index=False)
    account = refers_to(CustodyAccount, _("custody account"), db_index=False)
    entered_at = models.DateTimeField(_("entered at"))
    rate_pct = PercentField(_("annual rate"))
    amount = AmountField(_("cash amount"))
    filled = AmountField(_("filled"), default=Decimal(0))
    lot = models.CharField(_("lot"), max_length=8, choices=Lot, default=Lot.TOTAL)

    class Meta:
        abstract = True

    @property
    def left(self) -> Decimal:
        return Decimal(self.amount - self.filled)


class Wanted(Signed):
    """With its term, and its collateral: a quantity of a security, or a pool."""

    board = models.CharField(_("board"), max_length=12)
    currency = models.CharField(_("currency"), max_length=3)
    starts_on = models.DateField(_("first leg's date"))
    ends_on = models.DateField(_("second leg's date"))
    generic_class = models.CharField(_("class"), max_length=8, blank=True)
    emission = security(null=True, db_index=False)
    quantity = AmountField(_("quantity"), null=True)
    mark = refers_to(Mark, _("collateral price"), null=True, db_index=False)
    haircut_pct = PercentField(_("haircut"), null=True)
    pool = refers_to(Cover, _("pool"), null=True)

    class Meta:
        abstract = True

    @property
    def term_days(self) -> int:
        return (self.ends_on - self.starts_on).days


class RepoOffer(Wanted, Stateful):
    """An offer lasts one session. One that `sells` a position is for that repo's second leg."""

    class State(models.TextChoices):
        OPEN = "open", _("In the book")
        FILLED = "filled", _("Filled")
        CANCELLED = "cancelled", _("Cancelled")
        EXPIRED = "expired", _("Expired")

    state = state_field(State)
    side = models.CharField(_("side"), max_length=6, choices=Side)
    validity = models.CharField(_("validity"), max_length=3, choices=Validity, default=Validity.GTC)
    expires_at = models.DateTimeField(_("expires at"), null=True)
    matures_at = models.DateTimeField(_("can be taken from"), null=True)
    sells = refers_to(Repo, _("position sold"), null=True, related_name="offers")

    class Meta:
        verbose_name = _("repo offer")
        verbose_name_plural = _("repo offers")
        constraints = [
            models.CheckConstraint(
                name="a_repo_offer_is_never_overfilled", condition=Q(filled__lte=F("amount"))
            )
        ]

    def __str__(self) -> str:
        template = (
            gettext("To lend %(amount)s %(currency)s at %(rate)s%%")
            if self.side == Side.LEND
            else gettext("To borrow %(amount)s %(currency)s at %(rate)s%%")
        )
        return template % {
            "amount": wording.money(self.amount),
            "currency": self.currency,
            "rate": wording.price(self.rate_pct),
        }


class RepoQuotation(Wanted, Stateful):
    """A call for lenders to a repo that is to be given up to `custodian` (Reglas, RREP 8; RECU 14)."""

    class State(models.TextChoices):
        SUBSCRIPTION = "subscription", _("Taking answers")
        ALLOTMENT = "allotment", _("Being allotted")
        ALLOTTED = "allotted", _("Allotment made")
        VOID = "void", _("Void")

    RUNNING = (State.SUBSCRIPTION, State.ALLOTMENT)

    state = state_field(State)
    custodian = refers_to(Firm, _("borrower's custodian"), db_index=False)
    answers_until = models.DateTimeField(_("answers until"))
    allot_until = models.DateTimeField(_("allotment until"))

    class Meta:
        verbose_name = _("repo quotation")
        verbose_name_plural = _("repo quotations")

    def __str__(self) -> str:
        figures = {"amount": wording.money(self.amount), "currency": self.currency}
        return gettext("Quotation to borrow %(amount)s %(currency)s") % figures

    @property
    def stage_ends_at(self) -> datetime | None:
        return {
            self.State.SUBSCRIPTION: self.answers_until,
            self.State.ALLOTMENT: self.allot_until,
        }.get(self.state)


class RepoAnswer(Signed, Stateful):
    class State(models.TextChoices):
        LIVE = "live", _("Live")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        ALLOTTED = "allotted", _("Successful")
        UNALLOTTED = "unallotted", _("Unsuccessful")

    state = state_field(State)
    quotation = refers_to(RepoQuotation, _("repo quotation"), related_name="answers")

    class Meta:
        verbose_name = _("answer to a repo quotation")
        verbose_name_plural = _("answers to repo quotations")

    def __str__(self) -> str:
        figures = {
            "quantity": wording.money(self.amount),
            "price": wording.percentage(self.rate_pct),
        }
        return gettext("Answer of %(quantity)s at %(price)s") % figures

    def governing_rows(self) -> Iterable[Stateful]:
        return [self.quotation]


class RepoLimit(models.Model):
    """The most that a firm will be owed by another on RREP (Reglas, Generalidades section 1)."""

    id = models.UUIDField(primary_key=True, default=discreet_id)
    firm = refers_to(Firm, _("firm"), db_index=False)
    counterparty = refers_to(Firm, _("counterparty"), db_index=False)
    amount = AmountField(_("limit (USD)"))

    class Meta:
        verbose_name = _("counterparty limit")
        verbose_name_plural = _("counterparty limits")
        constraints = [
            models.UniqueConstraint(
                name="one_limit_a_counterparty", fields=["firm", "counterparty"]
            )
        ]

    def __str__(self) -> str:
        return str(self.counterparty)
