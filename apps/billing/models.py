import re
from decimal import Decimal

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.core import clock, wording
from apps.core.models.base import AboutSubject, Stateful, append_only, discreet_id, state_field
from apps.core.models.fields import AmountField
from apps.participants.models import Firm
from apps.rulebook import shipped

COMMISSION, TICKET, LATE_INTEREST = "commission", "fees.ticket", "late_interest"
KEPT, FINE = "kept_commission", "fine"
# What is billed under a name of its own, and the line of the tariff that has its reference codes.
_NAMED = {
    COMMISSION: (_("Exchange commission"), "fees.commission_flat_pct"),
    KEPT: (_("Fees of contracts annulled or rescinded"), "fees.commission_flat_pct"),
    LATE_INTEREST: (_("Interest on late payment"), "fees.late_local_pct"),
    FINE: (_("Fine"), ""),
}


def fee_title(fee: str) -> str:
    if fee in _NAMED:
        return str(_NAMED[fee][0])
    book = shipped.load(clock.exchange().rulebook)
    labels = (book.tariff.get(fee) or book.parameters[fee]).labels
    return re.sub(r" \((USD|%)\)$", "", labels[wording.language()])


def fee_codes(fee: str) -> str:
    key = _NAMED[fee][1] if fee in _NAMED else fee
    line = shipped.load(clock.exchange().rulebook).tariff.get(key)
    return line.codes if line else ""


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
        return fee_title(self.fee)

    @property
    def total(self) -> Decimal:
        return Decimal(self.amount + self.vat)


class Subscription(Stateful):
    """A monthly line of the tariff that a firm holds. Each month that it touches is charged whole.

    It has a `price` only if the tariff leaves that to be agreed.
    """

    class State(models.TextChoices):
        ACTIVE = "active", _("In force")
        ENDED = "ended", pgettext_lazy("feminine", "Ended")

    id = models.UUIDField(primary_key=True, default=discreet_id)
    state = state_field(State)
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+", verbose_name=_("firm"))
    fee = models.CharField(_("service"), max_length=80)
    quantity = models.PositiveSmallIntegerField(_("quantity"), default=1)
    price = AmountField(_("agreed monthly price"), null=True)
    since = models.DateField(_("from"))
    until = models.DateField(_("until"), null=True)

    class Meta:
        verbose_name = _("subscription to a service")
        verbose_name_plural = _("subscriptions")
        constraints = [
            models.UniqueConstraint(
                name="one_subscription_a_service",
                fields=["firm", "fee"],
                condition=Q(state="active"),
            )
        ]

    def __str__(self) -> str:
        return fee_title(self.fee)
