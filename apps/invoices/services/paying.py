"""What happens to an invoice once it is issued: payments, credit notes and arrears."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction

from django.db.models import Exists, F, OuterRef, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.billing.models import LATE_INTEREST
from apps.billing.services import Cause, charge
from apps.core import clock, wording
from apps.core.actors import OPERATIONS, Actor, Party, Role
from apps.core.rules.money import ZERO, cents
from apps.core.rules.refusals import Refusal, Text
from apps.core.services import locks, notices
from apps.core.wording import Remark
from apps.core.workflow import Awaiting, Workflow
from apps.invoices import forms, rules
from apps.invoices.models import CreditNote, Invoice, InvoiceLine, Remittance
from apps.invoices.selectors import invoices as selectors
from apps.ledger.models import Entry
from apps.ledger.services import movements
from apps.ledger.services.posting import Key
from apps.marketdata.models import ReferenceRate
from apps.participants.models import Firm
from apps.rulebook import selectors as rulebook

State = Invoice.State
PAYERS = Party((Role.BACK_OFFICE, Role.ADMINISTRATOR), of=("firm_id",))
CASH_HOLDERS = Party((Role.BACK_OFFICE,), of=("firm_id",), kinds=Firm.SETTLING_KINDS)
_TO_PAY = Awaiting(_("Pay the invoice"), (PAYERS,), lambda invoice: invoice.due_on)


def hold(firm_id: int) -> None:
    """Taken before any of the firm's invoices, and by whoever puts its charges on a sheet."""
    locks.take(f"charges:{firm_id}")


flow = Workflow(
    Invoice,
    visible=selectors.invoices,
    firms=("firm_id",),
    awaiting={State.ISSUED: _TO_PAY, State.OVERDUE: _TO_PAY},
    informed=(PAYERS,),
    exclusive=True,
    before=lambda actor, invoice: hold(invoice.firm_id),
)


def _end_of_term(invoice: Invoice) -> datetime:
    return clock.at(invoice.due_on + timedelta(days=1), time.min)


@flow.transition([State.ISSUED], State.OVERDUE, _("Fall due"), due=_end_of_term)
def lapse_invoice(invoice: Invoice, *, actor: Actor) -> None:
    """Interest runs from now on."""


@flow.transition(Invoice.UNPAID, State.PAID, _("Settle"))
def settle_invoice(invoice: Invoice, *, actor: Actor) -> None:
    """Sheets, payments and credit notes have covered it."""


@flow.transition(
    Invoice.UNPAID,
    None,
    _("Pay from our cash"),
    by=[CASH_HOLDERS],
    form=forms.PaymentForm,
    audited=False,
)
def pay_invoice(invoice: Invoice, *, actor: Actor, amount: Decimal) -> Remittance:
    """Out of the cash that the firm has available at the exchange, at once."""
    paid = Remittance(kind=Remittance.Kind.CASH, paid_on=clock.today(), amount=amount)
    _remit(invoice, paid, actor, pay_invoice.key)
    own, exchanges = (Key(member, None, invoice.currency) for member in (invoice.firm_id, None))
    movements.fund(own, Entry.Kind.TRANSFER, invoice.number, {own: -amount, exchanges: amount})
    return paid


@flow.transition(
    Invoice.UNPAID,
    None,
    _("Record a payment"),
    by=[OPERATIONS],
    form=forms.TransferForm,
    audited=False,
    second_person=True,
)
def record_payment(
    invoice: Invoice, *, actor: Actor, amount: Decimal, paid_on: date, reference: str
) -> Remittance:
    """A transfer that has reached the exchange's own bank."""
    if not invoice.issued_on <= paid_on <= clock.today():
        raise Refusal(
            "bad_payment_date",
            "The date must lie between the invoice's, %(day)s, and today.",
            "paid_on",
            day=invoice.issued_on,
        )
    if invoice.remittances.filter(reference=reference).exists():
        raise Refusal("already_recorded", "This invoice already has that payment.", "reference")
    paid = Remittance(
        kind=Remittance.Kind.TRANSFER, paid_on=paid_on, amount=amount, reference=reference
    )
    return _remit(invoice, paid, actor, record_payment.key)


