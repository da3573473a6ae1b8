"""Positions and their calls. Each is seen by its custodian, its broker and staff."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import F, OuterRef, Q, QuerySet, Subquery, Sum

from apps.core import clock
from apps.core.actors import Actor
from apps.core.rules.money import ZERO
from apps.margins.models import Cover, MarginCall, MarginDay, Reading
from apps.margins.selectors.assessing import Assessment, Assessor, Shock

# Each gives what a venue's open orders have reserved of a pool.
RESERVATIONS: list[Callable[[Cover], Decimal]] = []
_LISTED = 50


def _published() -> QuerySet[MarginDay]:
    return MarginDay.objects.exclude(state__in=MarginDay.UNPUBLISHED).order_by("-day")


def covers(viewer: Actor) -> QuerySet[Cover]:
    """Each with its latest published reading. One that has `owed` and no `balance` lacks a price."""
    own = viewer.firm_id or 0
    rows = (
        Cover.objects.all()
        if viewer.sees_all
        else Cover.objects.filter(Q(member_id=own) | Q(firm_id=own))
    )
    latest = Reading.objects.filter(
        cover=OuterRef("pk"), day=Subquery(_published().values("day")[:1])
    )
    return (
        rows.exclude(kind=Cover.Kind.CFD)
        .select_related("account", "member", "firm")
        .annotate(
            owed=Subquery(latest.values("owed")),
            balance=Subquery(latest.values(balance=F("lendable") - F("owed"))),
        )
        .order_by("-pk")
    )


def calls(viewer: Actor) -> QuerySet[MarginCall]:
    rows = MarginCall.objects.select_related("cover__account", "member").order_by("-pk")
    own = viewer.firm_id or 0
    return rows if viewer.sees_all else rows.filter(Q(member_id=own) | Q(cover__firm_id=own))


def days(viewer: Actor) -> QuerySet[MarginDay]:
    rows = MarginDay.objects.order_by("-day")
    return rows if viewer.sees_all else rows.none()


def readings(cover: Cover, count: int = 60) -> list[Reading]:
    """Oldest first."""
    recent = list(_published().values_list("day", flat=True)[:count])
    return list(cover.readings.filter(day__in=recent).order_by("day"))


def available(pool: Cover, *, renewing: bool = False) -> Decimal:
    """What new orders can draw, against their second legs. A renewal can also draw what ends today."""
    now = clock.now()
    found = Assessor().one(pool, counted_by=now)
    debts = pool.debts.exclude(ends_on=now.date()) if renewing else pool.debts.all()
    committed = debts.aggregate(total=Sum("final", default=ZERO))["total"]
    return Decimal(found.lendable - committed - sum(reserved(pool) for reserved in RESERVATIONS))


@dataclass
class Total:
    member: str
    currency: str
    positions: int = 0
    unpriced: int = 0
    called: int = 0
    now: Decimal = ZERO
    then: Decimal = ZERO


@dataclass(frozen=True)
class Outlook:
    """`worst` are the largest calls, each with its position."""

    day: date
    totals: list[Total]
    worst: list[tuple[Cover, Assessment]]


def what_if(viewer: Actor, shock: Shock) -> Outlook:
    """What would be called today, as things stand and after the shock."""
    rows = covers(viewer).filter(state=Cover.State.OPEN).exclude(kind=Cover.Kind.SALE)
    plain, assessor = Cover.objects.filter(pk__in=rows.values("pk")), Assessor(shock=shock)
    now, then = Assessor().all(plain), assessor.all(plain)
    totals: dict[tuple[str, str], Total] = {}
    for pk, member, currency in plain.values_list("pk", "member__code", "currency"):
        if pk in now and pk in then:
            total = totals.setdefault((member, currency), Total(member, currency))
            total.positions += 1
            total.unpriced += not then[pk].is_priced
            total.called += bool(then[pk].call)
            total.now += now[pk].call
            total.then += then[pk].call
    largest = sorted((pk for pk in then if then[pk].call), key=lambda pk: -then[pk].call)[:_LISTED]
    shown = rows.in_bulk(largest)
    worst = [(shown[pk], then[pk]) for pk in largest if pk in shown]
    return Outlook(assessor.day, [totals[key] for key in sorted(totals)], worst)
