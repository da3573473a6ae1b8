"""Seeded limit orders, and a quick way to queue them on a book with plain matching."""

import random
from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction

from apps.emissions.models import Emission
from apps.trading.models import Command, Order
from apps.trading.services import log, orders
from apps.trading.services.entry import Entry

CENTRE = 10_000  # 100, in ticks of 0.01
LOT = 1000
TRADERS = ("alfa", "beta", "gama")


class Limit(NamedTuple):
    """`cancels` is the place of an order, this or an earlier one, to cancel next."""

    buys: bool
    ticks: int
    size: int
    cancels: int | None


def limit_orders(count, seed):
    """Price normal around 100 with a deviation of 20 ticks, size 1-100, a cancel after one in ten."""
    rng = random.Random(seed)
    return [
        Limit(
            rng.random() < 0.5,
            round(rng.gauss(CENTRE, 20)),
            rng.randint(1, 100),
            rng.randint(0, place) if rng.random() < 0.1 else None,
        )
        for place in range(count)
    ]


def resting_orders(count, seed):
    """The same prices, each on the side where it cannot trade."""
    return [
        Limit(one.ticks < CENTRE, one.ticks + (one.ticks >= CENTRE), one.size, None)
        for one in limit_orders(count, seed)
    ]


@transaction.atomic
def queue(market, code, stream):
    """Stores them as `enter_order` does, less its checks. Gives the book and the orders."""
    entries = [Entry(market.actor(who)) for who in TRADERS]
    today, emission = entries[0].today, Emission.objects.get(code=code)
    (board,) = today.books_of(emission)
    valuer = today.valuer(emission, board, today.settlement_date(board))
    book, whose = (
        log.book_for(today, emission, board, valuer),
        [one.signature(None) for one in entries],
    )
    rows = [
        Order(
            **whose[place % len(whose)],
            book=book,
            side="buy" if one.buys else "sell",
            price=Decimal(one.ticks) / 100,
            quantity=Decimal(one.size * LOT),
            lot="partial",
            validity="GTC",
            clean_price=0,
            amount=0,
        )
        for place, one in enumerate(stream)
    ]
    entered = orders.store(rows, actor=entries[0].actor)
    log.send(
        [
            Command(
                book=book,
                kind="cancel",
                order=rows[one.cancels],
                at=request.at + timedelta.resolution,
            )
            for one, request in zip(stream, entered, strict=True)
            if one.cancels is not None
        ]
    )
    return book, rows
