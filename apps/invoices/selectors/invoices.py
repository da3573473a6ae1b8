"""Invoices and what is on them. A firm sees only its own."""

from decimal import Decimal

from django.db.models import Exists, F, OuterRef, QuerySet, Sum

from apps.billing.models import Charge
from apps.core.actors import Actor
from apps.core.rules.money import ZERO
from apps.invoices.models import CreditNote, Invoice, InvoiceItem, InvoiceLine, Month, Remittance


def months(viewer: Actor) -> QuerySet[Month]:
    rows = Month.objects.order_by("-first_day")
    return rows if viewer.sees_all else rows.none()


def invoices(viewer: Actor) -> QuerySet[Invoice]:
    rows = Invoice.objects.select_related("firm").order_by("-pk")
    return rows if viewer.sees_all else rows.filter(firm_id=viewer.firm_id or 0)


def items(viewer: Actor) -> QuerySet[InvoiceItem]:
    rows = InvoiceItem.objects.select_related("charge", "sheet_item", "line__invoice").order_by(
        "-pk"
    )
    return rows if viewer.sees_all else rows.filter(line__invoice__firm_id=viewer.firm_id or 0)


def credit_notes(invoice: Invoice) -> QuerySet[CreditNote]:
    return CreditNote.objects.filter(line__invoice=invoice).select_related("line__invoice")


def not_invoiced(charges: QuerySet[Charge]) -> QuerySet[Charge]:
    return charges.filter(~Exists(InvoiceItem.objects.filter(charge_id=OuterRef("pk"))))


def credited(line: InvoiceLine) -> tuple[Decimal, Decimal]:
    """Of its amount, and of its VAT."""
    notes = list(line.credit_notes.all())
    return sum((note.amount for note in notes), ZERO), sum((note.vat for note in notes), ZERO)


def spare_credit(firm_id: int, currency: str) -> Decimal:
    """What credit notes have left for the firm's next invoices."""
    own = Invoice.objects.filter(firm_id=firm_id, currency=currency)
    notes = CreditNote.objects.filter(line__invoice__in=own)
    used = Remittance.objects.filter(invoice__in=own, kind=Remittance.Kind.CREDIT)
    left = notes.aggregate(left=Sum(F("amount") + F("vat") - F("applied"), default=ZERO))["left"]
    return Decimal(left - used.aggregate(used=Sum("amount", default=ZERO))["used"])
