from decimal import Decimal

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.models.base import Stateful, append_only, discreet_id, state_field
from apps.core.models.fields import AmountField, PercentField
from apps.participants.models import Firm
from apps.trading.models.base import refers_to


class Stake(Stateful):
    """What one clearing member has in the fund. A surcharge does not count towards `required`."""

    class State(models.TextChoices):
        ACTIVE = "active", _("Active")
        LEAVING = "leaving", _("Kept until its contracts settle")
        RETURNED = "returned", _("Returned")
        MERGED = "merged", _("Passed on in a merger")

    HELD = (State.ACTIVE, State.LEAVING)

    state = state_field(State)
    member = models.OneToOneField(Firm, models.PROTECT, related_name="+", verbose_name=_("member"))
    required = AmountField(_("required contribution"), default=Decimal(0))
    ordinary = AmountField(_("ordinary contribution"), default=Decimal(0))
    surcharge = AmountField(_("surcharges"), default=Decimal(0))
    successor = refers_to("self", _("passed to"), null=True)
    intervened_at = models.DateTimeField(_("under intervention since"), null=True)

    class Meta:
        verbose_name = _("contribution to the fund")
        verbose_name_plural = _("contributions to the fund")
        constraints = [
            models.CheckConstraint(
                name="a_stake_is_not_negative", condition=Q(ordinary__gte=0, surcharge__gte=0)
            )
        ]

    def __str__(self) -> str:
        return gettext("Contribution of %(member)s") % {"member": self.member.code}

    @property
    def total(self) -> Decimal:
        return Decimal(self.ordinary + self.surcharge)


class FundMovement(models.Model):
    """A change in a stake. The fund's two ledger accounts hold the sum of these."""

    class Kind(models.TextChoices):
        PAID_IN = "paid_in", _("Contribution")
        REFUND = "refund", _("Refund")
        OWN_LOSS = "own_loss", _("Its own default")
        MUTUAL_LOSS = "mutual_loss", _("Another member's default")
        RECOVERY = "recovery", _("Recovered from a defaulter, with interest")
        FEE = "fee", _("Administration fee")
        INCOME = "income", _("Investment income")
        MERGER = "merger", _("Merger")
        EXPENSE = "expense", _("Expense of the fund")

    id = models.UUIDField(primary_key=True, default=discreet_id)
    stake = refers_to(Stake, _("contribution to the fund"), related_name="movements")
    at = models.DateTimeField(_("when"))
    kind = models.CharField(_("movement"), max_length=12, choices=Kind)
    amount = AmountField(_("amount"))
    is_surcharge = models.BooleanField(_("surcharge"), default=False)

    class Meta:
        verbose_name = _("movement of the fund")
        verbose_name_plural = _("movements of the fund")
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.kind} {self.amount}"


class FundReview(Stateful):
    """One sizing of the fund, over the months that end on `cut_off`."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Awaiting its cut-off")
        PROPOSED = "proposed", _("Worked out")
        CALLED = "called", _("Contributions called")
        CLOSED = "closed", _("Closed")

    PUBLISHED = (State.CALLED, State.CLOSED)

    state = state_field(State)
    cut_off = models.DateField(_("cut-off date"), unique=True)
    size = AmountField(_("largest net buying position"), null=True)
    observations = models.PositiveIntegerField(_("positions observed"), null=True)
    excludes_outliers = models.BooleanField(_("outliers excluded"), default=False)
    excluded = models.PositiveIntegerField(_("positions left out"), default=0)
    fee = AmountField(_("administration fee"), null=True)
    lines = models.JSONField(
        default=list, help_text="Each member, what it bought and what it must have."
    )

    class Meta:
        verbose_name = _("review of the fund")
        verbose_name_plural = _("reviews of the fund")

    def __str__(self) -> str:
        return gettext("Review of the fund at %(day)s") % {"day": wording.show(self.cut_off)}


class FundCall(Stateful):
    """What a member must pay into the fund. One that is `SHARED` goes to the stakes in its `shares`."""

    class State(models.TextChoices):
        OPEN = "open", _("To be paid")
        OVERDUE = "overdue", _("Overdue: the member is suspended")
        PAID = "paid", _("Paid")
        CANCELLED = "cancelled", pgettext_lazy("masculine", "Cancelled")
        DEFERRED = "deferred", _("Deferred until the intervention ends")

    class Kind(models.TextChoices):
        ORDINARY = "ordinary", _("Ordinary contribution")
        SURCHARGE = "surcharge", _("Surcharge for settling late")
        REPLENISHMENT = "replenishment", _("Replenishment after its default")
        REPAYMENT = "repayment", _("Repayment of the other members' contributions")
        COSTS = "costs", _("Costs of its default")

    UNPAID = (State.OPEN, State.OVERDUE)
    OWED = (*UNPAID, State.DEFERRED)
    SHARED = (Kind.REPAYMENT, Kind.COSTS)

    id = models.UUIDField(primary_key=True, default=discreet_id)
    state = state_field(State)
    member = refers_to(Firm, _("member"))
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    day = models.DateField(_("date"))
    due_at = models.DateTimeField(_("due"))
    amount = AmountField(_("amount"))
    count = models.PositiveSmallIntegerField(_("case number"), null=True)
    currency = models.CharField(_("currency of the default"), max_length=3, blank=True)
    interest = AmountField(_("penalty interest"), null=True)
    shares = models.JSONField(default=dict)
    note = models.CharField(_("concept"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("call of the fund")
        verbose_name_plural = _("calls of the fund")

    def __str__(self) -> str:
        return f"{self.get_kind_display()} · {wording.money(self.amount)}"


class CreditLine(Stateful):
    """A bank's line against the fund's assets, so that it can pay without recalling investments."""

    class State(models.TextChoices):
        OPEN = "open", _("In force")
        CLOSED = "closed", _("Closed")

    state = state_field(State)
    bank = models.CharField(_("bank"), max_length=100)
    limit = AmountField(_("limit"))
    rate_pct = PercentField(_("annual rate"))

    class Meta:
        verbose_name = _("credit line of the fund")
        verbose_name_plural = _("credit lines of the fund")

    def __str__(self) -> str:
        return gettext("Credit line with %(bank)s") % {"bank": self.bank}


class Drawing(models.Model):
    """What the fund borrowed for one member's default."""

    line = refers_to(CreditLine, _("credit line of the fund"), related_name="drawings")
    member = refers_to(Firm, _("member"), db_index=False)
    day = models.DateField(_("date"))
    amount = AmountField(_("amount"))
    repaid_on = models.DateField(null=True)
    interest = AmountField(null=True)

    def __str__(self) -> str:
        return f"{self.day} {self.amount}"


class WindingUp(Stateful):
    """The end of the fund: its debts are paid, and the rest is shared among the members."""

    class State(models.TextChoices):
        OPEN = "open", _("In liquidation")
        DISTRIBUTED = "distributed", pgettext_lazy("feminine", "Distributed")
        CALLED_OFF = "called_off", _("Called off")

    state = state_field(State)
    liquidators = models.CharField(_("liquidators"), max_length=200)
    opened_on = models.DateField(_("date"))
    distributed = AmountField(_("distributed"), null=True)

    class Meta:
        verbose_name = _("winding-up of the fund")
        verbose_name_plural = _("windings-up of the fund")

    def __str__(self) -> str:
        return gettext("Winding-up of the fund, from %(day)s") % {
            "day": wording.show(self.opened_on)
        }
