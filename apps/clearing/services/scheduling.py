"""Finding a batch, opening it if need be, and holding it still."""

from collections.abc import Callable, Iterable
from datetime import date

from django.db.models import QuerySet

from apps.clearing.models import Batch, Silence
from apps.clearing.selectors import batches as selectors
from apps.clearing.selectors import timetable
from apps.contracts.models import Contract
from apps.core import clock, prepared
from apps.core.actors import CLOCK, Party, Role
from apps.core.rules.refusals import Conflict
from apps.core.services import locks
from apps.core.workflow import Timeline, Workflow
from apps.participants.models import Firm
from apps.rulebook.services import DAY_IS_BOOKED

ITS_BACK_OFFICE = Party((Role.BACK_OFFICE,), of=("member_id",))
BACK_OFFICES = Party((Role.BACK_OFFICE,), kinds=(*Firm.CLEARING_KINDS, Firm.Kind.INSTITUTION))
CUSTODIANS = Party((Role.BACK_OFFICE,), kinds=Firm.CLEARING_KINDS)
BROKERS = Party((Role.BACK_OFFICE,), kinds=(Firm.Kind.BROKER,))

# Batches, and whatever else the clock does to the balances that they draw on.
TIMELINE = Timeline("settlement")
# Higher apps add the locks that they need ahead of the ledger's, whenever legs are blocked or settled.
BEFORE_BLOCKING: list[Callable[[], None]] = []

flow = Workflow(Batch, visible=selectors.batches, timeline=TIMELINE)

DAY_IS_BOOKED.append(lambda day: Batch.objects.filter(day=day).exists())


def schedule(day: date, cycle: str = Contract.Cycle.DEFERRED) -> Batch:
    """The batch of `day`, held still so that the caller's legs are in it before its next stage.

    Venues share that hold, so none waits for another. Call this before touching the ledger: a
    batch's own stages lock in that order.
    """
    assert cycle != Contract.Cycle.EXTRAORDINARY, "Legs are moved into one: see `set_apart`"
    batch = _batch_of.first(day, str(cycle))
    if batch is None:
        locks.take(f"batch:{day}")
        batch = _batch_of.first(day, str(cycle)) or open_batch(Batch(day=day, cycle=cycle))
    batch = flow.share(batch)
    if batch.state not in Batch.GATHERING:
        raise Conflict(
            "batch_closed", "The settlement of %(day)s takes no more contracts.", day=day
        )
    return batch


@prepared.Query
def _batch_of(day: date, cycle: str) -> QuerySet[Batch]:
    return Batch.objects.filter(day=day, cycle=cycle, cut=0)


def open_batch(batch: Batch) -> Batch:
    """The silences of the eve are skipped if the batch has none, or is opened after them."""
    times, now = timetable.times(batch), clock.now()
    on_the_eve = timetable.SILENCES[: Silence.BROKERS]
    batch.silences = sum(name not in times or times[name] <= now for name in on_the_eve)
    batch.save()
    return flow.start(batch, actor=CLOCK)


def hold(ids: Iterable[int], *, alone: bool = False) -> dict[int, Batch]:
    """Those batches, up to date with the clock, and locked in one order: shared, or `alone`."""
    take = flow.lock if alone else flow.share
    wanted = Batch.objects.filter(pk__in=set(ids)).order_by("day", "pk")
    return {batch.pk: take(batch) for batch in wanted}


def before_the_ledger() -> None:
    for take_locks in BEFORE_BLOCKING:
        take_locks()
