from apps.auctions.models.auction import Auction
from apps.auctions.models.bids import Allotment, Bid
from apps.auctions.models.calls import Call

__all__ = ["Allotment", "Auction", "Bid", "Call"]
