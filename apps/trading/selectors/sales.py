"""TNE's list and RTNE's auctions. Every user sees their figures, and only a firm's own its name.

A direct board (ACEP) names its sellers instead, and shows a counter-offer only to the seller.
"""

from decimal import Decimal

from django.db.models import (
    BooleanField,
    Case,
    ExpressionWrapper,
    Max,
    Min,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Value,
    When,
)

from apps.core.actors import Actor
from apps.trading.models import Counteroffer, Sale, SaleAuction, SaleBid
from apps.trading.selectors.today import boards, listing_of


def sales(viewer: Actor) -> QuerySet[Sale]:
    live = Counteroffer.objects.filter(sale=OuterRef("pk"), state=Counteroffer.State.LIVE)
    best = live.values("sale").annotate(best=Max("price")).values("best")
    lowest = live.values("sale").annotate(best=Min("price")).values("best")
    own = Q(pk__isnull=not viewer.sees_all) | Q(firm_id=viewer.firm_id or 0)
    direct = Q(emission__segment__in=[one.segment for one in boards().values() if one.direct])
    rows = Sale.objects.select_related("emission__issuer__firm", "firm").order_by("-pk")
    rows = rows.annotate(
        is_inside=ExpressionWrapper(own, BooleanField()),
        seller=Case(When(own | direct, "firm__code"), default=Value("")),
        best_counteroffer=Case(When(~direct, Subquery(best)), When(own, Subquery(lowest))),
    )
    return rows if viewer.sees_all or viewer.user_id else rows.none()


def counteroffers(viewer: Actor) -> QuerySet[Counteroffer]:
    rows = Counteroffer.objects.select_related("sale__emission__issuer__firm", "firm", "account")
    return (rows if viewer.sees_all else rows.filter(firm_id=viewer.firm_id or 0)).order_by("-pk")


def standing(sale: Sale) -> QuerySet[Counteroffer]:
    """Best first. Not for showing: they carry their firms."""
    live = sale.counteroffers.filter(state=Counteroffer.State.LIVE)
    return live.order_by("price" if sale.valuer.by_yield else "-price", "entered_at", "pk")


def best_counteroffers(viewer: Actor, sale: Sale) -> list[dict[str, Decimal]]:
    if listing_of(sale.emission).direct and not (viewer.sees_all or viewer.is_of(sale.firm_id)):
        return []
    return [{"price": one.price, "quantity": one.quantity} for one in standing(sale)[:20]]


def auctions(viewer: Actor) -> QuerySet[SaleAuction]:
    rows = SaleAuction.objects.select_related("sale__emission__issuer__firm").order_by("-pk")
    return rows if viewer.sees_all or viewer.user_id else rows.none()


def bids(viewer: Actor, auction: SaleAuction) -> list[dict[str, object]]:
    """Best first, with no names."""
    return [
        {"price": bid.price, "entered_at": bid.entered_at, "is_own": viewer.is_of(bid.firm_id)}
        for bid in SaleBid.objects.filter(auction=auction).order_by("-price")
    ]
