"""Who gets what in a sealed auction, and at which price (Reglas, LICI sections 12 and 13)."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from math import ceil, floor

from apps.auctions.rules.proration import prorate
from apps.core.rules.money import ZERO
from apps.pricing.rules.lots import Lots


@dataclass(frozen=True)
class Offer:
    """A bid as the allotment sees it. Its quantity is an admissible lot."""

    price: Decimal
    quantity: Decimal
    all_or_none: bool = False


@dataclass(frozen=True)
class Terms:
    """`limit` is the worst price or yield accepted. A uniform (Dutch) auction always prorates.

    In a reverse auction the offers are to sell, and the cheapest is the best.
    """

    amount: Decimal
    uniform: bool
    lots: Lots
    by_yield: bool = False
    prorate: bool = True
    limit: Decimal | None = None
    is_reverse: bool = False


@dataclass(frozen=True)
class Award:
    quantity: Decimal
    price: Decimal | None


@dataclass(frozen=True)
class Outcome:
    """`awards` is in the order of the offers. `average` is of the prices paid, by quantity."""

    awards: list[Award]
    demand: Decimal
    allotted: Decimal
    cut_off: Decimal | None
    average: Fraction | None
    underwritten: Decimal = ZERO

    @property
    def cover(self) -> Fraction | None:
        return Fraction(self.demand) / Fraction(self.allotted) if self.allotted else None


def rank(price: Decimal, *, by_yield: bool, is_reverse: bool = False) -> Decimal:
    """Lower is better for the owner: if it sells, the highest price or the lowest yield."""
    return price if by_yield != is_reverse else -price


def allot(offers: Sequence[Offer], terms: Terms) -> Outcome:
    """`offers` come in time order."""
    way = {"by_yield": terms.by_yield, "is_reverse": terms.is_reverse}
    ranks = [rank(offer.price, **way) for offer in offers]
    worst = None if terms.limit is None else rank(terms.limit, **way)
    queue = sorted(
        (bid for bid in range(len(offers)) if worst is None or ranks[bid] <= worst),
        key=ranks.__getitem__,
    )
    multiple = terms.lots.multiple
    sizes = [int(offer.quantity // multiple) for offer in offers]
    left = Fraction(terms.amount) / Fraction(multiple)
    minimum = ceil(Fraction(terms.lots.minimum) / Fraction(multiple))
    if terms.prorate or terms.uniform:
        filled = _by_level(offers, queue, sizes, left, minimum)
    else:
        filled = _in_turn(offers, queue, sizes, floor(left), minimum)

    winners = [bid for bid in queue if filled.get(bid)]
    cut_off = offers[winners[-1]].price if winners else None
    awards = [Award(ZERO, None)] * len(offers)
    paid = Fraction(0)
    for bid in winners:
        price = offers[winners[-1] if terms.uniform else bid].price
        awards[bid] = Award(filled[bid] * multiple, price)
        paid += filled[bid] * Fraction(price)
    placed = sum(filled.values())
    demand = sum((offer.quantity for offer in offers), ZERO)
    return Outcome(awards, demand, placed * multiple, cut_off, paid / placed if placed else None)


def underwrite(outcome: Outcome, offered: Decimal, price: Decimal, *, uniform: bool) -> Outcome:
    """The underwriter takes what the bids leave, at `price`, which is then the cut-off (section 18)."""
    if (left := offered - outcome.allotted) <= 0:
        return outcome
    awards = [
        Award(won.quantity, price) if uniform and won.quantity else won for won in outcome.awards
    ]
    paid = sum(
        Fraction(won.quantity) * Fraction(won.price or 0) for won in [*awards, Award(left, price)]
    )
    return Outcome(awards, outcome.demand, offered, price, paid / Fraction(offered), left)


def _by_level(
    offers: Sequence[Offer], queue: list[int], sizes: list[int], left: Fraction, minimum: int
) -> dict[int, int]:
    """Fill whole price levels until one does not fit: that is the cut, and nothing goes past it."""
    filled: dict[int, int] = {}
    for _, group in groupby(queue, key=lambda bid: offers[bid].price):
        level = {bid: sizes[bid] for bid in group}
        if sum(level.values()) <= left:
            filled |= level
            left -= sum(level.values())
            continue
        partial = {bid: size for bid, size in level.items() if not offers[bid].all_or_none}
        if sum(partial.values()) > left:
            shares = prorate(list(partial.values()), left, minimum)
            partial = dict(zip(partial, shares, strict=True))
        return filled | partial
    return filled


def _in_turn(
    offers: Sequence[Offer], queue: list[int], sizes: list[int], left: int, minimum: int
) -> dict[int, int]:
    """Price and time order, passing over any total bid that does not fit."""
    filled = {}
    for bid in queue:
        share = min(sizes[bid], left)
        if share >= minimum and (share == sizes[bid] or not offers[bid].all_or_none):
            filled[bid] = share
            left -= share
    return filled
