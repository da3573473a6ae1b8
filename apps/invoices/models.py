from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import pgtrigger
from dateutil.relativedelta import relativedelta
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.billing.models import Charge
from apps.clearing.models import SheetItem
from apps.contracts.models import Contract
from apps.core import clock, wording
from apps.core.models.base import Stateful, append_only, discreet_id, state_field
from apps.core.models.fields import AmountField
from apps.emissions.models import Emission
from apps.participants.models import Firm


def _key(model: Any, **options: Any) -> Any:
    return models.ForeignKey(model, models.PROTECT, **{"related_name": "+", **options})


class Month(Stateful):
    """A calendar month's billing. The trust is measured at the end of each of its business days."""

    class State(models.TextChoices):
        OPEN = "open", _("Under way")
        ENDED = "ended", _("Awaiting its invoices")
        INVOICED = "invoiced", _("Invoiced")

    state = state_field(State)
    first_day = models.DateField(_("from"), unique=True)
    measured_on = models.DateField(_("trust measured until"))

    class Meta:
        verbose_name = _("billing month")
        verbose_name_plural = _("billing months")

    def __str__(self) -> str:
        return date_format(self.first_day, "YEAR_MONTH_FORMAT")

    def get_absolute_url(self) -> str:
        return reverse("admin:invoices_month_change", args=[self.pk])

    @property
    def next_first_day(self) -> date:
        following: date = self.first_day + relativedelta(months=1)
        return following

    @property
    def last_day(self) -> date:
        return self.next_first_day - timedelta(days=1)

    @property
    def starts_at(self) -> datetime:
        return clock.at(self.first_day, time.min)

    @property
    def ends_at(self) -> datetime:
        return clock.at(self.next_first_day, time.min)


class TrustBalance(models.Model):
    """What a custodian had of a security in trust, at the end of a business day."""

    day = models.DateField()
    member = _key(Firm, db_index=False)
    emission = _key(Emission, db_index=False)
    quantity = AmountField()

    class Meta:
        triggers = [append_only()]
        constraints = [
            models.UniqueConstraint(
                name="one_trust_balance_a_day", fields=["day", "member", "emission"]
            )
        ]

    def __str__(self) -> str:
        return f"{self.day} {self.member_id}: {self.quantity}"


class Invoice(Stateful):
    """A firm's fees in one currency. Only how it stands changes once it is issued.

    `collected` is the part that settlement sheets take. One issued out of turn has no `month`.
    """

    class State(models.TextChoices):
        ISSUED = "issued", _("To be paid")
        OVERDUE = "overdue", _("Past due")
        PAID = "paid", _("Nothing owed")

    UNPAID = (State.ISSUED, State.OVERDUE)

    id = models.UUIDField(primary_key=True, default=discreet_id)
    state = state_field(State)
    number = models.CharField(_("number"), max_length=30, unique=True)
    firm = _key(Firm, verbose_name=_("firm"))
    billed_to = models.CharField(_("billed to"), max_length=200)
    month = _key(Month, null=True, related_name="invoices")
    covers_until = models.DateField(_("covers until"))
    issued_on = models.DateField(_("issued on"))
    due_on = models.DateField(_("due on"))
    currency = models.CharField(_("currency"), max_length=3)
    amount = AmountField(_("subtotal"))
    vat = AmountField(_("VAT"))
    collected = AmountField(_("taken on settlement sheets"))
    balance = AmountField(_("still owed"))
    interest_until = models.DateField(help_text="The last day whose interest has been charged.")

    class Meta:
        verbose_name = _("invoice")
        verbose_name_plural = _("invoices")
        constraints = [
            models.UniqueConstraint(
                name="one_invoice_a_month", fields=["month", "firm", "currency"]
            ),
            models.CheckConstraint(
                name="no_more_is_owed_than_invoiced",
                condition=Q(balance__gte=0, balance__lte=F("amount") + F("vat") - F("collected")),
            ),
        ]
        triggers = [
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(
                name="never_changed", exclude=["state", "balance", "interest_until"]
            ),
        ]

    def __str__(self) -> str:
        return gettext("Invoice %(number)s") % {"number": self.number}

    @property
    def total(self) -> Decimal:
        return Decimal(self.amount + self.vat)

    @property
    def payable(self) -> Decimal:
        return Decimal(self.total - self.collected)


