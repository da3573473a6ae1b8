from collections.abc import Iterator

from apps.core.verification import check, rows


@check
def splits_credit_what_they_recorded() -> Iterator[str]:
    """The ledger's splits are exactly the new shares of those that have been credited."""
    for account, code in rows(
        """
        SELECT account, code FROM (
            SELECT n.account_id AS account, e.code, n.quantity FROM corporate_newshares n
            JOIN corporate_split s ON s.id = n.split_id AND s.state = 'done'
            JOIN emissions_emission e ON e.id = s.emission_id
            UNION ALL
            SELECT a.custody_id, a.asset, -l.amount FROM ledger_line l
            JOIN ledger_entry t ON t.id = l.entry_id AND t.kind = 'split'
            JOIN ledger_account a ON a.id = l.account_id AND a.purpose <> 'outside'
        ) moved GROUP BY 1, 2 HAVING sum(quantity) <> 0
        """
    ):
        yield f"Account {account} was not credited the new shares of {code} that it was owed"


@check
def outside_placements_are_outstanding() -> Iterator[str]:
    """Every placement outside the exchange that was approved has moved its emission, and no other has."""
    for (pk,) in rows(
        """
        SELECT p.id FROM corporate_outsideplacement p
        LEFT JOIN emissions_movement m ON (m.emission_id, m.reference) = (p.emission_id, 'P-' || p.id)
        WHERE m.quantity IS DISTINCT FROM CASE p.state WHEN 'approved' THEN p.quantity END
        """
    ):
        yield f"Outside placement {pk} disagrees with its emission"
