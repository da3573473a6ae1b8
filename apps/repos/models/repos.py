from django.db import models
from django.db.models import Q
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.contracts.models import Contract, Leg
from apps.core import wording
from apps.core.models.base import Stateful, discreet_id, state_field
from apps.core.models.fields import AmountField, PercentField
from apps.margins.models import Cover
from apps.participants.models import CustodyAccount, Firm
from apps.trading.models.base import refers_to
from apps.valuation.models import Mark


class Side(models.TextChoices):
    BORROW = "borrow", _("Borrows (sale)")
    LEND = "lend", _("Lends (purchase)")


class Repo(Stateful):
    """The terms of a two-legged contract, whose number it shares. The borrower is its seller.

    The two members are those that settle its second leg. `back` is that leg, which is reissued
    as a contract of its own if its custodian or quantity changes. A position sale names what it `sells`.
    """

    class State(models.TextChoices):
        AGREED = "agreed", _("Awaiting its first leg")
        OPEN = "open", _("Running")
        DEFAULTED = "defaulted", _("In default: collateral seized")
        CLOSED = "closed", _("Repaid")
        ANNULLED = "annulled", _("Annulled")

    id = models.BigIntegerField(primary_key=True)
    state = state_field(State)
    contract = models.OneToOneField(
        Contract, models.PROTECT, related_name="+", verbose_name=_("contract")
    )
    back = models.OneToOneField(Leg, models.PROTECT, related_name="+")
    board = models.CharField(_("board"), max_length=12)
    generic_class = models.CharField(_("class"), max_length=8, blank=True)
    day = models.DateField(_("date"), db_index=True)
    borrower = refers_to(Firm, _("borrower"))
    borrower_member = refers_to(Firm, _("borrower's custodian"))
    lender = refers_to(Firm, _("lender"))
    lender_member = refers_to(Firm, _("lender's custodian"))
    currency = models.CharField(_("currency"), max_length=3)
    rate_pct = PercentField(_("annual rate"))
    starts_on = models.DateField(_("first leg's date"))
    ends_on = models.DateField(_("second leg's date"))
    agreed_end = models.DateField(_("second leg's agreed date"))
    first_leg = AmountField(_("first leg"))
    second_leg = AmountField(_("second leg"))
    tax = AmountField(_("tax withheld"))
    mark = refers_to(Mark, _("collateral price"), null=True, db_index=False)
    haircut_pct = PercentField(_("haircut"), null=True)
    is_bilateral = models.BooleanField(default=False)
    margin_pct = PercentField(_("agreed margin"), null=True)
    cover = refers_to(Cover, _("position in trust"), null=True, related_name="repos")
    sells = refers_to("self", _("position sold"), null=True, related_name="sales")
    declared_custodian = refers_to(Firm, _("custodian declared"), null=True, db_index=False)
    exposure = AmountField(_("counts against the lender's limit (USD)"), null=True)

    class Meta:
        verbose_name = _("repo")
        verbose_name_plural = _("repos")
        constraints = [models.UniqueConstraint(name="a_position_is_sold_once", fields=["sells"])]

    def __str__(self) -> str:
        return gettext("Repo %(number)s") % {"number": self.pk}


class Rebate(Stateful):
    """Interest that a lender gives back when a repo settles early (Reglas, Mercados de dinero section 9)."""

    class State(models.TextChoices):
        PROPOSED = "proposed", _("Proposed")
        AGREED = "agreed", _("Agreed")
        DECLINED = "declined", _("Declined")

    id = models.UUIDField(primary_key=True, default=discreet_id)
    state = state_field(State)
    repo = refers_to(Repo, _("repo"), related_name="rebates")
    amount = AmountField(_("amount"))

    class Meta:
        verbose_name = _("rebate")
        verbose_name_plural = _("rebates")

    def __str__(self) -> str:
        figures = {
            "amount": wording.money(self.amount),
            "currency": self.repo.currency,
            "repo": self.repo,
        }
        return gettext("%(repo)s: rebate of %(amount)s %(currency)s") % figures

    @property
    def lender_member_id(self) -> int:
        return int(self.repo.lender_member_id)

    @property
    def borrower_member_id(self) -> int:
        return int(self.repo.borrower_member_id)


class Transfer(Stateful):
    """One side of a running repo moves to another custodian (Reglas, settlement section 8).

    `other` is the opposite side's custodian, where the venue names it and so it is asked to consent.
    """

    class State(models.TextChoices):
        REQUESTED = "requested", _("Awaiting the receiving custodian")
        ACCEPTED = "accepted", _("Awaiting the other side's consent")
        READY = "ready", _("Awaiting the exchange")
        DONE = "done", _("Transferred")
        REJECTED = "rejected", pgettext_lazy("masculine", "Rejected")

    PENDING = (State.REQUESTED, State.ACCEPTED, State.READY)

    id = models.UUIDField(primary_key=True, default=discreet_id)
    state = state_field(State)
    repo = refers_to(Repo, _("repo"), related_name="transfers")
    side = models.CharField(_("side"), max_length=6, choices=Side)
    sender = refers_to(Firm, _("sending custodian"))
    receiver = refers_to(Firm, _("receiving custodian"))
    other = refers_to(Firm, _("other side's custodian"), null=True)
    account = refers_to(CustodyAccount, _("custody account"), null=True, db_index=False)
    due = models.DateField(_("to be resolved by"), null=True)

    class Meta:
        verbose_name = _("transfer of a repo")
        verbose_name_plural = _("transfers of repos")
        constraints = [
            models.UniqueConstraint(
                name="one_transfer_at_a_time",
                fields=["repo"],
                condition=Q(state__in=["requested", "accepted", "ready"]),
            )
        ]

    def __str__(self) -> str:
        return gettext("Transfer of repo %(number)s") % {"number": self.repo_id}
