from decimal import Decimal

from django.db.models import QuerySet, Sum

from apps.core.actors import Actor
from apps.core.rules.money import ZERO
from apps.offmarket.models import OffMarketRequest


def applications(viewer: Actor) -> QuerySet[OffMarketRequest]:
    rows = OffMarketRequest.objects.select_related("firm", "custodian", "emission__issuer__firm")
    return (rows if viewer.sees_all else rows.filter(firm_id=viewer.firm_id or 0)).order_by("-pk")


def unregistered(request: OffMarketRequest) -> Decimal:
    """How much of what was authorised has no contract yet."""
    done = request.trades.aggregate(total=Sum("contract__quantity", default=ZERO))["total"]
    return Decimal(request.quantity - done)
