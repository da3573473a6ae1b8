"""Which deliveries leave a batch so that the rest can settle (Reglas, settlement section 6a)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

from apps.clearing.rules.netting import Delivery, Id, Slot, net


def extract(
    deliveries: Sequence[Delivery[Id]], balances: Mapping[Slot[Id], Decimal]
) -> dict[int, Slot[Id]]:
    """The index of each delivery to take out, with the short position that it debits.

    `deliveries` come in time order. The latest that debits a short position goes first, and so on
    through the shortfalls that this causes. Then any that fit after all are put back.
    """
    projected: dict[Slot[Id], Decimal] = defaultdict(Decimal, balances)
    for slot, amount in net(deliveries).items():
        projected[slot] += amount
    short = {slot for slot, balance in projected.items() if balance < 0}
    if not short:
        return {}

    movements = [delivery.movements() for delivery in deliveries]
    debits: dict[Slot[Id], list[int]] = defaultdict(list)
    for index, moved in enumerate(movements):
        for slot, amount in moved.items():
            if amount < 0:
                debits[slot].append(index)

    taken: dict[int, Slot[Id]] = {}
    while short:
        for slot in short:
            while debits[slot][-1] in taken:
                debits[slot].pop()
        index = max(debits[slot][-1] for slot in short)
        taken[index] = next(
            s for s, amount in movements[index].items() if amount < 0 and s in short
        )
        for slot, amount in movements[index].items():
            projected[slot] -= amount
            (short.add if projected[slot] < 0 else short.discard)(slot)

    put_back = True
    while put_back:
        put_back = False
        for index in reversed(list(taken)):
            if all(projected[slot] + amount >= 0 for slot, amount in movements[index].items()):
                for slot, amount in movements[index].items():
                    projected[slot] += amount
                del taken[index]
                put_back = True
    return taken
