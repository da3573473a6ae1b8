"""Keeping a batch's blocked balances equal to its net debits, as far as the members can cover them."""

from collections.abc import Mapping
from decimal import Decimal

from apps.clearing.models import Batch, Position
from apps.clearing.rules.netting import Slot
from apps.core.rules.money import ZERO
from apps.ledger.models import Entry
from apps.ledger.services import posting
from apps.ledger.services.posting import Key, Purpose

Nets = Mapping[Slot[int], Decimal]


def available(slot: Slot[int]) -> Key:
    return Key(*slot, Purpose.AVAILABLE)


def blocked(slot: Slot[int]) -> Key:
    return Key(*slot, Purpose.BLOCKED)


def held(batch: Batch, column: str = "blocked") -> dict[Slot[int], Decimal]:
    rows = batch.positions.values_list("member_id", "account_id", "asset", column)
    return {Slot(*row[:3]): row[3] for row in rows}


def cover(already: Mapping[Slot[int], Decimal], slots: set[Slot[int]]) -> dict[Slot[int], Decimal]:
    """What each slot could put into a batch: `already` blocked for it, or available. Locks them."""
    slots = slots | already.keys()
    balances = posting.lock([key(slot) for slot in slots for key in (available, blocked)])
    return {slot: already.get(slot, ZERO) + balances[available(slot)] for slot in slots}


def block(batch: Batch, nets: Nets, *, cash: bool) -> list[Position]:
    """Block what is missing and release what is spare, then record the positions."""
    already = held(batch)
    covered = cover(already, set(nets))
    amounts: dict[Key, Decimal] = {}
    positions = []
    for slot in sorted(covered, key=lambda slot: (slot.member or 0, slot.account or 0, slot.asset)):
        net = nets.get(slot, ZERO)
        owed = max(-net, ZERO) if cash or slot.account else ZERO
        target = min(owed, covered[slot])
        change = target - already.get(slot, ZERO)
        amounts |= {available(slot): -change, blocked(slot): change}
        if net:
            where = {"member_id": slot.member, "account_id": slot.account, "asset": slot.asset}
            positions.append(
                Position(batch=batch, **where, net=net, blocked=target, short=owed - target)
            )
    posting.post(Entry.Kind.BLOCKING, batch.reference, amounts)
    batch.positions.all().delete()
    return Position.objects.bulk_create(positions, batch_size=2000)
