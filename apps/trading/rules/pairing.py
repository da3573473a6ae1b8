"""A call in plain view that ends at random, and closes at multiple prices (Reglas, LIQ 9 and 10)."""

import hashlib
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass

from apps.core.rules.refusals import Conflict
from apps.trading.rules.book import Order, OrderBook
from apps.trading.rules.call import Call, gain
from apps.trading.rules.units import from_rank

Pair = tuple[Order, Order, int, int]  # a buy, a sell, their rank and their quantity


def pair(book: OrderBook) -> list[Pair]:
    """Best with best, each pair at the price of whichever order took its price later.

    A total order that this would fill only in part is left out, and the rest are paired again.
    """
    orders = book.crossing()
    if not orders:
        return []
    arrival = {pk: place for place, pk in enumerate(book.orders)}
    while True:
        found, filled = [], Counter[Hashable]()
        sells = [order for order in reversed(orders) if not order.buys]
        for buy in (order for order in orders if order.buys):
            while sells and sells[-1].rank <= buy.rank and filled[buy.id] < buy.open:
                sell = sells[-1]
                quantity = min(order.open - filled[order.id] for order in (buy, sell))
                aggressor = max(buy, sell, key=lambda order: arrival[order.id])
                found.append((buy, sell, aggressor.rank, quantity))
                filled.update({buy.id: quantity, sell.id: quantity})
                if filled[sell.id] == sell.open:
                    sells.pop()
        split = [order for order in orders if order.total and 0 < filled[order.id] < order.open]
        if not split:
            return found
        orders.remove(split[0])


@dataclass
class OpenCall(Call):
    """Its second stage starts at `blind_at`. `ends_at` is a secret, and `ends_by` is not."""

    ends_by: int = 0
    is_closing: bool = False

    @classmethod
    def drawn(
        cls, book: OrderBook, second_at: int, ends_by: int, step: int, seed: str
    ) -> "OpenCall":
        """The seed is kept with the book, so that a replay draws the same end."""
        draw = int.from_bytes(hashlib.sha256(f"{seed}/{second_at}".encode()).digest())
        return cls(
            book, second_at, ends_by - draw % max(ends_by - second_at, 1), step, ends_by=ends_by
        )

    @property
    def latest_end(self) -> int:
        return self.ends_by

    def go_blind(self) -> None:
        self.is_closing = True

    def binds(self, order: Order) -> bool:
        return self.book.crosses(order)

    def trades(self) -> list[Pair]:
        return pair(self.book)

    def check_entry(self, order: Order) -> None:
        if self.is_closing:
            raise _closing()
        self._require_behind(order)

    def check_change(self, order: Order, rank: int, quantity: int) -> None:
        if quantity != order.quantity and self.binds(order):
            raise Conflict(
                "amount_fixed_in_call",
                "The amount of an order that could trade in a call cannot change (LIQ section 9).",
                "quantity",
            )
        if quantity != order.quantity and self.is_closing:
            raise _closing()
        if rank == order.rank and quantity != order.quantity:
            return
        if gain(order, rank) < max(self.step, 1):
            raise Conflict(
                "must_improve",
                "In a call, a price can only be improved, by at least %(step)s (LIQ section 9).",
                "price",
                step=from_rank(self.step),
            )
        self._require_behind(order)

    def _require_behind(self, order: Order) -> None:
        rivals = (one for one in self.book.orders.values() if one.buys == order.buys)
        best = max(rivals, key=lambda one: one.rank if one.buys else -one.rank, default=None)
        if best and best.firm == order.firm:
            raise Conflict(
                "own_best",
                "Your firm already has the best order on this side, and cannot outbid itself "
                "(LIQ section 9).",
            )


def _closing() -> Conflict:
    return Conflict(
        "call_closing", "In the call's second stage, only prices can change (LIQ section 9)."
    )
