"""Issuers hold auctions, and firms bid in them."""

from datetime import time, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from apps.auctions.models import Auction, Bid
from apps.auctions.selectors import auctions, book
from apps.auctions.services import allotting, bidding, filing, stages
from apps.core.actors import Actor, Role
from apps.emissions import selectors as emissions
from apps.participants.models import Firm
from apps.participants.selectors import trading_accounts
from apps.pricing.rules.valuation import Quote
from apps.sandbox import cast
from apps.sandbox.simulation.engine import Day, Step, do, first_user, person
from apps.sandbox.simulation.founding import THINLY_FUNDED

State = Auction.State

_HOURS = {"opens": "08:30", "bids_until": "11:00", "allot_until": "12:00", "closes": "12:10"}
_TREASURY: list[tuple[str, dict[str, Any]]] = [
    ("FIJO", {"method": "dutch"}),
    ("CERO", {"method": "american", "settlement_days": 0}),
    ("DOLAR", {"method": "english", "disclosure_until": "11:15", "settlement_days": 2}),
    ("INDICE", {"method": "dutch", "caps_each_bidder": True}),
    ("CERO", {"method": "dutch", "is_open": False}),
    ("DOLAR", {"method": "american", "prorates": False}),
]
_COMPANIES: list[tuple[str, dict[str, Any]]] = [
    ("VARIABLE", {"method": "dutch", "commission": "annualised", "commission_pct": "0.1"}),
    ("COMUN", {"method": "english", "commission": "flat", "commission_pct": "0.5", "limit": "240"}),
    ("INMUEBLE", {"method": "dutch"}),
]
_LOTS_OFFERED = {Quote.YIELD: 30_000, Quote.PRICE: 10_000, Quote.MONEY: 20_000}
_CENTRE_AND_TICK = {
    Quote.YIELD: (Decimal("4.60"), Decimal("0.02")),
    Quote.PRICE: (Decimal("99.50"), Decimal("0.05")),
    Quote.MONEY: (Decimal(250), Decimal("0.5")),
}


def _owner(auction: Auction) -> Actor:
    return first_user(auction.representative_id or auction.firm_id, Role.TRADER)


def _today(day: Day, state: str) -> QuerySet[Auction]:
    """Only the cast's: what a visitor has filed is theirs to run."""
    tickers = [ticker for ticker, *_rest in cast.ISSUERS]
    return Auction.objects.filter(day=day.date, state=state, firm__code__in=tickers).order_by("pk")


def file_auction(series: str, terms: dict[str, Any], day: Day) -> Auction:
    alive = emissions.listed().filter(series__startswith=series, state="admitted")
    emission = alive.exclude(maturity__lte=day.date + timedelta(days=30)).latest("pk")
    quote = (
        Quote.MONEY
        if emission.maturity is None
        else Quote.PRICE
        if emission.frequency
        else Quote.YIELD
    )
    filer = first_user(emission.representative_id or emission.firm_id, Role.TRADER)
    amount = min(emission.multiple * _LOTS_OFFERED[quote], auctions.unplaced(emission))
    fixed = {"emission": emission.code, "amount": amount, "day": auctions.earliest_day(emission)}
    auction: Auction = do(filing.file_auction, filer, **fixed, **_HOURS, **terms)
    return auction


def file_auctions(day: Day) -> None:
    """The treasury calls one every day. Now and then a filing comes to nothing."""
    operations, place = person("operations@bolsa.example"), day.number % 12
    calls = [_TREASURY[day.number % len(_TREASURY)], *_COMPANIES[place : place + 1]]
    for series, terms in calls:
        do(filing.approve_auction, operations, file_auction(series, terms, day))
    if 3 <= place <= 6:
        doomed = file_auction(*_TREASURY[0], day)  # the one of day 3 is left to lapse
        if place == 4:
            do(filing.reject_auction, operations, doomed, reason="Duplica una convocatoria.")
        elif place == 5:
            do(filing.withdraw_auction, _owner(doomed), doomed)
        elif place == 6:
            do(filing.approve_auction, operations, doomed)
            do(stages.cancel_auction, operations, doomed, reason="A solicitud del emisor.")


def bid(day: Day) -> None:
    for auction in _today(day, State.SUBSCRIPTION):
        for firm in Firm.objects.filter(code__in=cast.BIDDERS).order_by("code"):
            trader = first_user(firm.pk, Role.TRADER)
            sits_out = firm.code == THINLY_FUNDED and day.number % 12 != 1
            if not sits_out and bidding.place_bid.is_offered(trader, auction):
                _bid_for(firm, trader, auction, day)


def _bid_for(firm: Firm, trader: Actor, auction: Auction, day: Day) -> None:
    centre, tick = _CENTRE_AND_TICK[Quote(auction.quote)]
    multiple, accounts = (
        auction.emission.multiple,
        [account.code for account in trading_accounts(firm)],
    )
    most = max(int(auction.amount / multiple) // 5, 20)
    eagerness = 8 * (firm.code == THINLY_FUNDED) * (-1 if auction.by_yield else 1)
    offers = [
        {
            "price": centre + tick * (day.random.randint(-6, 6) + eagerness),
            "quantity": multiple * day.random.randrange(max(most // 100 * 10, 10), most, 10),
            "lot": day.random.choices(Bid.Lot.values, (6, 1))[0],
            "account": day.random.choice(accounts),
        }
        for _ in range(day.random.randint(4, 6))
    ]
    lines = [",".join(offers[0]), *(",".join(map(str, offer.values())) for offer in offers[1:])]
    if firm.code == "ALFA":
        typed = do(bidding.place_bid, trader, auction, **offers[0])
        change = {"price": typed.price + tick} if day.number % 2 else {}
        do(bidding.amend_bid if change else bidding.withdraw_bid, trader, typed, **change)
    bidding.upload_bids(auction, actor=trader, content="\n".join(lines).encode())


def allot(day: Day) -> None:
    for auction in _today(day, State.ALLOTMENT):
        if day.number % 12 == 9 or not book.standing(auction).filter(lot=Bid.Lot.PARTIAL).exists():
            do(
                stages.void_auction,
                _owner(auction),
                auction,
                reason="Los precios no convienen al emisor.",
            )
        else:
            do(allotting.allot_auction, _owner(auction), auction, amount=auction.amount)


STEPS: list[Step] = [(time(8, 45), bid), (time(11, 30), allot), (time(14), file_auctions)]
