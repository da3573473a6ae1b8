from collections.abc import Iterator

from apps.core.verification import check, rows


@check
def invoices_add_up() -> Iterator[str]:
    """Every invoice is the sum of its lines, and every line of its events."""
    for (number,) in rows(
        """
        SELECT i.number FROM invoices_invoice i LEFT JOIN invoices_invoiceline l ON l.invoice_id = i.id
        LEFT JOIN LATERAL (
            SELECT count(*) AS events, sum(amount) AS amount, sum(vat) AS vat
            FROM invoices_invoiceitem WHERE line_id = l.id
        ) t ON true
        GROUP BY i.id HAVING (i.amount, i.vat, i.collected) IS DISTINCT FROM
            (sum(l.amount), sum(l.vat), coalesce(sum(l.amount + l.vat) FILTER (WHERE l.is_collected), 0))
            OR bool_or((l.events, l.amount, l.vat) IS DISTINCT FROM (t.events, t.amount, t.vat))
        """
    ):
        yield f"Invoice {number} does not add up"


@check
def charges_are_billed_as_made_and_once() -> Iterator[str]:
    """An invoiced charge has its own figures, and is left to pay exactly if it is on no sheet."""
    for (pk,) in rows(
        """
        SELECT c.id FROM invoices_invoiceitem t JOIN billing_charge c ON c.id = t.charge_id
        JOIN invoices_invoiceline l ON l.id = t.line_id JOIN invoices_invoice i ON i.id = l.invoice_id
        WHERE (c.firm_id, c.currency, c.fee, c.amount, c.vat)
                <> (i.firm_id, i.currency, l.fee, t.amount, t.vat)
            OR l.is_collected <> EXISTS (SELECT FROM clearing_sheetitem WHERE charge_id = c.id)
        """
    ):
        yield f"Charge {pk} is invoiced wrongly, or is on a sheet as well"


@check
def contracts_are_billed_as_made_and_once() -> Iterator[str]:
    """An invoiced side has its contract's fees, and is left to pay exactly if it never settled."""
    for number, side in rows(
        """
        SELECT c.id, t.side FROM invoices_invoiceitem t JOIN contracts_contract c ON c.id = t.contract_id
        JOIN invoices_invoiceline l ON l.id = t.line_id
        LEFT JOIN contracts_leg leg ON leg.contract_id = c.id AND leg.number = 1
        GROUP BY c.id, t.side HAVING bool_or(l.is_collected <> (leg.settled_at IS NOT NULL))
            OR sum(t.amount + t.vat) <> CASE t.side
                WHEN 'buyer' THEN c.buyer_commission + c.buyer_ticket_fee + c.buyer_vat
                ELSE c.seller_commission + c.seller_ticket_fee + c.seller_vat END
        """
    ):
        yield f"The {side}'s fees of contract {number} are invoiced wrongly"


@check
def debts_follow_payments() -> Iterator[str]:
    """What an invoice still owes is its total less sheets, payments and credit notes."""
    for (number,) in rows(
        """
        SELECT number FROM invoices_invoice i WHERE (state = 'paid') <> (balance = 0)
            OR balance <> amount + vat - collected
                - (SELECT coalesce(sum(amount), 0) FROM invoices_remittance WHERE invoice_id = i.id)
                - (SELECT coalesce(sum(n.applied), 0) FROM invoices_creditnote n
                    JOIN invoices_invoiceline l ON l.id = n.line_id WHERE l.invoice_id = i.id)
            OR (SELECT coalesce(sum(amount), 0) FROM invoices_remittance
                WHERE invoice_id = i.id AND kind = 'cash')
                <> (SELECT coalesce(sum(l.amount), 0) FROM ledger_entry e
                    JOIN ledger_line l ON l.entry_id = e.id JOIN ledger_account a ON a.id = l.account_id
                    WHERE e.kind = 'transfer' AND e.reference = i.number AND a.member_id IS NULL)
        """
    ):
        yield f"The balance of invoice {number} disagrees with its payments"
