from collections.abc import Iterable

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.contracts.models import Leg
from apps.core import wording
from apps.core.models.base import Stateful, state_field
from apps.core.models.fields import AmountField
from apps.participants.models import CustodyAccount, Firm


class Batch(Stateful):
    """A day's deferred, multilateral settlement (Reglas, settlement section 4)."""

    class State(models.TextChoices):
        OPEN = "open", _("Gathering contracts")
        EARLY_BLOCKED = "early_blocked", _("Earlier days' securities blocked")
        SECURITIES_BLOCKED = "securities_blocked", _("Securities blocked")
        CASH_BLOCKED = "cash_blocked", _("Cash blocked")
        READY = "ready", _("Ready to settle")
        SETTLED = "settled", _("Settled")

    state = state_field(State)
    day = models.DateField(_("settlement date"), unique=True)

    class Meta:
        verbose_name = _("settlement batch")
        verbose_name_plural = _("settlement batches")

    def __str__(self) -> str:
        return gettext("Settlement of %(day)s") % {"day": wording.show(self.day)}

    def get_absolute_url(self) -> str:
        return reverse("admin:clearing_batch_change", args=[self.pk])

    @property
    def reference(self) -> str:
        return f"L-{self.day:%Y%m%d}"


class _InSlot(models.Model):
    """About one net position of a batch. Cash has no account; the exchange's fees have no member."""

    batch = models.ForeignKey(
        Batch, models.PROTECT, related_name="%(class)ss", verbose_name=_("settlement batch")
    )
    member = models.ForeignKey(
        Firm, models.PROTECT, null=True, related_name="+", verbose_name=_("member")
    )
    account = models.ForeignKey(
        CustodyAccount,
        models.PROTECT,
        null=True,
        related_name="+",
        verbose_name=_("custody account"),
    )
    asset = models.CharField(_("asset"), max_length=12)

    class Meta:
        abstract = True


class Position(_InSlot):
    """As last netted. `short` is what could not be blocked of a debit whose turn has come."""

    net = AmountField(_("net"))
    blocked = AmountField(_("blocked"))
    short = AmountField(_("short"))

    class Meta:
        verbose_name = _("net position")
        verbose_name_plural = _("net positions")
        constraints = [
            models.UniqueConstraint(
                name="one_position_a_slot",
                fields=["batch", "member", "account", "asset"],
                nulls_distinct=False,
            ),
            models.CheckConstraint(
                name="blocked_is_not_negative", condition=Q(blocked__gte=0, short__gte=0)
            ),
        ]

    def __str__(self) -> str:
        return f"{self.asset}: {self.net}"


class Shortfall(_InSlot, Stateful):
    """A leg extracted from its batch, and the member whose short position it debited."""

    class State(models.TextChoices):
        OPEN = "open", _("Unsettled")
        SETTLED = "settled", _("Settled late")

    state = state_field(State)
    leg = models.OneToOneField(Leg, models.PROTECT, related_name="shortfall")
    needed = AmountField(_("needed to settle"))
    due = models.DateField(_("to be settled by"))

    class Meta:
        verbose_name = _("shortfall")
        verbose_name_plural = _("shortfalls")

    def __str__(self) -> str:
        return gettext("Shortfall on contract %(number)s") % {"number": self.leg.contract_id}

    def governing_rows(self) -> Iterable[Stateful]:
        return [self.batch]
