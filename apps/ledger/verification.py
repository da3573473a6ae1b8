from collections.abc import Iterator

from apps.core.verification import check, rows


@check
def entries_balance() -> Iterator[str]:
    """Every ledger entry has lines, and totals zero in each asset."""
    for entry, asset, total in rows(
        """
        SELECT e.id, a.asset, sum(l.amount) FROM ledger_entry e
        LEFT JOIN ledger_line l ON l.entry_id = e.id LEFT JOIN ledger_account a ON a.id = l.account_id
        GROUP BY e.id, a.asset HAVING sum(l.amount) IS DISTINCT FROM 0
        """
    ):
        yield f"Entry {entry} totals {total} in {asset}"


@check
def balances_follow_from_lines() -> Iterator[str]:
    """Every balance, and every statement line's, is the sum of the lines up to it."""
    for account, balance, total in rows(
        """
        SELECT a.id, a.balance, coalesce(sum(l.amount), 0) FROM ledger_account a
        LEFT JOIN ledger_line l ON l.account_id = a.id
        GROUP BY a.id HAVING a.balance <> coalesce(sum(l.amount), 0)
        """
    ):
        yield f"Account {account} holds {balance}, but its lines total {total}"
    for (line,) in rows(
        """
        SELECT id FROM (
            SELECT id, balance, sum(amount) OVER (PARTITION BY account_id ORDER BY id) FROM ledger_line
        ) running WHERE balance <> sum
        """
    ):
        yield f"Line {line} shows the wrong running balance"


@check
def issuance_matches_placements() -> Iterator[str]:
    """What the ledger has issued of each security is what its emission has placed."""
    for code, placed, issued in rows(
        """
        SELECT e.code, e.placed, coalesce(issued, 0) FROM emissions_emission e LEFT JOIN (
            SELECT a.asset, sum(l.amount) AS issued FROM ledger_line l
            JOIN ledger_entry n ON n.id = l.entry_id JOIN ledger_account a ON a.id = l.account_id
            WHERE n.kind = 'issuance' AND a.purpose <> 'outside' GROUP BY a.asset
        ) ledger ON ledger.asset = e.code
        WHERE e.state IN ('admitted', 'suspended', 'delisted') AND e.placed <> coalesce(issued, 0)
        """
    ):
        yield f"{code} has placed {placed}, but the ledger has issued {issued}"
