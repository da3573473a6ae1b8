"""Making invoices out of the charges and contracts that are on none yet."""

from datetime import datetime, timedelta
from decimal import Decimal
from itertools import groupby

from django.db import connection
from django.utils.translation import gettext_lazy as _

from apps.billing.forms import FirmForm
from apps.billing.models import COMMISSION, KEPT, TICKET, fee_codes, fee_title
from apps.clearing.services import sheets
from apps.core import clock, wording
from apps.core.actors import OPERATIONS, Actor
from apps.core.rules.money import ZERO
from apps.core.rules.refusals import Conflict
from apps.core.workflow import action
from apps.invoices.models import Invoice, InvoiceLine, Month, Remittance
from apps.invoices.selectors import invoices as selectors
from apps.invoices.services import paying
from apps.participants.models import Firm
from apps.rulebook import selectors as rulebook

# The kinds of sheet item that take the fees of a contract that will never settle.
FEES_ON_SHEETS = ["annulled_commission", "fail_fees"]

_CHARGES = """
    SELECT c.currency, c.fee, EXISTS (SELECT FROM clearing_sheetitem WHERE charge_id = c.id),
        c.at, c.id, NULL::bigint, NULL::bigint, '', c.amount, c.vat
    FROM billing_charge c WHERE c.firm_id = %(firm)s AND c.at < %(before)s AND c.amount > 0
        AND NOT EXISTS (SELECT FROM invoices_invoiceitem WHERE charge_id = c.id)
"""
# A contract has one VAT for both its fees: the ticket takes its share, and the commission the rest.
_SIDE = """
    SELECT c.currency, part.fee, l.settled_at IS NOT NULL, c.traded_at, NULL, NULL, c.id, '{side}',
        part.amount, part.vat
    FROM contracts_contract c LEFT JOIN contracts_leg l ON l.contract_id = c.id AND l.number = 1,
    LATERAL round(
        c.{side}_vat * c.{side}_ticket_fee / nullif(c.{side}_commission + c.{side}_ticket_fee, 0), 2
    ) ticket_vat,
    LATERAL (VALUES
        (%(commission)s, c.{side}_commission, c.{side}_vat - ticket_vat),
        (%(ticket)s, c.{side}_ticket_fee, ticket_vat)
    ) part (fee, amount, vat)
    WHERE c.{side}_id = %(firm)s AND part.amount > 0
        AND (l.settled_at < %(before)s OR c.state = 'registered' AND c.traded_at < %(before)s)
        AND NOT EXISTS (SELECT FROM invoices_invoiceitem WHERE contract_id = c.id AND side = '{side}')
"""
# Such an item has its VAT included.
_KEPT = """
    SELECT s.currency, %(kept)s, true, done.at, NULL, s.id, NULL, '', s.amount - tax, tax
    FROM clearing_sheetitem s JOIN core_auditentry done
        ON (done.subject_type, done.subject_id, done.target) = ('clearing.SheetItem', s.id::text, 'settled'),
    LATERAL round(s.amount * %(vat_pct)s / (100 + %(vat_pct)s), 2) tax
    WHERE s.payer_id = %(firm)s AND s.kind = ANY(%(kinds)s) AND done.at < %(before)s
        AND NOT EXISTS (SELECT FROM invoices_invoiceitem WHERE sheet_item_id = s.id)
"""
_UNBILLED = " UNION ALL ".join(
    (_CHARGES, _KEPT, _SIDE.format(side="buyer"), _SIDE.format(side="seller"))
)


