from apps.auctions.models.auction import Auction
from apps.auctions.models.bids import Allotment, Bid

__all__ = ["Allotment", "Auction", "Bid"]
