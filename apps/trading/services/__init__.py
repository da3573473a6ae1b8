from apps.trading.services import (
    auctions,
    desk,
    drafts,
    halts,
    hours,
    matching,
    orders,
    prices,
    quotations,
    sales,
    waivers,
    withdrawal,
)

__all__ = [
    "auctions",
    "desk",
    "drafts",
    "halts",
    "hours",
    "matching",
    "orders",
    "prices",
    "quotations",
    "sales",
    "waivers",
    "withdrawal",
]
