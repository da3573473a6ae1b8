"""Sides of contracts, the instructions on them, and standing agreements."""

from datetime import datetime

from django.db.models import Case, CharField, F, Q, QuerySet, Value, When
from django.db.models.functions import TruncDate
from django.db.models.lookups import LessThan

from apps.clearing.models import Agreement, Allocation, Batch, Side, Silence
from apps.clearing.selectors import timetable
from apps.clearing.selectors.batches import own, unsealed
from apps.contracts.models import Contract
from apps.core import clock
from apps.core.actors import Actor

State = Allocation.State


def _is_early() -> Q:
    traded_on = TruncDate("contract__traded_at", tzinfo=clock.zone())
    return Q(LessThan(traded_on, F("batch__day")), batch__cycle=Contract.Cycle.DEFERRED)


def _after(eve: Silence, same_day: Silence) -> Q:
    return Q(_is_early(), batch__silences__gt=eve) | Q(batch__silences__gt=same_day)


def sides(viewer: Actor) -> QuerySet[Side]:
    """The viewer's own sides. One with no allocation is where the silences so far have left it.

    An auction's contracts come in at its close: an earlier fee would show staff who had won.
    """
    state = Case(
        When(allocation__isnull=False, then=F("allocation__state")),
        When(_after(Silence.EVE_CUSTODIANS, Silence.CUSTODIANS), then=Value(State.FINAL.value)),
        When(_after(Silence.EVE_BROKERS, Silence.BROKERS), then=Value(State.CONFIRMED.value)),
        default=Value(Side.UNTOUCHED),
        output_field=CharField(),
    )
    return (
        Side.objects.filter(own(viewer, "firm_id", "member_id"), unsealed())
        .annotate(state=state)  # type: ignore[no-redef]
        .select_related("contract__emission__issuer__firm", "batch", "leg", "firm", "member")
        .select_related("account", "allocation__member")
        .order_by("-contract_id")
    )


def unsettled_sides(viewer: Actor) -> QuerySet[Side]:
    coming = Batch.objects.exclude(state=Batch.State.SETTLED)
    waiting = Batch.objects.filter(shortfalls__state="open")
    days = {*coming.values_list("day", flat=True), *waiting.values_list("day", flat=True)}
    return sides(viewer).filter(leg__settled_at=None, batch__day__in=days)


def allocations(viewer: Actor) -> QuerySet[Allocation]:
    """A custodian sees what is given up to it before it may see the contract."""
    return (
        Allocation.objects.filter(own(viewer, "firm_id", "member_id"))
        .select_related("contract__emission__issuer__firm", "batch", "firm", "member")
        .order_by("-pk")
    )


def answer_by(allocation: Allocation) -> datetime:
    times = timetable.times(allocation.batch)
    return times["answer_until" if allocation.is_early else "custodian_silence"]


def coming_batches(viewer: Actor) -> QuerySet[Batch]:
    """Those in which the viewer's firm has a side to allocate, soonest first."""
    ids = unsettled_sides(viewer).order_by().values("batch_id")
    return Batch.objects.filter(pk__in=ids, state__in=Batch.BEFORE_EXTRACTION).order_by("day", "pk")


def agreements(viewer: Actor) -> QuerySet[Agreement]:
    rows = Agreement.objects.select_related("broker", "custodian", "account")
    return rows.filter(own(viewer, "broker_id", "custodian_id")).order_by("-pk")
