"""The queue and the closing price of RTNE auctions (Reglas, TNE section 6)."""

from collections.abc import Hashable, Sequence
from datetime import datetime
from decimal import Decimal


def start(matures_at: datetime, ends: Sequence[datetime], at_once: int) -> datetime:
    """When a place is free, given the ends of the auctions that are running or waiting ahead."""
    latest = sorted(ends, reverse=True)
    return max(matures_at, latest[at_once - 1]) if len(latest) >= at_once else matures_at


def closing_price(bids: Sequence[tuple[Hashable, Decimal]], step: Decimal) -> Decimal:
    """A step over the best bid of any other bidder, and never more than the winner's own.

    `bids` are each a bidder and a price. A bidder with no rival pays its own price.
    """
    winner, best = max(bids, key=lambda bid: bid[1])
    rivals = [price for bidder, price in bids if bidder != winner]
    return min(best, max(rivals) + step) if rivals else best
