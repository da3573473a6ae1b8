"""Multilateral netting (Reglas, settlement section 4a).

Securities net by member, account and code; cash by member and currency.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Generic, NamedTuple, TypeVar

Id = TypeVar("Id", bound=Hashable)


class Slot(NamedTuple, Generic[Id]):
    """What a net position is of. Cash has no account; the exchange itself has no member."""

    member: Id | None
    account: Id | None
    asset: str


@dataclass(frozen=True, slots=True)
class Payment(Generic[Id]):
    """Cash that moves with a delivery, such as a fee."""

    payer: Id | None
    payee: Id | None
    amount: Decimal


@dataclass(frozen=True, slots=True)
class Delivery(Generic[Id]):
    """Securities against cash: all of it settles, or none."""

    security: str
    quantity: Decimal
    amount: Decimal
    currency: str
    buyer: Id
    buyer_account: Id
    seller: Id
    seller_account: Id
    payments: tuple[Payment[Id], ...] = ()

    def movements(self) -> dict[Slot[Id], Decimal]:
        """What each slot gains (positive) or gives (negative)."""
        moved: dict[Slot[Id], Decimal] = defaultdict(Decimal)
        moved[Slot(self.buyer, self.buyer_account, self.security)] += self.quantity
        moved[Slot(self.seller, self.seller_account, self.security)] -= self.quantity
        for payment in (Payment(self.buyer, self.seller, self.amount), *self.payments):
            moved[Slot(payment.payer, None, self.currency)] -= payment.amount
            moved[Slot(payment.payee, None, self.currency)] += payment.amount
        return moved


def net(deliveries: Iterable[Delivery[Id]]) -> dict[Slot[Id], Decimal]:
    """Every net position that is not zero."""
    totals: dict[Slot[Id], Decimal] = defaultdict(Decimal)
    for delivery in deliveries:
        for slot, amount in delivery.movements().items():
            totals[slot] += amount
    return {slot: total for slot, total in totals.items() if total}
