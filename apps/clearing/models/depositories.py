from decimal import Decimal
from typing import NamedTuple

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.models.base import Stateful, state_field


class Break(NamedTuple):
    member: str
    account: str
    asset: str
    statement: Decimal
    ledger: Decimal

    @property
    def difference(self) -> Decimal:
        return self.statement - self.ledger


class Reconciliation(Stateful):
    """An outside depository's statement of balances, held against the ledger."""

    class State(models.TextChoices):
        OPEN = "open", _("With breaks")
        AGREED = "agreed", _("No breaks")
        EXPLAINED = "explained", _("Breaks explained")

    state = state_field(State)
    depository = models.CharField(_("depository"), max_length=20)
    day = models.DateField(_("date"))
    as_of = models.DateTimeField(_("ledger as of"))
    compared = models.PositiveIntegerField(_("balances compared"))
    breaks = models.JSONField(help_text="Member, account, asset, the statement's and the ledger's.")

    class Meta:
        verbose_name = _("reconciliation")
        verbose_name_plural = _("reconciliations")

    def __str__(self) -> str:
        return gettext("Statement of %(depository)s for %(day)s") % {
            "depository": self.depository,
            "day": wording.show(self.day),
        }

    def get_absolute_url(self) -> str:
        return reverse("admin:clearing_reconciliation_change", args=[self.pk])

    @property
    def break_count(self) -> int:
        return len(self.breaks)

    @property
    def differences(self) -> list[Break]:
        return [
            Break(member, account, asset, Decimal(theirs), Decimal(ours))
            for member, account, asset, theirs, ours in self.breaks
        ]
