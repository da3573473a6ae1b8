"""Which obligations leave a batch so that the rest can settle (Reglas, settlement 6a and 6b)."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from enum import IntEnum

from apps.clearing.rules.netting import Id, Obligation, Slot, net


class Group(IntEnum):
    """The printed order of extraction: the lowest goes first."""

    FEES = 0
    REPO_FIRST_LEG = 1
    PRIMARY = 2
    OTHER_DEBITS = 3
    REPO_SECOND_LEG = 4
    SECONDARY = 5


def rank(
    kind: str, leg: int, *, is_public: bool, is_debt: bool, is_standard: bool
) -> tuple[int, int]:
    """Within second legs, and within sales: public debt, private debt, then equities.

    Within each debt, what is standardised goes first.
    """
    if kind == "primary":
        return Group.PRIMARY, 0
    if kind == "repo" and leg == 1:
        return Group.REPO_FIRST_LEG, 0
    instrument = 2 * (not is_public) + (not is_standard) if is_debt else 4
    return (
        Group.REPO_SECOND_LEG if leg == 2 or kind == "repo_return" else Group.SECONDARY,
        instrument,
    )


def extract(
    obligations: Sequence[Obligation[Id]],
    balances: Mapping[Slot[Id], Decimal],
    proposed: Collection[int] = (),
) -> dict[int, Slot[Id]]:
    """The index of each obligation to take out, with a position that cannot bear it.

    The last of `obligations` that debits a short position goes first, and so on through the
    shortfalls that this causes. Then any that fit after all are put back, in reverse. With
    `proposed`, those are taken out before any other.
    """
    movements = [obligation.movements() for obligation in obligations]
    taken: dict[int, Slot[Id] | None] = dict.fromkeys(sorted(proposed, reverse=True))
    projected: dict[Slot[Id], Decimal] = defaultdict(Decimal, balances)
    debits: dict[Slot[Id], list[int]] = defaultdict(list)
    for index, moved in enumerate(movements):
        if index not in taken:
            for slot, amount in moved.items():
                projected[slot] += amount
                if amount < 0:
                    debits[slot].append(index)

    # Every debit of a slot is queued when the slot turns short, and judged when its turn comes.
    queue = [-at for slot, balance in projected.items() if balance < 0 for at in debits[slot]]
    heapq.heapify(queue)
    while queue:
        index = -heapq.heappop(queue)
        moved = movements[index]
        short = next((s for s, amount in moved.items() if amount < 0 and projected[s] < 0), None)
        if index in taken or short is None:
            continue
        taken[index] = short
        for slot, amount in moved.items():
            projected[slot] -= amount
            if projected[slot] < 0 <= projected[slot] + amount:
                for at in debits[slot]:
                    heapq.heappush(queue, -at)

    def lacking(index: int) -> list[Slot[Id]]:
        return [slot for slot, amount in movements[index].items() if projected[slot] + amount < 0]

    put_back = True
    while put_back:
        put_back = False
        for index in reversed(list(taken)):
            if not lacking(index):
                for slot, amount in movements[index].items():
                    projected[slot] += amount
                del taken[index]
                put_back = True
    return {
        index: slot if slot and slot in lacking(index) else lacking(index)[0]
        for index, slot in taken.items()
    }


def blame(
    obligations: Sequence[Obligation[Id]],
    balances: Mapping[Slot[Id], Decimal],
    owed: Mapping[Slot[Id], Decimal],
    taken: Mapping[int, Slot[Id]],
) -> dict[int, Slot[Id]]:
    """Those of `taken` that a member could not have borne had everyone else performed, and where.

    `owed` is what others' earlier defaults withhold. The rest of `taken` are knock-ons.
    """
    projected: dict[Slot[Id], Decimal] = defaultdict(Decimal, balances)
    for more in (owed, net(obligations)):
        for slot, amount in more.items():
            projected[slot] += amount
    movements = {index: obligations[index].movements() for index in sorted(taken, reverse=True)}
    named = [(index, taken[index]) for index in movements]
    debits = [(index, s) for index, moved in movements.items() for s in moved if moved[s] < 0]
    found: dict[int, Slot[Id]] = {}
    for suspects in (named, debits):
        before = None
        while before != len(found):
            before = len(found)
            for index, short in suspects:
                if index not in found and projected[short] < 0:
                    found[index] = short
                    for slot, amount in movements[index].items():
                        if slot.member == short.member:  # it alone answers for what it then lacks
                            projected[slot] -= amount
    return found
