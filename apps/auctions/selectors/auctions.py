"""Auctions, and what filing one needs to know."""

from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet, Sum

from apps.auctions.models import Allotment, Auction
from apps.auctions.rules import timetable
from apps.core import clock
from apps.core.actors import Actor
from apps.core.rules.money import ZERO
from apps.emissions import selectors as emissions
from apps.emissions.models import Emission
from apps.issuers.selectors import managed_by
from apps.rulebook import selectors as rulebook


def auctions(viewer: Actor) -> QuerySet[Auction]:
    """A filing is private until it is announced."""
    rows = Auction.objects.select_related("emission__issuer__firm", "firm", "representative")
    rows, own = rows.prefetch_related("participants").order_by("-day", "-pk"), viewer.firm_id or 0
    public = Q(announced_at__isnull=False)
    return (
        rows if viewer.sees_all else rows.filter(public | Q(firm_id=own) | Q(representative_id=own))
    )


def auctionable(viewer: Actor) -> QuerySet[Emission]:
    alive = Q(maturity=None) | Q(maturity__gt=clock.today())
    offered = emissions.listed().exclude(segment__in=Emission.UNREGISTERED)
    return offered.filter(managed_by(viewer, "issuer__"), alive, state=Emission.State.ADMITTED)


def unplaced(emission: Emission, *, apart_from: Auction | None = None) -> Decimal:
    """What is authorised, less what is placed, allotted, or offered in other auctions to come."""
    coming = Auction.objects.filter(emission=emission, state__in=Auction.COMING)
    others = coming.exclude(pk=apart_from.pk) if apart_from else coming
    offered = others.aggregate(total=Sum("amount"))["total"]
    won = Allotment.objects.filter(
        bid__auction__emission=emission, bid__auction__state=Auction.State.ALLOTTED
    )
    unclosed = won.aggregate(total=Sum("quantity"))["total"]
    return Decimal(emission.authorised - emission.placed - (offered or ZERO) - (unclosed or ZERO))


def venue() -> str:
    return rulebook.rulebook().mechanisms["sealed_auction"]


def hours(day: date) -> timetable.Hours:
    parameters = rulebook.parameters(day)
    return timetable.Hours(*(parameters.hour(f"{venue()}.{name}") for name in timetable.HOUR_NAMES))


def lead_days(emission: Emission, *, is_renewal: bool = False) -> int:
    earlier = Auction.objects.filter(firm_id=emission.firm_id)
    case = timetable.notice(
        was_auctioned=earlier.filter(
            emission=emission, state__in=(*Auction.PLACED, Auction.State.VOID)
        ).exists(),
        is_sovereign=emission.issuer.is_sovereign,
        has_placed=earlier.filter(state__in=Auction.PLACED).exists(),
        is_renewal=is_renewal,
    )
    return rulebook.parameters(clock.today()).count(f"{venue()}.lead_days_{case}")


def earliest_day(emission: Emission, *, is_renewal: bool = False) -> date:
    now, days = clock.now(), lead_days(emission, is_renewal=is_renewal)
    return timetable.earliest_day(now, days, hours(now.date()), rulebook.calendar())
