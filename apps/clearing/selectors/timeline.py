"""Batches' hours as people read them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.clearing.models import Batch, Silence
from apps.clearing.selectors import timetable
from apps.clearing.selectors.allocations import sides
from apps.clearing.selectors.batches import to_retry
from apps.core import clock
from apps.core.actors import Actor
from apps.rulebook.selectors import calendar

_LABELS = {
    "give_up_until": _("Last give-ups"),
    "answer_until": _("Last answers to give-ups"),
    **dict(zip(timetable.SILENCES, Silence.labels, strict=True)),
    "early_block": _("Earlier days' securities are blocked"),
    "early_public_block": _("Shortfalls of earlier days' public debt are reported"),
    "reassign_until": _("Last ordinary reassignments"),
    "securities_funding_until": _("Earlier days' securities are to be funded"),
    "extra_reassign_until": _("Last reassignments of primary purchases"),
    "securities_block": _("Securities are blocked"),
    "public_block": _("Shortfalls of public debt are reported"),
    "afternoon_until": _("Same-day securities are to be funded or reassigned"),
    "cash_block": _("Cash is blocked"),
    "extraction_request_until": _("Last requests to extract a contract"),
    "extraction": _("What is still short is extracted"),
    "settles": _("It settles"),
    "retry": _("Extracted contracts are retried"),
}
_OF_EVERY_BATCH = (*timetable.SILENCES[Silence.BROKERS :], *timetable.STAGES)


@dataclass(frozen=True)
class Moment:
    at: datetime
    batch: Batch
    name: str
    is_past: bool

    @property
    def label(self) -> object:
        return _LABELS[self.name]


def moments(batches: Iterable[Batch], on: date | None = None) -> list[Moment]:
    now, found = clock.now(), []
    for batch in batches:
        times = timetable.times(batch)
        if not batch.is_deferred:
            times = {name: times[name] for name in _OF_EVERY_BATCH}
        if to_retry(batch).exists() and (retry := timetable.next_retry(batch)):
            times["retry"] = retry
        found += [Moment(times[n], batch, n, times[n] <= now) for n in _LABELS if n in times]
    return sorted((one for one in found if on in (None, one.at.date())), key=lambda one: one.at)


def current_batches(viewer: Actor) -> QuerySet[Batch]:
    """Today's and the next business day's: for a firm, those in which it has a side or a sheet."""
    today = clock.today()
    rows = Batch.objects.filter(day__range=(today, calendar().add(today, 1)))
    if not viewer.sees_all:
        with_side = sides(viewer).filter(batch__in=rows).order_by().values_list("batch_id")
        with_sheet = rows.filter(sheets__member_id=viewer.firm_id or 0).values_list("pk")
        rows = rows.filter(pk__in=[pk for (pk,) in with_side.union(with_sheet)])
    return rows.order_by("day", "cycle", "cut")
