from decimal import Decimal

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.core import clock, wording
from apps.core.models.base import AboutSubject, append_only
from apps.core.models.fields import AmountField
from apps.participants.models import Firm
from apps.rulebook import shipped


class Charge(AboutSubject):
    """A fee of the tariff that an event caused, other than those that settle with a contract.

    `fee` is the key of its parameter. `occasion` tells apart two charges of one fee on one subject.
    """

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+", verbose_name=_("firm"))
    at = models.DateTimeField(_("when"))
    fee = models.CharField(_("fee"), max_length=80)
    occasion = models.CharField(max_length=80, blank=True)
    wording = models.JSONField(help_text="What it is for, by language.")
    currency = models.CharField(_("currency"), max_length=3)
    amount = AmountField(_("amount"))
    vat = AmountField(_("VAT"))

    class Meta:
        verbose_name = _("charge")
        verbose_name_plural = _("charges")
        triggers = [append_only()]
        constraints = [
            models.UniqueConstraint(
                name="an_event_is_charged_once",
                fields=["subject_type", "subject_id", "fee", "firm", "occasion"],
            ),
            models.CheckConstraint(
                name="a_charge_is_not_negative", condition=Q(amount__gte=0, vat__gte=0)
            ),
        ]

    def __str__(self) -> str:
        return self.why

    @property
    def why(self) -> str:
        return str(self.wording[wording.language()])

    @property
    def title(self) -> str:
        definition = shipped.load(clock.exchange().rulebook).parameters[self.fee]
        return definition.labels[wording.language()]

    @property
    def total(self) -> Decimal:
        return Decimal(self.amount + self.vat)
