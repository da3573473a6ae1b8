"""The single price at which a call closes: the cobweb, or telaraña (Reglas, COVE section 3j).

BVRD's rules, sections IX and XIII, describe the same method.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from apps.trading.rules.book import Order


class Cross(NamedTuple):
    buy: Order
    sell: Order
    quantity: int


def equilibrium(orders: Sequence[Order]) -> int | None:
    """The rank with most volume, then least imbalance; none if nothing would trade."""
    wanted: Counter[int] = Counter()
    offered: Counter[int] = Counter()
    for order in orders:
        (wanted if order.buys else offered)[order.rank] += order.open
    ranks = sorted(wanted.keys() | offered.keys())
    demand = list(accumulate(wanted[rank] for rank in reversed(ranks)))[::-1]
    supply = accumulate(offered[rank] for rank in ranks)
    table = [
        ((min(buys, sells), -abs(buys - sells)), rank, buys - sells)
        for rank, buys, sells in zip(ranks, demand, supply, strict=True)
    ]
    best = max((merit for merit, _rank, _excess in table), default=(0, 0))
    if not best[0]:
        return None
    tied = [(rank, excess) for merit, rank, excess in table if merit == best]
    return tied[-1 if sum(excess for _rank, excess in tied) > 0 else 0][0]


def uncross(orders: Sequence[Order]) -> tuple[int | None, list[Cross]]:
    """The price, and who trades with whom at it. Orders of one price come in order of time."""
    rank = equilibrium(orders)
    if rank is None:
        return None, []
    buys = sorted((o for o in orders if o.buys and o.rank >= rank), key=lambda o: -o.rank)
    sells = iter(sorted((o for o in orders if not o.buys and o.rank <= rank), key=lambda o: o.rank))
    crosses: list[Cross] = []
    sell, to_sell = None, 0
    for buy in buys:
        to_buy = buy.open
        while to_buy:
            if not to_sell:
                sell = next(sells, None)
                to_sell = sell.open if sell else 0
            if sell is None:
                return rank, crosses
            quantity = min(to_buy, to_sell)
            crosses.append(Cross(buy, sell, quantity))
            to_buy, to_sell = to_buy - quantity, to_sell - quantity
    return rank, crosses
