"""Staff switch FOEX, LIQ and ACEP on for a few days, and authorise trades outside the venues."""

from datetime import time, timedelta
from decimal import Decimal
from typing import Any

from django.core.files.base import ContentFile

from apps.core import clock
from apps.core.actors import CLOCK
from apps.facilities.models import Acceptance, FacilitySwitch, FxLicence
from apps.facilities.services import acceptances, licences, offers, switches
from apps.issuers import services as issuers
from apps.issuers.models import Issuer
from apps.offmarket.models import OffMarketAuction, OffMarketRequest
from apps.offmarket.services import applying, auctioning, registering
from apps.participants.models import Firm
from apps.participants.selectors import default_account
from apps.participants.services import firms
from apps.payments.models import Payment
from apps.payments.services import dishonouring
from apps.registrations import services as registrations
from apps.sandbox.simulation.dealing import attempt, securities
from apps.sandbox.simulation.engine import Day, Step, do, person
from apps.sandbox.simulation.hedging import ALFA, BETA, DESK, NEWCOMER_ON, OMEGA, ahead, rate_of
from apps.trading.services import orders, sales

_BANK, _OFF_ON = "ACEPTA", 10


def switch(day: Day) -> None:
    place, desk = day.number % 12, person(DESK)
    for venue in FacilitySwitch.VENUES if place in (NEWCOMER_ON, _OFF_ON) else ():
        (bond,), is_on = securities(day, "DOLAR"), place == NEWCOMER_ON
        do(
            switches.switch_facility,
            desk,
            venue=venue,
            switch="on" if is_on else "off",
            effective_from=ahead(day, 1),
            emission=bond.emission.code,
            notice="Se reactiva a prueba, en las condiciones de las reglas."
            if is_on
            else "Terminó la prueba.",
        )
    for code in ("ALFA", "BETA") if place == NEWCOMER_ON else ():
        attempt(licences.record_licence, desk, firm=code, kind="spot", reference=f"FICTICIA-{code}")
    for licence in (
        FxLicence.objects.filter(kind="spot", state="active") if place == _OFF_ON else ()
    ):
        do(licences.revoke_licence, desk, licence, reason="Era para la prueba.")


def _found_the_bank() -> None:
    firm = firms.register(
        Firm(code=_BANK, name="Banco Aceptante de Mentira", kind=Firm.Kind.ISSUER), actor=CLOCK
    )
    issuer = Issuer.objects.create(
        firm=firm,
        legal_id="0-000-000009",
        sector=Issuer.Sector.FINANCIAL,
        legal_representative="Persona Inventada",
        representative=Firm.objects.get(code="BETA"),
        applied_at=clock.now(),
    )
    do(
        issuers.admit_issuer,
        person("listing@bolsa.example"),
        issuers.flow.start(issuer, actor=CLOCK),
    )
    do(firms.open_account, person(DESK), custodian="BETA", code=_BANK, name=firm.name)


def deposit(day: Day) -> None:
    """Its bank has no cash, and dishonours the shortest bill."""
    if day.number % 12 != NEWCOMER_ON:
        return
    if not Firm.objects.filter(code=_BANK).exists():
        _found_the_bank()
    terms = {
        "issuer": _BANK,
        "account": _BANK,
        "drawee": "Importadora Ficticia",
        "currency": "CRC",
        "face": 25_000_000,
    }
    for days in (7, 90, 120, 150):
        maturity = day.date + timedelta(days=days)
        bill = do(
            acceptances.deposit_acceptance,
            person(BETA),
            number=f"L-{day.number}-{days}",
            maturity=maturity,
            **terms,
        )
        if days == 150:
            do(
                acceptances.reject_acceptance,
                person(DESK),
                bill,
                reason="Falta el sello del banco.",
            )
        else:
            do(acceptances.credit_acceptance, person(DESK), bill)


