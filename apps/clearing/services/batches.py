"""A batch's day (Reglas, settlement sections 2, 4, 5 and 6). The clock makes every move."""

from collections.abc import Callable
from datetime import datetime

from django.db import connection
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.billing.services import Cause, charge
from apps.clearing.models import Batch, Shortfall, Silence
from apps.clearing.rules.extraction import blame
from apps.clearing.selectors import batches as selectors
from apps.clearing.selectors import faults, obligations, timetable
from apps.clearing.services import (
    agreements,
    blocking,
    curing,
    incidents,
    proposals,
    sheets,
    shortfalls,
    silences,
)
from apps.clearing.services.scheduling import BEFORE_BLOCKING, before_the_ledger, flow, schedule
from apps.contracts import services as contracts
from apps.core import clock
from apps.core.actors import Actor, Role
from apps.core.rules.refusals import Text
from apps.core.services import notices
from apps.core.wording import Remark
from apps.ledger.models import Entry
from apps.ledger.services import posting
from apps.participants.models import Firm

__all__ = ["BEFORE_BLOCKING", "flow", "schedule"]

State = Batch.State


def _at(stage: str) -> Callable[[Batch], datetime]:
    return lambda batch: timetable.times(batch)[stage]


def _prepare() -> None:
    before_the_ledger()
    # PostgreSQL's defaults would sort a day's legs on disk, and cache sides that never come again.
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL work_mem = '64MB'; SET LOCAL enable_memoize = off")


def _block(batch: Batch, stage: str) -> None:
    _prepare()
    shortfalls.hold_back_returns(batch)
    blocking.renet(batch, stage)
    incidents.review(batch, stage)


@flow.transition(
    Batch.GATHERING,
    None,
    _("Positive silence"),
    due=lambda batch: timetable.times(batch)[timetable.SILENCES[batch.silences]],
    when=lambda batch: batch.silences < len(Silence),
    name="silence",
)
def pass_silence(batch: Batch, *, actor: Actor) -> Remark:
    """Whatever is pending is confirmed as it stands."""
    remark = silences.confirm_pending(batch, Silence(batch.silences))
    if batch.silences == Silence.EVE_CUSTODIANS:
        sheets.open_members_sheets(batch)
    batch.silences += 1
    return remark


@flow.transition(
    [State.OPEN],
    State.EARLY_BLOCKED,
    _("Block earlier days' securities"),
    due=_at("early_block"),
    when=lambda batch: batch.is_deferred and batch.silences > Silence.EVE_CUSTODIANS,
)
def preblock_securities(batch: Batch, *, actor: Actor) -> None:
    """Sellers learn of a shortfall in the morning."""
    _block(batch, State.EARLY_BLOCKED)


@flow.transition(
    Batch.GATHERING,
    State.SECURITIES_BLOCKED,
    _("Block securities"),
    due=_at("securities_block"),
    when=lambda batch: (
        batch.silences == len(Silence) and not (batch.is_deferred and batch.state == State.OPEN)
    ),
    name="block_securities",
)
def block_securities(batch: Batch, *, actor: Actor) -> None:
    """Now with the contracts traded today. No contract joins after this."""
    _block(batch, State.SECURITIES_BLOCKED)


@flow.transition(
    [State.EARLY_BLOCKED, State.SECURITIES_BLOCKED],
    None,
    _("Report shortfalls of public debt"),
    due=lambda batch: timetable.public_debt_waits(batch, batch.state),
)
def report_public_debt(batch: Batch, *, actor: Actor) -> None:
    """Its depository blocks later than the other, and only then is a seller of it at fault."""
    _prepare()
    blocking.top_up(batch)
    incidents.review(batch, batch.state)


@flow.transition(
    [State.SECURITIES_BLOCKED],
    State.CASH_BLOCKED,
    _("Block cash"),
    due=_at("cash_block"),
    name="block_cash",
)
def block_cash(batch: Batch, *, actor: Actor) -> None:
    """A member that is short can still fund until extraction."""
    _prepare()
    blocking.top_up(batch, State.CASH_BLOCKED)
    incidents.review(batch, State.CASH_BLOCKED)


@flow.transition(
    [State.CASH_BLOCKED], State.READY, _("Extract what is short"), due=_at("extraction")
)
def extract_shortfalls(batch: Batch, *, actor: Actor) -> None:
    """What remains is blocked in full, so it cannot fail to settle."""
    _prepare()
    blocking.top_up(batch)
    incidents.review(batch)
    incidents.close_all(batch)
    if batch.positions.filter(short__gt=0).exists():
        _extract(batch)
    proposals.drop_the_rest(batch)


def _extract(batch: Batch) -> None:
    queue = obligations.queue(batch)
    balances = blocking.cover(batch, blocking.debited(queue.obligations))
    taken = proposals.choose(batch, queue, balances)
    at_fault = blame(queue.obligations, balances, faults.owed_to_members(), taken)
    legs, items = [], []
    for at, slot in taken.items():
        kind, pk = queue.keys[at]
        if kind == "leg":
            cause = Shortfall.Cause.SHORT if at in at_fault else Shortfall.Cause.KNOCK_ON
            legs.append((pk, at_fault.get(at, slot), cause.value))
        else:
            items.append(pk)
    shortfalls.open_cases(batch, sorted(legs, key=lambda leg: leg[0]))
    sheets.carry(batch, items)
    blocking.renet(batch)
    assert not batch.positions.filter(short__gt=0).exists()


@flow.transition([State.READY], State.SETTLED, _("Settle"), due=_at("settles"))
def settle_batch(batch: Batch, *, actor: Actor) -> None:
    """Delivery against payment: one ledger entry moves every net position. This is final."""
    _prepare()
    amounts = {
        (blocking.blocked if amount < 0 else blocking.available)(slot): amount
        for slot, amount in blocking.column(batch.positions.all(), "net").items()
    }
    posting.post(Entry.Kind.SETTLEMENT, batch.reference, amounts)
    batch.positions.filter(blocked__gt=0).update(blocked=0)
    contracts.mark_settled(selectors.legs_in(batch), actor=actor)
    sheets.close_sheets(batch)

    members = Firm.objects.filter(pk__in={key.member_id for key in amounts}).order_by("pk")
    why = Text("Settlement of %(day)s", day=batch.day)
    clearers = members.filter(kind__in=Firm.CLEARING_KINDS)
    charge("fees.net_settlement", [Cause(firm.pk, firm, why, str(batch.day)) for firm in clearers])
    agreements.charge_for(batch)
    back_offices = notices.people_at((firm.pk for firm in members), Role.BACK_OFFICE)
    notices.notify(back_offices, Text("%(row)s: done.", row=batch), reverse("sheet:list"))


@flow.transition(
    [State.SETTLED],
    None,
    _("Retry extracted contracts"),
    due=lambda batch: timetable.next_retry(batch) if selectors.to_retry(batch).exists() else None,
)
def retry_extracted(batch: Batch, *, actor: Actor) -> Remark:
    """A real-time window. What the day's last one leaves stays open for the default procedures."""
    batch.retried_at = clock.now()
    return Text("Contracts settled late: %(count)s.", count=curing.retry(batch))