@flow.transition(
    State.values,
    None,
    _("Issue a credit note"),
    by=[OPERATIONS],
    form=forms.CreditForm,
    audited=False,
    second_person=True,
    grave=True,
)
def credit_invoice(
    invoice: Invoice, *, actor: Actor, line: InvoiceLine, amount: Decimal, reason: str
) -> CreditNote:
    """With its share of the line's VAT. What exceeds the debt is taken off the next invoices."""
    before, vat_before = selectors.credited(line)
    _require_within(amount, line.amount - before)
    vat = cents(Fraction(line.vat) * Fraction(before + amount) / Fraction(line.amount)) - vat_before
    count = CreditNote.objects.filter(line__invoice__firm_id=invoice.firm_id).count()
    note = CreditNote.objects.create(
        number=f"NC-{invoice.firm.code}-{count + 1:05}",
        line=line,
        issued_on=clock.today(),
        reason=reason,
        amount=amount,
        vat=vat,
        applied=min(amount + vat, invoice.balance),
    )
    _reduce(invoice, note.applied, actor, credit_invoice.key, f"{note.number}: {reason}")
    text = Text("%(row)s: %(note)s.", row=invoice, note=note)
    notices.notify(notices.people([PAYERS], invoice), text, invoice.get_absolute_url())
    return note


def _remit(invoice: Invoice, paid: Remittance, actor: Actor, key: str) -> Remittance:
    _require_within(paid.amount, invoice.balance)
    paid.invoice = invoice
    paid.save()
    remark = wording.phrase(wording.cash(paid.amount, invoice.currency), paid.reference)
    _reduce(invoice, paid.amount, actor, key, remark)
    return paid


def _require_within(amount: Decimal, most: Decimal) -> None:
    if not 0 < amount <= most:
        raise Refusal(
            "beyond_what_is_left",
            "It must be above zero, and at most %(most)s.",
            "amount",
            most=most,
        )


def _reduce(invoice: Invoice, amount: Decimal, actor: Actor, key: str, remark: Remark) -> None:
    invoice.balance -= amount
    invoice.save(update_fields=["balance"])
    flow.record(invoice, actor, key, invoice.state, remark)
    if not invoice.balance and invoice.state in Invoice.UNPAID:
        settle_invoice.apply(invoice, actor, {"actor": actor})


def charge_interest(firm_id: int, last: date) -> None:
    """On what the firm had in arrears up to a day. The caller holds the firm."""
    later = Remittance.objects.filter(
        invoice=OuterRef("pk"), paid_on__gt=OuterRef("interest_until")
    )
    running = Q(state__in=Invoice.UNPAID) | Exists(later)
    for invoice in Invoice.objects.filter(running, firm_id=firm_id, interest_until__lt=last):
        name, spread = rulebook.rulebook().late_interest[invoice.currency]
        first = invoice.interest_until + timedelta(days=1)
        known = ReferenceRate.objects.filter(name=name).order_by("day")
        opening = known.filter(day__lte=first).last()
        if opening is None:
            text = Text(
                "%(row)s: its interest waits for a value of %(name)s dated %(day)s or earlier.",
                row=invoice,
                name=name,
                day=first,
            )
            notices.notify(notices.people([OPERATIONS]), text, reverse("referencerate:list"))
            continue
        days, amount = rules.late_interest(
            owed=_bearing_interest(invoice),
            payments=list(invoice.remittances.values_list("paid_on", "amount")),
            rates=list(
                known.filter(day__range=(opening.day, last)).values_list("day", "value_pct")
            ),
            spread_pct=rulebook.parameters(last).figure(f"fees.{spread}"),
            first=first,
            last=last,
        )
        why = Text(
            "%(row)s: %(days)s days in arrears from %(first)s", row=invoice, days=days, first=first
        )
        cause = Cause(firm_id, invoice, why, str(first), amount=amount, currency=invoice.currency)
        charge(LATE_INTEREST, [cause] if amount else [])
        Invoice.objects.filter(pk=invoice.pk).update(interest_until=last)


def _bearing_interest(invoice: Invoice) -> Decimal:
    """Interest bears none, and what a credit note takes back was never owed."""
    interest = invoice.lines.filter(fee=LATE_INTEREST, is_collected=False)
    notes = selectors.credit_notes(invoice).exclude(line__in=interest)
    return Decimal(
        invoice.payable
        - sum(interest.values_list(F("amount") + F("vat"), flat=True), ZERO)
        - sum((note.applied for note in notes), ZERO)
    )
