"""TNE's list and RTNE's auctions. Every user sees their figures, and only a firm's own its name."""

from decimal import Decimal

from django.db.models import BooleanField, ExpressionWrapper, Max, OuterRef, Q, QuerySet, Subquery

from apps.core.actors import Actor
from apps.trading.models import Counteroffer, Sale, SaleAuction, SaleBid


def _is_inside(viewer: Actor, column: str) -> ExpressionWrapper:
    own = Q(pk__isnull=not viewer.sees_all) | Q(**{column: viewer.firm_id or 0})
    return ExpressionWrapper(own, BooleanField())


def sales(viewer: Actor) -> QuerySet[Sale]:
    live = Counteroffer.objects.filter(sale=OuterRef("pk"), state=Counteroffer.State.LIVE)
    best = live.values("sale").annotate(best=Max("price")).values("best")
    rows = Sale.objects.select_related("emission__issuer__firm", "firm").order_by("-pk")
    rows = rows.annotate(is_inside=_is_inside(viewer, "firm_id"), best_counteroffer=Subquery(best))
    return rows if viewer.sees_all or viewer.user_id else rows.none()


def counteroffers(viewer: Actor) -> QuerySet[Counteroffer]:
    rows = Counteroffer.objects.select_related("sale__emission__issuer__firm", "firm", "account")
    return (rows if viewer.sees_all else rows.filter(firm_id=viewer.firm_id or 0)).order_by("-pk")


def standing(sale: Sale) -> QuerySet[Counteroffer]:
    """Best first. Not for showing: they carry their firms."""
    live = sale.counteroffers.filter(state=Counteroffer.State.LIVE)
    return live.order_by("-price", "entered_at", "pk")


def best_counteroffers(sale: Sale) -> list[dict[str, Decimal]]:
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
