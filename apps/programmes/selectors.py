from decimal import Decimal
from typing import Any

from django.db.models import Q, QuerySet, Sum

from apps.core import clock
from apps.core.actors import Actor
from apps.issuers.selectors import managed_by
from apps.programmes.models import Programme

State = Programme.State


def programmes(viewer: Actor) -> QuerySet[Programme]:
    """A filing is private until it is approved."""
    rows = Programme.objects.select_related("issuer__firm").order_by("-pk")
    public = Q(state__in=(State.APPROVED, State.EXPIRED))
    return rows if viewer.sees_all else rows.filter(public | managed_by(viewer, "issuer__"))


def usable(viewer: Actor) -> QuerySet[Programme]:
    return programmes(viewer).filter(managed_by(viewer, "issuer__"), state=State.APPROVED)


def series(programme: Programme) -> QuerySet[Any]:
    """Those that were admitted. One that is only filed is private, and reserves nothing."""
    return programme.series.filter(state__in=programme.series.model.PUBLIC_STATES).order_by("pk")


def room(programme: Programme) -> Decimal:
    """What further series may still be authorised for."""
    counted = series(programme)
    if programme.is_revolving:
        counted = counted.exclude(maturity__lte=clock.today(), outstanding=0)
    return Decimal(programme.amount - (counted.aggregate(total=Sum("authorised"))["total"] or 0))
