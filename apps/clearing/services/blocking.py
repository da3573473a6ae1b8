"""Keeping a batch's blocked balances equal to its net debits, as far as the members can cover them."""

from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal

from django.db import connection
from django.db.models import F, QuerySet

from apps.clearing.models import Batch, Position
from apps.clearing.rules.netting import Obligation, Slot
from apps.clearing.selectors import batches as selectors
from apps.clearing.selectors import obligations
from apps.clearing.services import sheets
from apps.core.rules.money import ZERO
from apps.core.services import copying
from apps.ledger.models import Entry
from apps.ledger.services import posting
from apps.ledger.services.posting import Key, Purpose

Nets = Mapping[Slot[int], Decimal]
_Stored = dict[Slot[int], tuple[int, Decimal, Decimal, Decimal]]  # id, net, blocked and short
_AVAILABLE, _BLOCKED = Purpose.AVAILABLE.value, Purpose.BLOCKED.value
_WITH_CASH = (Batch.State.CASH_BLOCKED, Batch.State.READY)


def available(slot: Slot[int]) -> Key:
    return Key(*slot, _AVAILABLE)


def blocked(slot: Slot[int]) -> Key:
    return Key(*slot, _BLOCKED)


def column(positions: QuerySet[Position], name: str) -> dict[Slot[int], Decimal]:
    rows = positions.values_list("member_id", "account_id", "asset", name)
    return {Slot(*row[:3]): row[3] for row in rows}


def debited(owed: Iterable[Obligation[int]]) -> set[Slot[int]]:
    return {slot for one in owed for slot, amount in one.movements().items() if amount < 0}


def cover(batch: Batch, slots: Collection[Slot[int]]) -> dict[Slot[int], Decimal]:
    """What each slot could put into the batch: blocked for it, or available. Locks them."""
    already = column(batch.positions.filter(blocked__gt=0), "blocked")
    balances = posting.lock([key(slot) for slot in slots for key in (available, blocked)])
    return {slot: already.get(slot, ZERO) + balances[available(slot)] for slot in slots}


def renet(batch: Batch, stage: str = "") -> None:
    """Net the batch afresh, and block what `stage` blocks. Call it after any change to its legs.

    The caller holds the batch's lock alone. The stage is by default the one that it has reached.
    """
    stage = stage or batch.state
    if stage in (Batch.State.OPEN, Batch.State.SETTLED):
        return
    is_early = stage == Batch.State.EARLY_BLOCKED
    legs = selectors.earlier_legs(batch) if is_early else selectors.legs_in(batch)
    nets = obligations.nets(batch, legs)
    sheets.open_sheets(batch, {slot.member for slot in nets})
    _adjust(batch, nets, _stored(batch.positions.all()), cash=stage in _WITH_CASH)


def top_up(batch: Batch, stage: str = "") -> None:
    """Block what has come in for the debits that are not yet covered."""
    stored = _stored(batch.positions.filter(blocked__lt=-F("net")))
    nets = {slot: row[1] for slot, row in stored.items()}
    _adjust(batch, nets, stored, cash=(stage or batch.state) in _WITH_CASH)


def _stored(positions: QuerySet[Position]) -> _Stored:
    rows = positions.values_list(
        "member_id", "account_id", "asset", "pk", "net", "blocked", "short"
    )
    return {Slot(*row[:3]): row[3:] for row in rows}


def _adjust(batch: Batch, nets: Nets, stored: _Stored, *, cash: bool) -> None:
    """Block what is missing and release what is spare. Only positions that change are written."""
    nothing = (0, ZERO, ZERO, ZERO)
    changed = {}
    for slot in nets.keys() | stored.keys():
        net = nets.get(slot, ZERO)
        owed = -net if net < 0 and (cash or slot.account) else ZERO
        if stored.get(slot, nothing)[1:] != (net, owed, ZERO):
            changed[slot] = net, owed
    moving = [
        slot for slot, (_net, owed) in changed.items() if owed != stored.get(slot, nothing)[2]
    ]
    accounts = posting.Locked([key(slot) for slot in moving for key in (available, blocked)])

    amounts: dict[Key, Decimal] = {}
    stale, fresh = [], []
    for slot in sorted(changed, key=lambda slot: (slot.member or 0, slot.account or 0, slot.asset)):
        (net, owed), before = changed[slot], stored.get(slot, nothing)
        target = before[2]
        if owed != target:
            target = min(owed, target + accounts.balance(available(slot)))
            amounts[available(slot)], amounts[blocked(slot)] = (
                before[2] - target,
                target - before[2],
            )
        if before[1:] != (net, target, owed - target):
            stale += [before[0]] if before[0] else []
            fresh += [(batch.pk, *slot, net, target, owed - target)] if net else []
    accounts.post(Entry.Kind.BLOCKING, batch.reference, amounts)
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM clearing_position WHERE id = ANY(%s::bigint[])", [stale])
    columns = ("batch_id", "member_id", "account_id", "asset", "net", "blocked", "short")
    copying.insert(Position, columns, fresh)
