"""A market call: what may change during one, and how it closes (Reglas, COVE section 3j)."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from apps.core.rules.refusals import Conflict
from apps.trading.rules import cobweb
from apps.trading.rules.book import Order, OrderBook
from apps.trading.rules.units import from_rank


def gain(order: Order, rank: int) -> int:
    """How much `rank` improves on the order, from the other side's point of view."""
    return rank - order.rank if order.buys else order.rank - rank


@dataclass
class Call:
    """`members` is empty until the blind stage, which only they take part in."""

    book: OrderBook
    blind_at: int
    ends_at: int
    step: int
    is_blind: bool = False
    members: dict[Hashable, Order] = field(default_factory=dict)
    stored: dict[Hashable, int] = field(default_factory=dict)  # blind changes, in order of time
    resized: set[Hashable] = field(default_factory=set)

    def binds(self, order: Order) -> bool:
        """Whether the order is held to the call: it can then only be improved."""
        if self.is_blind:
            return order.id in self.members
        return not order.total and self.book.crosses(order)

    def go_blind(self) -> None:
        self.is_blind = True
        self.members = {order.id: order for order in self.book.crossing() if not order.total}

    @property
    def latest_end(self) -> int:
        """What the market is told."""
        return self.ends_at

    def check_entry(self, order: Order) -> None:
        """For an order that the venue's rules let in."""

    def trades(self) -> list[tuple[Order, Order, int, int]]:
        """Closes it. Each is a buy, a sell, their rank and their quantity."""
        rank, crosses = self.close()
        return [] if rank is None else [(buy, sell, rank, size) for buy, sell, size in crosses]

    def check_change(self, order: Order, rank: int, quantity: int) -> None:
        if not self.binds(order):
            if self.is_blind:
                raise Conflict(
                    "not_in_the_call",
                    "Only orders that could trade when the blind stage began can change during it "
                    "(COVE section 3j).",
                )
            return
        if quantity != order.quantity:
            raise Conflict(
                "amount_fixed_in_call",
                "The amount of an order that could trade in a call cannot change (COVE section 3j).",
                "quantity",
            )
        if gain(order, rank) < max(self.step, 1):
            raise Conflict(
                "must_improve",
                "In a call, an order that could trade can only be improved, by at least %(step)s "
                "(COVE section 3j).",
                "price",
                step=from_rank(self.step),
            )
        if order.id in self.stored:
            raise Conflict(
                "one_blind_change",
                "An order can be changed only once in the blind stage (COVE section 3j).",
            )

    def close(self) -> tuple[int | None, list[cobweb.Cross]]:
        """Act on the stored change of each displaced order, which may displace another in turn."""
        while True:
            orders = [o for o in self.book.crossing() if o.id in self.members]
            rank, crosses = cobweb.uncross(orders)
            displaced = _displaced(orders, crosses)
            pk = next((pk for pk in self.stored if pk in displaced), None)
            if pk is None:
                return rank, crosses
            order = self.members[pk]
            self.book.amend(order, self.stored.pop(pk), order.open)
            self.book.rest(order)


def _displaced(orders: Sequence[Order], crosses: Sequence[cobweb.Cross]) -> set[Hashable]:
    """Those left wholly or partly unfilled behind another firm's order that trades."""
    filled: Counter[Hashable] = Counter()
    for buy, sell, quantity in crosses:
        filled[buy.id] += quantity
        filled[sell.id] += quantity
    ahead: tuple[set[int], set[int]] = (set(), set())
    displaced = set()
    for order in orders:
        if filled[order.id] < order.open and ahead[order.buys] - {order.firm}:
            displaced.add(order.id)
        if filled[order.id]:
            ahead[order.buys].add(order.firm)
    return displaced
