from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.billing.models import Charge
from apps.clearing.models.batches import batch_key, firm_key
from apps.core import wording
from apps.core.models.base import AboutSubject, Stateful, state_field
from apps.core.models.fields import AmountField


class Sheet(Stateful):
    """A member's settlement sheet (hoja de liquidación). Its lines are read from its batch."""

    class State(models.TextChoices):
        PENDING = "pending", _("Provisional")
        SETTLED = "settled", pgettext_lazy("feminine", "Settled")

    state = state_field(State)
    batch = batch_key()
    member = firm_key(_("member"))

    class Meta:
        verbose_name = _("settlement sheet")
        verbose_name_plural = _("settlement sheets")
        constraints = [
            models.UniqueConstraint(name="one_sheet_a_member", fields=["batch", "member"])
        ]

    def __str__(self) -> str:
        return gettext("Settlement sheet %(reference)s of %(member)s") % {
            "reference": self.batch.reference,
            "member": self.member.code,
        }


class SheetItem(AboutSubject, Stateful):
    """Cash that settles with a batch, apart from its contracts. An empty party is the exchange.

    `subject` is what caused it, and `kind` says who is told when it settles.
    """

    class State(models.TextChoices):
        PENDING = "pending", _("Awaiting settlement")
        SETTLED = "settled", _("Settled")
        CARRIED = "carried", _("Carried to the next sheet")
        DROPPED = "dropped", _("Taken off the sheet, unpaid")

    LEFT_OUT = (State.CARRIED, State.DROPPED)

    state = state_field(State)
    batch = batch_key(related_name="items")
    kind = models.CharField(max_length=40)
    occasion = models.CharField(max_length=80, blank=True)
    payer = firm_key(_("payer"), null=True)
    payee = firm_key(_("payee"), null=True)
    currency = models.CharField(_("currency"), max_length=3)
    amount = AmountField(_("amount"))
    wording = models.JSONField(help_text="What it is for, by language. Both parties read it.")
    charge = models.ForeignKey(Charge, models.PROTECT, null=True, related_name="sheet_items")

    class Meta:
        verbose_name = _("debit or credit")
        verbose_name_plural = _("other debits and credits")
        constraints = [
            models.UniqueConstraint(
                name="an_item_is_posted_once",
                fields=["subject_type", "subject_id", "kind", "occasion", "payer", "payee"],
                condition=~Q(state="carried"),
                nulls_distinct=False,
            ),
            models.CheckConstraint(
                name="an_item_moves_something",
                condition=Q(amount__gt=0) & ~Q(payer=None, payee=None) & ~Q(payer=F("payee")),
            ),
        ]

    def __str__(self) -> str:
        return str(self.wording[wording.language()])
