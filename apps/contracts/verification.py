from collections.abc import Iterator

from apps.core.verification import check, rows


@check
def contracts_agree_with_their_legs() -> Iterator[str]:
    """Every contract has its first leg, and is settled exactly when all its legs are."""
    for (number,) in rows(
        """
        SELECT c.id FROM contracts_contract c LEFT JOIN contracts_leg l ON l.contract_id = c.id
        GROUP BY c.id HAVING (c.state = 'settled') <> bool_and(l.settled_at IS NOT NULL)
            OR bool_or((l.number, l.amount, l.settlement_date) = (1, c.amount, c.settlement_date)) IS NOT TRUE
        """
    ):
        yield f"Contract {number} disagrees with its legs"