def trade(day: Day) -> None:
    """Omega cannot pay for its acceptance, so that sale is rescinded."""
    if day.number % 12 != NEWCOMER_ON + 1:
        return
    alfa, beta, (bond,) = person(ALFA), person(BETA), securities(day, "DOLAR")
    terms = {
        "board": "FOEX-1",
        "side": "sell",
        "quantity": 200_000,
        "price": rate_of("USD"),
        "lot": "partial",
    }
    if listed := attempt(offers.enter_offer, beta, **terms):
        attempt(offers.take_offer, alfa, listed, quantity=50_000)
    for who, side, index in ((beta, "sell", "100.10"), (alfa, "buy", "100.15")):
        terms = {"emission": bond.emission.code, "board": "LIQ-1", "quantity": bond.worth(50_000)}
        attempt(orders.enter_order, who, side=side, price=index, **terms)
    for days, buyer in ((90, alfa), (120, person(OMEGA))):
        for bill in Acceptance.objects.filter(number=f"L-{day.number - 1}-{days}"):
            terms = {"price": "6.25", "quantity": bill.face}
            if sale := attempt(
                sales.list_sale, beta, emission=bill.emission.code, account=_BANK, **terms
            ):
                attempt(sales.counter_sale, buyer, sale, **terms)


def hand_over(day: Day) -> None:
    for payment in Payment.objects.filter(
        state=Payment.State.DUE, emission__issuer__firm__code=_BANK
    ):
        do(dishonouring.dishonour_acceptance, person(DESK), payment, reason="El banco no pagó.")


def _application(day: Day, **terms: Any) -> dict[str, Any]:
    (share,) = securities(day, "COMUN")
    draft = OffMarketRequest(
        place="Ciudad Imaginaria",
        applicant="Grupo Cafetalero Inventado",
        legal_representative="Persona Inventada",
        ground=OffMarketRequest.Ground.MERGER,
        emission=share.emission,
        custodian=Firm.objects.get(code="ALFA"),
        **terms,
    )
    papers = {
        name: [ContentFile(b"%PDF-1.7 ficticio", "documento.pdf")]
        for name in ("identity", "certificate", "agreement")
    }
    return {"draft": draft, "papers": papers, "certified_on": day.date}


def auction(day: Day) -> None:
    """Alfa auctions a block of shares on annex 2, and Beta bids the next day."""
    if day.number % 12 == 4:
        dates = {"called_on": day.date, "settles_by": ahead(day, 5)}
        filed = _application(day, quantity=Decimal(2000), mechanism="Subasta", **dates)
        request = applying.apply_at_exchange(actor=person(ALFA), **filed)
        do(applying.authorise_request, person(DESK), request)
        terms = {"side": "sell", "price": 235, "bids_until": "11:30"}
        attempt(auctioning.call_auction, person(ALFA), request, **terms)
    for one in OffMarketAuction.objects.filter(state=OffMarketAuction.State.SUBSCRIPTION):
        attempt(auctioning.bid_in_auction, person(BETA), one, price=241, quantity=1500)


def apply(day: Day) -> None:
    """One application is rejected, and the next is authorised and carried out."""
    if day.number % 12 not in (3, 4):
        return
    alfa, firm = person(ALFA), Firm.objects.get(code="ALFA")
    lines = [(default_account(firm), Decimal(5000))]
    request = applying.apply_at_broker(actor=alfa, lines=lines, **_application(day))
    if day.number % 12 == 3:
        do(
            applying.reject_request,
            person(DESK),
            request,
            reason="El acuerdo no prevé este mecanismo.",
        )
        return
    do(applying.authorise_request, person(DESK), request)
    request = OffMarketRequest.objects.get(pk=request.pk)
    if sent := attempt(
        registering.register_trade, alfa, request, side="sell", price=240, counterparty="BETA"
    ):
        attempt(registrations.confirm_registration, person(BETA), sent)


STEPS: list[Step] = [
    (time(11, 20), step) for step in (switch, deposit, trade, hand_over, apply, auction)
]
