"""Every read of bids, and so everything that the seal depends on (Reglas, LICI sections 8 to 11).

| While | Bidders see | The issuer and its representative see |
|---|---|---|
| subscription | their own bids | nothing, not even a count |
| disclosure | every price, with no size or name | the same |
| allotment | their own bids | every price and size, with no name |
| closed or void | every bid, with no name | every bid, with its firm's name |

Staff see no more than a bidder until the close, unless the issuer asked the exchange to allot.
"""

from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate
from typing import Any

from django.db.models import Count, F, Q, QuerySet, Sum, Value
from django.db.models.functions import Coalesce

from apps.auctions.models import Auction, Bid
from apps.auctions.rules.bidding import exclusion
from apps.core.actors import Actor, Role
from apps.core.rules.money import ZERO
from apps.participants.models import Firm

State = Auction.State


@dataclass(frozen=True)
class Level:
    """All the bids at one price. Only `price` and `bids` are known during disclosure."""

    price: Decimal
    bids: int
    quantity: Decimal | None = None
    cumulative: Decimal | None = None
    allotted: Decimal | None = None


def bids(viewer: Actor) -> QuerySet[Bid]:
    """A bid itself, with its account and history, is its firm's alone; and staff's once unsealed."""
    rows = Bid.objects.select_related(
        "auction__emission__issuer__firm", "firm", "account", "allotment"
    )
    allowed = (
        Q(auction__state__in=Auction.UNSEALED)
        if viewer.is_staff
        else Q(firm_id=viewer.firm_id or 0)
    )
    return rows.filter(allowed).order_by("-pk")


def standing(auction: Auction) -> QuerySet[Bid]:
    """In time order. Unscoped: for services, and for selectors that have checked the viewer."""
    return (
        Bid.objects.filter(auction=auction, is_underwriting=False)
        .exclude(state=Bid.State.WITHDRAWN)
        .order_by("entered_at", "turn", "id")
    )


def is_owner(viewer: Actor, auction: Auction) -> bool:
    return viewer.is_of(auction.firm_id, auction.representative_id)


def sees_demand(viewer: Actor, auction: Auction) -> bool:
    if auction.state in (State.ALLOTMENT, State.ALLOTTED):
        return is_owner(viewer, auction) or (
            auction.exchange_may_allot and Role.OPERATIONS in viewer.roles
        )
    return auction.state in Auction.UNSEALED


def levels(viewer: Actor, auction: Auction) -> list[Level] | None:
    """Best first; `None` while they are sealed from this viewer."""
    by_price = (
        standing(auction).order_by(_best_first(auction)).values_list("price").annotate(Count("pk"))
    )
    if auction.state == State.DISCLOSURE:
        takes_part = exclusion(auction.access, viewer.firm_id, viewer.firm_kind) is None
        allowed = takes_part or viewer.is_staff or is_owner(viewer, auction)
        return [Level(*level) for level in by_price] if allowed else None
    if not sees_demand(viewer, auction):
        return None
    rows = list(
        by_price.annotate(total=Sum("quantity"), won=Coalesce(Sum("allotment__quantity"), ZERO))
    )
    running = accumulate(row[2] for row in rows)
    return [
        Level(price, count, total, upto, won)
        for (price, count, total, won), upto in zip(rows, running, strict=True)
    ]


def opened_bids(viewer: Actor, auction: Auction) -> QuerySet[Any] | None:
    """Bid by bid after the close, for participants; `bidder` is empty unless they may know it."""
    is_named = viewer.is_staff or is_owner(viewer, auction)
    is_participant = viewer.firm_id is not None and viewer.firm_kind not in (
        Firm.Kind.ISSUER,
        Firm.Kind.VENDOR,
    )
    if auction.state not in Auction.UNSEALED or not (is_named or is_participant):
        return None
    rows = standing(auction).order_by(_best_first(auction), "-quantity", "lot")
    return rows.values(
        "price",
        "quantity",
        "lot",
        allotted=Coalesce("allotment__quantity", ZERO),
        bidder=F("firm__name") if is_named else Value(""),
    )


def _best_first(auction: Auction) -> str:
    return "price" if auction.lowest_first else "-price"
