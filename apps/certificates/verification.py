from collections.abc import Iterator

from apps.core.verification import check, rows


@check
def offers_add_up() -> Iterator[str]:
    """What is left of each offer of certificates is its face value less its contracts."""
    for (pk,) in rows(
        """
        SELECT o.id FROM certificates_certificateoffer o
        LEFT JOIN certificates_certificate t ON t.offer_id = o.id
        LEFT JOIN contracts_contract c ON c.id = t.contract_id
        GROUP BY o.id HAVING o.face - o.left <> coalesce(sum(c.quantity), 0)
            OR (o.state = 'taken') <> (o.left = 0)
            OR bool_or(c.traded_at < o.matures_at OR c.price <> o.price OR c.buyer_id <> o.buyer_id)
        """
    ):
        yield f"Offer {pk} disagrees with its contracts"


@check
def certificates_follow_their_contracts() -> Iterator[str]:
    """A certificate is in issue exactly while it is due or delivered, and settles only once delivered."""
    for (code,) in rows(
        """
        SELECT e.code FROM certificates_certificate t
        JOIN contracts_contract c ON c.id = t.contract_id JOIN emissions_emission e ON e.id = t.emission_id
        WHERE e.placed <> CASE WHEN c.state = 'annulled' OR t.state = 'extracted' THEN 0 ELSE c.quantity END
            OR (c.state = 'settled' AND t.state <> 'delivered')
            OR (t.state = 'cancelled' AND c.state <> 'annulled')
        """
    ):
        yield f"Certificate {code} disagrees with its contract"
