from decimal import Decimal

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.models.base import Stateful, state_field
from apps.core.models.fields import AmountField, PercentField, PriceField
from apps.emissions.models import Emission
from apps.participants.models import CustodyAccount, Firm


class Payment(Stateful):
    """What an issuer owes, on one date, to those who held a security at the close of another."""

    class State(models.TextChoices):
        FILED = "filed", _("Under review")
        FIXING = "fixing", _("Awaiting its reference rate")
        ANNOUNCED = "announced", pgettext_lazy("payment", "Announced")
        RECORDED = "recorded", _("Holders recorded")
        DUE = "due", _("Due and unpaid")
        PAID = "paid", _("Paid")
        REJECTED = "rejected", pgettext_lazy("masculine", "Rejected")
        DISHONOURED = "dishonoured", _("Unpaid; the bill was handed to its holder")

    class Kind(models.TextChoices):
        COUPON = "coupon", _("Coupon")
        AMORTISATION = "amortisation", _("Amortisation")
        REDEMPTION = "redemption", _("Redemption")
        DIVIDEND = "dividend", _("Dividend")

    state = state_field(State)
    emission = models.ForeignKey(
        Emission, models.PROTECT, related_name="+", verbose_name=_("security")
    )
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    record_date = models.DateField(_("holders at the close of"))
    due_on = models.DateField(_("due on"))
    declared_on = models.DateField(_("declared on"), null=True)
    late_reason = models.TextField(_("reason for the delay"), blank=True)
    cum_until = models.DateField(_("trades with the right until"), null=True)
    ex_from = models.DateField(_("trades without it from"), null=True)
    accrues_from = models.DateField(_("accrues from"), null=True)
    reference_pct = PercentField(_("reference rate"), null=True)
    rate_pct = PercentField(_("gross coupon rate"), null=True)
    per_unit = PriceField(_("gross amount for each unit"), null=True)
    retired_pct = PercentField(_("share of face value repaid"), null=True)
    withholding_pct = PercentField(_("withholding tax"), null=True)
    currency = models.CharField(_("currency"), max_length=3)
    factor = PriceField(_("conversion factor"), null=True)
    total = AmountField(_("total to pay"), null=True)
    is_funded = models.BooleanField(default=False, help_text="Whether it was, when it fell due.")
    paid_at = models.DateTimeField(_("paid at"), null=True)

    class Meta:
        verbose_name = _("payment to holders")
        verbose_name_plural = _("payments to holders")
        constraints = [
            models.UniqueConstraint(
                name="one_payment_of_a_kind_a_day",
                fields=["emission", "kind", "due_on"],
                condition=~Q(state="rejected"),
            ),
            models.CheckConstraint(
                name="holders_are_recorded_first", condition=Q(record_date__lt=F("due_on"))
            ),
        ]

    def __str__(self) -> str:
        return gettext("%(kind)s of %(emission)s, %(day)s") % {
            "kind": self.get_kind_display(),
            "emission": self.emission,
            "day": wording.show(self.due_on),
        }

    @property
    def firm_id(self) -> int:
        return self.emission.firm_id

    @property
    def reference(self) -> str:
        return f"{self.kind[0].upper()}-{self.emission.code}-{self.due_on:%Y%m%d}"


class Entitlement(models.Model):
    """One account's holding on the record date. The amounts are filled in when it falls due."""

    payment = models.ForeignKey(
        Payment, models.PROTECT, related_name="entitlements", db_index=False
    )
    member = models.ForeignKey(Firm, models.PROTECT, related_name="+", verbose_name=_("member"))
    account = models.ForeignKey(CustodyAccount, models.PROTECT, related_name="+")
    quantity = AmountField(_("quantity"))
    retired = AmountField(_("face value repaid"))
    income = AmountField(_("gross income"), null=True)
    withheld = AmountField(_("tax withheld"), null=True)
    principal = AmountField(_("principal"), null=True)

    class Meta:
        verbose_name = _("entitlement")
        verbose_name_plural = _("entitlements")
        constraints = [
            models.UniqueConstraint(
                name="one_entitlement_an_account", fields=["payment", "account"]
            )
        ]

    def __str__(self) -> str:
        return f"{self.payment_id}: {self.account_id}"

    @property
    def net(self) -> Decimal | None:
        if self.income is None or self.withheld is None or self.principal is None:
            return None
        return Decimal(self.income - self.withheld + self.principal)
