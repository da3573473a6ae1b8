"""The non-competitive round (Reglas, LICI section 16)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from apps.auctions.rules.allotment import Award, Offer, Outcome, Terms, allot, rank
from apps.auctions.rules.bidding import PRICE_PLACES
from apps.core.rules.money import ZERO, rounded


@dataclass(frozen=True)
class FirstRound:
    """`won` is by investor. `price` is its cut-off if it was Dutch, and else its weighted average."""

    offered: Decimal
    won: Mapping[str, Decimal]
    price: Fraction | None

    @property
    def allotted(self) -> Decimal:
        return sum(self.won.values(), ZERO)

    @property
    def left(self) -> Decimal:
        return max(self.offered - self.allotted, ZERO)


def price(first: FirstRound, reference: Decimal, least_pct: Decimal) -> Decimal:
    """A first round that placed too little says nothing of the market, and the reference stands."""
    if first.price is None or first.allotted * 100 < first.offered * least_pct:
        return reference
    return rounded(first.price, PRICE_PLACES)


def cap(offered: Decimal, concentration_pct: Decimal, multiple: Decimal) -> Decimal:
    """The most that one investor can end with, in whole multiples."""
    return offered * concentration_pct / 100 // multiple * multiple


def second_round(
    orders: Sequence[tuple[str, Offer]], first: FirstRound, terms: Terms, most: Decimal
) -> Outcome:
    """`orders` are each investor's, in time order, and `terms.limit` is the round's one price.

    Only an investor's first order counts. It takes part if it accepts that price, for no more than
    the first round left the investor under the cap.
    """
    assert terms.limit is not None
    seen: set[str] = set()
    admitted: dict[int, Offer] = {}
    for place, (investor, order) in enumerate(orders):
        size = min(order.quantity, most - first.won.get(investor, ZERO))
        accepts = rank(order.price, by_yield=terms.by_yield) <= rank(
            terms.limit, by_yield=terms.by_yield
        )
        if investor not in seen and accepts and size >= terms.lots.minimum:
            admitted[place] = Offer(terms.limit, size)
        seen.add(investor)
    shared = allot(list(admitted.values()), terms)
    won = dict(zip(admitted, shared.awards, strict=True))
    return replace(
        shared,
        awards=[won.get(place, Award(ZERO, None)) for place in range(len(orders))],
        demand=sum((order.quantity for _investor, order in orders), ZERO),
    )
