"""The settlement day (Reglas, settlement sections 4 and 6a). The clock makes every move."""

from collections.abc import Callable
from datetime import date, datetime, time

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.clearing import selectors
from apps.clearing.models import Batch
from apps.clearing.rules.extraction import extract
from apps.clearing.rules.netting import net
from apps.clearing.services import blocking, shortfalls
from apps.contracts import services as contracts
from apps.contracts.models import Contract, Leg
from apps.core import clock
from apps.core.actors import CLOCK, OPERATIONS, Actor, Role
from apps.core.rules.refusals import Conflict, Text
from apps.core.services import locks, notices
from apps.core.workflow import Workflow
from apps.ledger.models import Entry
from apps.ledger.services import posting
from apps.rulebook.services import DAY_IS_BOOKED

State = Batch.State
flow = Workflow(Batch, visible=selectors.batches)

DAY_IS_BOOKED.append(lambda day: Batch.objects.filter(day=day).exists())


def schedule(day: date, cycle: str = Contract.Cycle.DEFERRED) -> Batch:
    """The batch of `day`, held still so that the caller's legs are in it before its next stage.

    Venues share that hold, so none waits for another. Call this before touching the ledger: a
    batch's own stages lock in that order.
    """
    batch = Batch.objects.filter(day=day).first()
    if batch is None:
        locks.take(f"batch:{day}")
        batch = Batch.objects.filter(day=day).first() or flow.start(
            Batch.objects.create(day=day), actor=CLOCK
        )
    batch = flow.share(batch)
    if batch.state not in (State.OPEN, State.EARLY_BLOCKED):
        raise Conflict(
            "batch_closed", "The settlement of %(day)s takes no more contracts.", day=day
        )
    return batch


def _at(stage: str) -> Callable[[Batch], datetime]:
    return lambda batch: selectors.stage_time(stage, batch.day)


@flow.transition(
    [State.OPEN], State.EARLY_BLOCKED, _("Block earlier days' securities"), due=_at("early_block")
)
def preblock_securities(batch: Batch, *, actor: Actor) -> None:
    """Sellers learn of a shortfall in the morning."""
    earlier = selectors.legs_in(batch).filter(contract__traded_at__lt=clock.at(batch.day, time.min))
    _net_and_block(batch, earlier, cash=False)


@flow.transition(
    [State.EARLY_BLOCKED],
    State.SECURITIES_BLOCKED,
    _("Block securities"),
    due=_at("securities_block"),
    name="block_securities",
)
def block_securities(batch: Batch, *, actor: Actor) -> None:
    """Now with the contracts traded today. No contract joins after this."""
    _net_and_block(batch, selectors.legs_in(batch), cash=False)


@flow.transition(
    [State.SECURITIES_BLOCKED],
    State.CASH_BLOCKED,
    _("Block cash"),
    due=_at("cash_block"),
    name="block_cash",
)
def block_cash(batch: Batch, *, actor: Actor) -> None:
    """A member that is short can still fund until extraction."""
    _net_and_block(batch, selectors.legs_in(batch), cash=True)


@flow.transition(
    [State.CASH_BLOCKED], State.READY, _("Extract what is short"), due=_at("extraction")
)
def extract_shortfalls(batch: Batch, *, actor: Actor) -> None:
    """What remains is blocked in full, so it cannot fail to settle."""
    by_leg = selectors.deliveries(selectors.legs_in(batch))
    leg_ids, deliveries = list(by_leg), list(by_leg.values())
    slots = {slot for delivery in deliveries for slot in delivery.movements()}
    taken = extract(deliveries, blocking.cover(blocking.held(batch), slots))
    shortfalls.open_cases(
        batch, [(leg_ids[at], deliveries[at], slot) for at, slot in sorted(taken.items())]
    )
    remaining = (delivery for at, delivery in enumerate(deliveries) if at not in taken)
    positions = blocking.block(batch, net(remaining), cash=True)
    assert not any(position.short for position in positions)


@flow.transition([State.READY], State.SETTLED, _("Settle"), due=_at("settles"))
def settle_batch(batch: Batch, *, actor: Actor) -> None:
    """Delivery against payment: one ledger entry moves every net position."""
    nets = blocking.held(batch, "net")
    amounts = {
        (blocking.blocked if amount < 0 else blocking.available)(slot): amount
        for slot, amount in nets.items()
    }
    posting.post(Entry.Kind.SETTLEMENT, batch.reference, amounts)
    batch.positions.update(blocked=0)
    contracts.mark_settled(list(selectors.legs_in(batch).values_list("pk", flat=True)), actor=actor)
    back_offices = notices.people_at({slot.member for slot in nets}, Role.BACK_OFFICE)
    notices.notify(back_offices, Text("%(row)s: done.", row=batch), reverse("line:list"))


def _net_and_block(batch: Batch, legs: QuerySet[Leg], *, cash: bool) -> None:
    nets = net(selectors.deliveries(legs).values())
    short = [position for position in blocking.block(batch, nets, cash=cash) if position.short]
    for position in short:
        text = Text(
            "%(row)s: %(member)s is short of %(amount)s of %(asset)s. "
            "What is still short at %(time)s is extracted.",
            row=batch,
            member=position.member,
            amount=position.short,
            asset=position.asset,
            time=selectors.stage_time("extraction", batch.day).time(),
        )
        people = notices.people([OPERATIONS, shortfalls.ITS_BACK_OFFICE], position)
        notices.notify(people, text, reverse("position:list"))
