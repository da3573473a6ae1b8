"""Auctions, and what filing one needs to know."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Q, QuerySet, Sum

from apps.auctions.models import Allotment, Auction
from apps.auctions.rules import timetable
from apps.contracts.models import Contract
from apps.core import clock
from apps.core.actors import Actor
from apps.core.rules.money import ZERO
from apps.emissions import selectors as emissions
from apps.emissions.models import Emission
from apps.issuers.selectors import managed_by
from apps.participants.models import CustodyAccount
from apps.participants.selectors import default_account
from apps.rulebook import selectors as rulebook


def auctions(viewer: Actor) -> QuerySet[Auction]:
    """A filing is private until it is announced."""
    rows = Auction.objects.select_related(
        "emission__issuer__firm", "firm", "representative", "call"
    )
    rows, own = rows.prefetch_related("participants").order_by("-day", "-pk"), viewer.firm_id or 0
    public = Q(announced_at__isnull=False)
    return (
        rows if viewer.sees_all else rows.filter(public | Q(firm_id=own) | Q(representative_id=own))
    )


def auctionable(viewer: Actor) -> QuerySet[Emission]:
    alive = Q(maturity=None) | Q(maturity__gt=clock.today())
    offered = emissions.listed().exclude(segment__in=Emission.UNREGISTERED).filter(instrument="")
    return offered.filter(managed_by(viewer, "issuer__"), alive, state=Emission.State.ADMITTED)


def redeemable(viewer: Actor) -> QuerySet[Emission]:
    """The debt that the viewer's issuers could buy back."""
    return auctionable(viewer).exclude(maturity=None).filter(outstanding__gt=0)


def unplaced(emission: Emission, *, apart_from: Auction | None = None) -> Decimal:
    """What is authorised, less what is placed, allotted, or offered in other auctions to come."""
    own = Auction.objects.filter(emission=emission, purpose=Auction.Purpose.PLACEMENT)
    coming = own.filter(state__in=Auction.COMING)
    if apart_from and (pk := apart_from.first_round_id or apart_from.pk):
        coming = coming.exclude(pk=pk).exclude(first_round=pk)
    offered = ZERO
    for auction in coming.select_related("first_round"):
        if auction.first_round is None:
            offered += auction.amount
        elif (
            auction.first_round.state not in Auction.COMING
        ):  # until then, that round stands for both
            offered += max(
                auction.amount - _total(Allotment.objects.filter(bid__auction=auction.first_round)),
                ZERO,
            )
    unclosed = Allotment.objects.filter(bid__auction__in=own.filter(state=Auction.State.ALLOTTED))
    return emissions.unissued(emission) - offered - _total(unclosed)


def in_circulation(emission: Emission, *, apart_from: Auction) -> Decimal:
    """What is outstanding, less what other reverse auctions have bought or are called for."""
    own = Auction.objects.filter(emission=emission, purpose=Auction.Purpose.BUY_BACK)
    called = own.filter(state__in=Auction.COMING).exclude(pk=apart_from.pk or 0)
    unsettled = (Contract.State.PENDING, Contract.State.EXTRACTED)
    bought = Allotment.objects.filter(bid__auction__in=own, contract__state__in=unsettled)
    return Decimal(emission.outstanding) - _total(called, "amount") - _total(bought)


def _total(rows: QuerySet[Any], column: str = "quantity") -> Decimal:
    return Decimal(rows.aggregate(total=Sum(column, default=ZERO))["total"])


def owners_account(auction: Auction) -> CustodyAccount:
    return auction.account or default_account(auction.firm)


def venue() -> str:
    return rulebook.rulebook().mechanisms["sealed_auction"]


def has_rule(name: str, day: date) -> bool:
    """One of the switches that any venue may set."""
    parameters, own = rulebook.parameters(day), f"{venue()}.{name}"
    return parameters.flag(own if own in parameters.texts else f"trading.{name}")


def hours(day: date) -> timetable.Hours:
    parameters = rulebook.parameters(day)
    return timetable.Hours(*(parameters.hour(f"{venue()}.{name}") for name in timetable.HOUR_NAMES))


def lead_days(
    emission: Emission, *, is_renewal: bool = False, case: timetable.Notice | None = None
) -> int:
    earlier = Auction.objects.filter(firm_id=emission.firm_id, purpose=Auction.Purpose.PLACEMENT)
    case = case or timetable.notice(
        was_auctioned=earlier.filter(
            emission=emission, state__in=(*Auction.PLACED, Auction.State.VOID)
        ).exists(),
        is_sovereign=emission.issuer.is_sovereign,
        has_placed=earlier.filter(state__in=Auction.PLACED).exists(),
        is_renewal=is_renewal,
    )
    return rulebook.parameters(clock.today()).count(f"{venue()}.lead_days_{case}")


def earliest_day(
    emission: Emission, *, is_renewal: bool = False, case: timetable.Notice | None = None
) -> date:
    now, days = clock.now(), lead_days(emission, is_renewal=is_renewal, case=case)
    return timetable.earliest_day(now, days, hours(now.date()), rulebook.calendar())


def notice_case(draft: Auction) -> timetable.Notice | None:
    """That which its mechanism gives it, whatever its issuer's past."""
    if draft.is_buy_back:
        return timetable.Notice.BUY_BACK
    is_individual = draft.emission.segment == Emission.Segment.INDIVIDUAL
    return (
        timetable.Notice.COUNTER
        if is_individual and draft.method == Auction.Method.FIRST_COME
        else None
    )
