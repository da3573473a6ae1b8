"""The savings bank buys back and swaps its debt, and places it in each of the other kinds of auction."""

from contextlib import suppress
from datetime import time
from decimal import Decimal

from django.db.models import QuerySet

from apps.auctions.models import Auction
from apps.auctions.selectors import calls as selectors
from apps.auctions.services import allotting, bidding, calls, filing, stages
from apps.core.rules.refusals import Refusal
from apps.rulebook import selectors as rulebook
from apps.sandbox.simulation.engine import Day, Step, do, person
from apps.sandbox.simulation.savings import ISSUER, TICKER, security

State = Auction.State
_BIDDERS = {"trader@alfa.example": "ALFA-1", "trader@gama.example": "GAMA-1"}
_VOID = "Si los precios no convienen al emisor."


def file_calls(day: Day) -> None:
    old, medium, long = (security(series, day) for series in ("VIEJO", "MEDIO", "LARGO"))
    place, issuer, calendar = day.number % 12, person(ISSUER), rulebook.calendar()
    if (
        not (old and medium and long)
        or place > 3
        or any(one.state != "admitted" for one in (old, medium, long))
    ):
        return
    when = {"day": calendar.add(day.date, 5)}
    if place == 0:
        sides = {
            "buy_emission": old.code,
            "buy_amount": 400_000_000,
            "emission": long.code,
            "amount": 500_000_000,
        }
        terms = {
            "pays_up_to": 5_000_000,
            "takes_up_to": 5_000_000,
            "void_criteria": _VOID,
            "currency": "",
        }
        called = [do(calls.file_swap, issuer, **sides, **terms, **when)]
    elif place == 1:
        terms = {
            "emission": medium.code,
            "amount": 300_000_000,
            "limit": "99.5",
            "underwriting": "standby",
        }
        called = [
            do(
                filing.file_auction,
                person("trader@beta.example"),
                **terms,
                day=calendar.add(day.date, 7),
            )
        ]
    elif place == 2:
        called = [do(filing.file_auction, issuer, emission=long.code, amount=600_000_000, **when)]
        do(calls.add_second_round, issuer, called[0], reference_price=100, concentration_pct=50)
        do(calls.add_series, issuer, called[0], emission=medium.code, amount=200_000_000)
    else:
        when = {"day": calendar.add(day.date, 6)}
        fixed = {
            "emission": medium.code,
            "amount": 150_000_000,
            "method": "first_come",
            "limit": 100,
        }
        called = [
            do(
                filing.file_buy_back,
                issuer,
                emission=old.code,
                amount=100_000_000,
                void_criteria=_VOID,
                **when,
            ),
            do(filing.file_auction, issuer, **fixed, **when),
            do(filing.file_auction, issuer, **fixed, **when),
        ]
    for auction in called:
        do(filing.approve_auction, person("operations@bolsa.example"), auction)
    if place == 3:
        do(
            calls.amend_auction,
            issuer,
            called[0],
            amount=120_000_000,
            reason="Hay más liquidez de la prevista.",
        )
        do(stages.call_off_auction, issuer, called[-1], reason="Se convocó dos veces.")


def _today(day: Day, state: str) -> QuerySet[Auction]:
    return Auction.objects.filter(day=day.date, state=state, firm__code=TICKER).order_by("pk")


def bid(day: Day) -> None:
    """In a swap Gama buys too little, and is left out."""
    for auction in _today(day, State.SUBSCRIPTION):
        for place, (email, account) in enumerate(_BIDDERS.items()):
            trader, price, quantity = (
                person(email),
                auction.limit or 100 - Decimal(place) / 10,
                Decimal(100_000_000),
            )
            if balance := selectors.own_balance(trader, auction):
                quantity = balance.sold / (1 + place) * 100 / 103 // 100_000 * 100_000
            if bidding.place_bid.is_offered(trader, auction):
                do(
                    bidding.place_bid,
                    trader,
                    auction,
                    price=price,
                    quantity=quantity,
                    account=account,
                )


def allot(day: Day) -> None:
    """What its owner has undertaken to allot is left to the clock."""
    for auction in _today(day, State.ALLOTMENT):
        if not auction.is_binding and allotting.allot_auction.is_offered(person(ISSUER), auction):
            amount = (
                selectors.first_round(auction).left if auction.first_round_id else auction.amount
            )
            with suppress(Refusal):  # nobody bid
                do(allotting.allot_auction, person(ISSUER), auction, amount=amount)


STEPS: list[Step] = [
    *((hour, bid) for hour in (time(9, 20), time(11, 30))),
    *((hour, allot) for hour in (time(10, 20), time(11, 30), time(12, 25))),
    (time(14), file_calls),
]
