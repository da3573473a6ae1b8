from django.contrib import admin

from apps.auctions.models import Auction, Bid
from apps.auctions.views import auctions, bids
from apps.core.web.backoffice import BackOffice


@admin.register(Auction)
class AuctionAdmin(BackOffice):
    pages = auctions.AuctionPages()
    list_filter = ("state", "purpose")
    search_fields = ("=id", "emission__code", "emission__series", "firm__name", "firm__code")


@admin.register(Bid)
class BidAdmin(BackOffice):
    """Holds only the bids of auctions that have closed."""

    pages = bids.BidPages()
    more_columns = ("firm",)
    list_filter = ("state",)
    search_fields = ("=auction__id", "firm__name", "firm__code")
