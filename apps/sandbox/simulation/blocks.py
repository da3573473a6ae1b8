"""Dealers quote blocks and sell what is not standardised. Now and then staff halt a security."""

from datetime import time

from apps.core.actors import Role
from apps.sandbox.simulation.dealing import attempt, dealers, securities
from apps.sandbox.simulation.engine import Day, Step, do, first_user, person
from apps.trading.models import Quotation, SaleAuction
from apps.trading.services import auctions, halts, quotations, sales, waivers

_QUOTED, _LISTED = "FIJO", "PAGARE"
_HALTS_ON = 4


def notify(day: Day) -> None:
    for one in securities(day, _QUOTED):
        terms = {"emission": one.emission.code, "side": "sell", **one.offer(-1, 300_000)}
        attempt(quotations.notify_quotation, dealers()[1], **terms)


def launch(day: Day) -> None:
    (one,), (first, quoting, *others) = securities(day, _QUOTED), dealers()
    notified = Quotation.objects.filter(
        state=Quotation.State.NOTIFIED, user_id=quoting.user_id or 0
    )
    for quotation in notified.filter(emission=one.emission):
        if day.number % 12 == 2:
            attempt(quotations.withdraw_quotation, quoting, quotation)
            continue
        attempt(quotations.launch_quotation, quoting, quotation)
        for trader, ticks in ((first, 0), (first, -3), *((other, -1) for other in others)):
            offer = one.offer(ticks, 200_000)
            answer = attempt(quotations.answer_quotation, trader, quotation, **offer)
            if answer and ticks == -3 and day.number % 2:
                do(quotations.withdraw_answer, trader, answer)


def allot(day: Day) -> None:
    for quotation in Quotation.objects.filter(state=Quotation.State.ALLOTMENT):
        owner = first_user(quotation.firm_id, Role.TRADER)
        if day.number % 12 == 8 or not quotation.answers.exists():
            do(quotations.void_quotation, owner, quotation, reason="No se cubrió el bloque.")
        else:
            do(quotations.allot_quotation, owner, quotation, quantity=quotation.quantity)


def ask_for_waivers(day: Day) -> None:
    """One is approved, one rejected, and one left to lapse."""
    place, operations = day.number % 12, person("operations@bolsa.example")
    for one in securities(day, "INDICE") if place < 3 else ():
        terms = {"emission": one.emission.code, "reason": "La referencia quedó lejos del mercado."}
        waiver = do(waivers.request_waiver, dealers()[0], **terms)
        if place == 0:
            do(waivers.approve_waiver, operations, waiver)
        elif place == 1:
            do(waivers.reject_waiver, operations, waiver, reason="La referencia es reciente.")


def sell(day: Day) -> None:
    """One sale is haggled over and goes to auction; another finds no buyer at its price."""
    (one,), (buyer, seller, *_others) = securities(day, _LISTED), dealers()
    code, low = one.emission.code, one.offer(-2, 40_000)
    if sale := attempt(sales.list_sale, seller, emission=code, **one.offer(2, 40_000)):
        do(sales.counter_sale, buyer, sale, **low)
        do(sales.reprice_sale, seller, sale, price=low["price"])
    if sale := attempt(sales.list_sale, seller, emission=code, **one.offer(9, 90_000)):
        offer = do(sales.counter_sale, buyer, sale, **low)
        if day.number % 12 == 3:
            do(sales.withdraw_counteroffer, buyer, offer)
            do(sales.withdraw_sale, seller, sale)


def outbid(day: Day) -> None:
    (one,) = securities(day, _LISTED)
    running = SaleAuction.objects.filter(state=SaleAuction.State.RUNNING)
    for auction in running.filter(sale__emission=one.emission, best_price__lt=one.price()):
        attempt(auctions.bid_for_sale, dealers()[-1], auction, price=one.price())


def halt(series: str, day: Day) -> None:
    for one in securities(day, series) if day.number % 12 == _HALTS_ON else ():
        terms = {"minutes": 10, "reason": "A la espera de un hecho relevante."}
        operations = person("operations@bolsa.example")
        do(halts.halt_security, operations, emission=one.emission.code, **terms)


STEPS: list[Step] = [
    (time(10, 2), notify),
    (time(10, 7, 30), sell),
    (time(10, 8), outbid),
    (time(10, 8, 20), lambda day: halt(_LISTED, day)),
    (time(10, 9), launch),
    (time(10, 12), lambda day: halt(_QUOTED, day)),
    (time(10, 15), allot),
    (time(14, 30), ask_for_waivers),
]