def issue(firm: Firm, before: datetime, month: Month | None, *, actor: Actor) -> list[Invoice]:
    """One for each currency, of all that arose before a moment. The caller holds the firm."""
    asked = {"firm": firm.pk, "before": before, "kinds": FEES_ON_SHEETS, "kept": KEPT}
    asked["vat_pct"] = rulebook.parameters(clock.today()).figure("fees.vat_pct")
    with connection.cursor() as cursor:
        # Read once, so that the lines and their events agree whatever settles meanwhile.
        cursor.execute(
            "CREATE TEMPORARY TABLE unbilled (currency, fee, is_collected, at, "
            f"charge_id, sheet_item_id, contract_id, side, amount, vat) AS {_UNBILLED}",
            asked | {"commission": COMMISSION, "ticket": TICKET},  # type: ignore[arg-type]
        )
        cursor.execute(
            "SELECT currency, fee, is_collected, count(*), sum(amount), sum(vat) FROM unbilled "
            "GROUP BY 1, 2, 3 ORDER BY 1, 3, 2"
        )
        made = []
        for currency, totals in groupby(cursor.fetchall(), key=lambda row: row[0]):
            lines = [_line(place, *row[1:]) for place, row in enumerate(totals, start=1)]
            made.append(_invoice(firm, currency, lines, before, month))
        cursor.execute(
            """
            INSERT INTO invoices_invoiceitem
                (line_id, at, charge_id, sheet_item_id, contract_id, side, fee, amount, vat)
            SELECT l.id, u.at, u.charge_id, u.sheet_item_id, u.contract_id, u.side, u.fee, u.amount, u.vat
            FROM invoices_invoice i JOIN invoices_invoiceline l ON l.invoice_id = i.id
            JOIN unbilled u ON (u.currency, u.fee, u.is_collected) = (i.currency, l.fee, l.is_collected)
            WHERE i.id = ANY(%s::uuid[]) ORDER BY l.id, u.at, u.charge_id, u.contract_id
            """,
            [[invoice.pk for invoice in made]],
        )
        cursor.execute("DROP TABLE unbilled")
    for invoice in made:
        paying.flow.start(invoice, actor=actor)
    return made


def _line(
    place: int, fee: str, is_collected: bool, events: int, amount: Decimal, vat: Decimal
) -> InvoiceLine:
    return InvoiceLine(
        place=place,
        fee=fee,
        codes=fee_codes(fee),
        wording=wording.in_each_language(lambda: fee_title(fee)),
        is_collected=is_collected,
        events=events,
        amount=amount,
        vat=vat,
    )


def _invoice(
    firm: Firm, currency: str, lines: list[InvoiceLine], before: datetime, month: Month | None
) -> Invoice:
    """Each firm's are numbered apart, with no gaps: a shared series would count the others'."""
    today = clock.today()
    due_on = rulebook.calendar().add(today, rulebook.parameters(today).count("billing.term_days"))
    payable = sum((line.total for line in lines if not line.is_collected), ZERO)
    credit = min(selectors.spare_credit(firm.pk, currency), payable)
    invoice = Invoice.objects.create(
        state=Invoice.State.ISSUED if payable > credit else Invoice.State.PAID,
        number=f"F-{firm.code}-{Invoice.objects.filter(firm=firm).count() + 1:05}",
        firm=firm,
        billed_to=firm.name,
        month=month,
        covers_until=month.last_day if month else before.date(),
        issued_on=today,
        due_on=due_on,
        interest_until=due_on,
        currency=currency,
        amount=sum((line.amount for line in lines), ZERO),
        vat=sum((line.vat for line in lines), ZERO),
        collected=sum((line.total for line in lines if line.is_collected), ZERO),
        balance=payable - credit,
    )
    if credit:
        invoice.remittances.create(kind=Remittance.Kind.CREDIT, paid_on=today, amount=credit)
    for line in lines:
        line.invoice = invoice
    InvoiceLine.objects.bulk_create(lines)
    return invoice


@action(_("Invoice a firm now"), by=[OPERATIONS], form=FirmForm, second_person=True)
def issue_now(*, actor: Actor, firm: Firm) -> list[Invoice]:
    """Out of turn, for its events so far. The month's recurring fees wait for the month's invoice."""
    paying.hold(firm.pk)
    made = issue(firm, clock.now() + timedelta(microseconds=1), None, actor=actor)
    if not made:
        raise Conflict("nothing_to_invoice", "This firm has nothing left to invoice.", "firm")
    return made


sheets.BILLED_ELSEWHERE.append(selectors.not_invoiced)