class InvoiceLine(models.Model):
    """The events of one fee: those that sheets take, or those that are left to pay."""

    invoice = _key(Invoice, related_name="lines", db_index=False)
    place = models.PositiveSmallIntegerField()
    fee = models.CharField(max_length=80)
    codes = models.CharField(max_length=120)
    wording = models.JSONField(help_text="The fee's name, by language.")
    is_collected = models.BooleanField()
    events = models.PositiveIntegerField()
    amount = AmountField()
    vat = AmountField()

    class Meta:
        ordering = ("place",)
        triggers = [append_only()]
        constraints = [
            models.UniqueConstraint(name="one_line_a_place", fields=["invoice", "place"])
        ]

    def __str__(self) -> str:
        return str(self.wording[wording.language()])

    @property
    def total(self) -> Decimal:
        return Decimal(self.amount + self.vat)


class InvoiceItem(models.Model):
    """One event on a line: a charge, one fee of a contract's side, or fees that a sheet took apart."""

    line = _key(InvoiceLine, related_name="items")
    at = models.DateTimeField(_("when"))
    charge = _key(Charge, null=True, db_index=False)
    sheet_item = _key(SheetItem, null=True, db_index=False)
    contract = _key(Contract, null=True, db_index=False)
    side = models.CharField(_("side"), max_length=6, choices=Contract.Side, blank=True)
    fee = models.CharField(max_length=80)
    amount = AmountField(_("amount"))
    vat = AmountField(_("VAT"))

    class Meta:
        verbose_name = _("invoiced event")
        verbose_name_plural = _("invoiced events")
        triggers = [append_only()]
        constraints = [
            models.UniqueConstraint(
                name="a_charge_is_invoiced_once",
                fields=["charge"],
                condition=Q(charge__isnull=False),
            ),
            models.UniqueConstraint(
                name="a_sheet_item_is_invoiced_once",
                fields=["sheet_item"],
                condition=Q(sheet_item__isnull=False),
            ),
            models.UniqueConstraint(
                name="a_side_is_invoiced_once", fields=["contract", "side", "fee"]
            ),
        ]

    def __str__(self) -> str:
        return self.concept

    @property
    def concept(self) -> str:
        if cause := self.charge or self.sheet_item:
            return str(cause)
        contract = gettext("Contract %(number)s") % {"number": self.contract_id}
        return f"{contract} · {self.get_side_display()}"


class Remittance(models.Model):
    """Something that went towards an invoice."""

    class Kind(models.TextChoices):
        TRANSFER = "transfer", _("Bank transfer")
        CASH = "cash", _("Cash held at the exchange")
        CREDIT = "credit", _("Credit left from earlier invoices")

    id = models.UUIDField(primary_key=True, default=discreet_id)
    invoice = _key(Invoice, related_name="remittances")
    kind = models.CharField(max_length=10, choices=Kind)
    paid_on = models.DateField()
    amount = AmountField()
    reference = models.CharField(max_length=100, blank=True)

    class Meta:
        ordering = ("paid_on", "pk")
        triggers = [append_only()]
        constraints = [
            models.CheckConstraint(name="a_remittance_is_something", condition=Q(amount__gt=0))
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.reference}".strip()


class CreditNote(models.Model):
    """Takes back part of a line. What is not `applied` to its own invoice goes to the next ones."""

    id = models.UUIDField(primary_key=True, default=discreet_id)
    number = models.CharField(max_length=30, unique=True)
    line = _key(InvoiceLine, related_name="credit_notes")
    issued_on = models.DateField()
    reason = models.TextField()
    amount = AmountField()
    vat = AmountField()
    applied = AmountField()

    class Meta:
        ordering = ("pk",)
        triggers = [append_only()]
        constraints = [
            models.CheckConstraint(
                name="a_credit_is_something",
                condition=Q(amount__gt=0, applied__gte=0, applied__lte=F("amount") + F("vat")),
            )
        ]

    def __str__(self) -> str:
        return gettext("Credit note %(number)s") % {"number": self.number}

    @property
    def total(self) -> Decimal:
        return Decimal(self.amount + self.vat)
