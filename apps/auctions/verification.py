from collections.abc import Iterator

from apps.auctions.models import Allotment, Auction
from apps.auctions.selectors import book, figures
from apps.core.rules.money import ZERO
from apps.core.verification import check, rows


@check
def allotments_replay() -> Iterator[str]:
    """Allotting each auction's bids again, on the issuer's terms, gives the same allotments."""
    for auction in Auction.objects.filter(state__in=Auction.PLACED).select_related("emission"):
        bids = list(book.standing(auction))
        awards = figures.allot(
            auction, bids, auction.decided_amount or ZERO, auction.decided_cut_off
        ).awards
        expected = {
            b.pk: (a.quantity, a.price) for b, a in zip(bids, awards, strict=True) if a.quantity
        }
        stored = Allotment.objects.filter(bid__auction=auction).values_list(
            "bid_id", "quantity", "price"
        )
        if expected != {bid: (quantity, price) for bid, quantity, price in stored}:
            yield f"Auction {auction.pk} does not replay to its allotments"


@check
def allotments_match_contracts() -> Iterator[str]:
    """Every allotment is its bid's contract, and together they are what each emission has placed."""
    for (number,) in rows(
        """
        SELECT c.id FROM auctions_allotment a
        JOIN auctions_bid b ON b.id = a.bid_id JOIN auctions_auction u ON u.id = b.auction_id
        JOIN contracts_contract c ON c.id = a.contract_id
        WHERE (c.quantity, c.buyer_id, c.emission_id) <> (a.quantity, b.firm_id, u.emission_id)
            OR b.state <> 'allotted'
            OR a.price IS DISTINCT FROM CASE u.quote WHEN 'yield' THEN c.yield_pct ELSE c.price END
        """
    ):
        yield f"Contract {number} is not what its bid was allotted"
    for code, placed, allotted in rows(
        """
        SELECT e.code, e.placed, coalesce(sum(a.quantity), 0) FROM emissions_emission e
        LEFT JOIN auctions_auction u ON u.emission_id = e.id AND u.state = 'closed'
        LEFT JOIN auctions_bid b ON b.auction_id = u.id
        LEFT JOIN auctions_allotment a ON a.bid_id = b.id
            AND a.contract_id NOT IN (SELECT id FROM contracts_contract WHERE state = 'annulled')
        WHERE e.segment <> 'acceptance'
        GROUP BY e.id HAVING e.placed <> coalesce(sum(a.quantity), 0)
        """
    ):
        yield f"{code} has placed {placed}, but its auctions allotted {allotted}"
