"""Alfa and Beta deal in CFDs and forwards. A newcomer with no cash defaults on two CFDs."""

from datetime import date, time
from decimal import Decimal
from typing import Any

from apps.auctions.models import Auction
from apps.auctions.services import bidding
from apps.cfds.models import Cfd, CfdDefault, CfdGuarantee
from apps.cfds.rules.terms import CfdKind
from apps.cfds.selectors import sales
from apps.cfds.selectors.standing import Appraiser
from apps.cfds.services import advances, collateral, execution, reports, selling, settling
from apps.core import clock
from apps.core.actors import Role
from apps.facilities.services import licences, offers
from apps.forwards import services as forwards
from apps.forwards.models import FxForward
from apps.ledger.services import movements
from apps.margins.models import Cover, MarginCall
from apps.marketdata.models import Rate
from apps.participants.models import Firm, User
from apps.participants.selectors import default_account
from apps.participants.services import firms, users
from apps.registrations import services as registrations
from apps.rulebook.selectors import calendar
from apps.sandbox.simulation.dealing import attempt, securities
from apps.sandbox.simulation.engine import Day, Step, do, person
from apps.sandbox.simulation.founding import license_traders

ALFA, BETA, OMEGA = "trader@alfa.example", "trader@beta.example", "trader@omega.example"
DESK = "operations@bolsa.example"
_MANAGERS = {ALFA: "desk@alfa.example", BETA: "manager@beta.example", OMEGA: OMEGA}
NEWCOMER_ON = 6  # after the demo's own days, which it would only slow down


def rate_of(code: str) -> Decimal:
    return round(Rate.objects.filter(code=code).latest("day").sell, 2)


def ahead(day: Day, business_days: int) -> date:
    return calendar().add(day.date, business_days)


def _report(who: str, other: str, **terms: Any) -> Any:
    firm = Firm.objects.get(pk=person(other).firm_id or 0)
    return attempt(
        reports.report_deal,
        person(who),
        side="buy",
        counterparty=firm.code,
        traded_at=clock.now(),
        **terms,
    )


def _agree(buyer: str, seller: str, **terms: Any) -> None:
    report = _report(buyer, seller, **terms)
    if report and (answer := attempt(reports.answer_report, person(seller), report)):
        attempt(reports.confirm_report, person(_MANAGERS[buyer]), report)
        attempt(reports.confirm_report, person(_MANAGERS[seller]), answer)


def deal(day: Day) -> None:
    """Each type once. One report is withdrawn, and one left to lapse."""
    place, period = day.number % 12, {"starts_on": ahead(day, 5), "delivery_on": ahead(day, 45)}
    euro = {"kind": "euro", "size": 50_000, "contracts": 2, "price": rate_of("EUR") + 1}
    base = {"kind": "base_rate", "size": 100_000_000, "price": "4.35"}
    dollars = {"reference": "SOFR", "size": 500_000, "price": "3.90"}
    deals: dict[int, dict[str, Any]] = {
        0: {**euro, "delivery_on": ahead(day, 2)},
        1: {**base, "delivery_on": ahead(day, 30)},
        2: {**base, "kind": "base_rate_fra", **period},
        3: {**dollars, "kind": "reference_rate", "delivery_on": ahead(day, 40)},
        4: {**dollars, "kind": "reference_rate_fra", **period},
    }
    if place in deals:
        _agree(ALFA, BETA, **deals[place])
    report = place in (1, 2) and _report(BETA, ALFA, **euro, delivery_on=ahead(day, 20))
    if report and place == 1:
        do(reports.withdraw_report, person(BETA), report)


def offer(day: Day) -> None:
    place, rate = day.number % 12, rate_of("USD")
    terms = {
        "board": "CFDS",
        "quantity": 100_000,
        "value_date": ahead(day, 3 if place == 0 else 25),
    }
    if place in (0, 5):
        if listed := attempt(
            offers.enter_offer, person(BETA), side="sell", price=rate + 1, **terms
        ):
            attempt(offers.take_offer, person(ALFA), listed, account="ALFA-1")
    elif place in (1, NEWCOMER_ON):
        attempt(offers.enter_offer, person(BETA), side="sell", price=rate + 3, **terms)
        listed = attempt(offers.enter_offer, person(BETA), side="buy", price=rate - 2, **terms)
        if listed and place == 1:
            do(offers.withdraw_offer, person(BETA), listed)


def advance(day: Day) -> None:
    running = Cfd.objects.filter(state=Cfd.State.RUNNING, kind=CfdKind.BASE, buyer__code="ALFA")
    for cfd in running.order_by("pk")[:1] if day.number % 12 in (2, 3) else ():
        if asked := attempt(advances.advance_cfd, person(ALFA), cfd, delivery_on=ahead(day, 2)):
            if day.number % 12 == 2:
                do(
                    advances.decline_advance,
                    person(BETA),
                    asked,
                    reason="Preferimos el plazo pactado.",
                )
            else:
                do(advances.sign_advance, person(BETA), asked)


def cover(day: Day) -> None:
    """Alfa brings bonds, and later takes some back. Beta brings cash, except once."""
    place = day.number % 12
    bond = securities(day, "FIJO")[0] if place in (1, 5, 7) else None
    if bond and place != 7:
        direction, dollars = ("in", 60_000) if place == 1 else ("out", 2_000)
        terms = {
            "emission": bond.emission.code,
            "quantity": bond.worth(dollars),
            "direction": direction,
        }
        attempt(collateral.move_securities, person(ALFA), **terms)
    calls = MarginCall.objects.filter(state=MarginCall.State.OPEN, cover__kind=Cover.Kind.CFD)
    for call in calls.filter(member__code="BETA") if place != 5 else ():
        attempt(
            collateral.move_cash,
            person(BETA),
            direction="in",
            currency=call.currency,
            amount=call.outstanding + 100,
        )
    if bond and place == 7 and calls.filter(member__code="OMEGA").exists():
        terms = {"emission": bond.emission.code, "quantity": bond.worth(10_000)}
        account = default_account(Firm.objects.get(code="OMEGA")).pk
        do(
            movements.record_securities,
            person(DESK),
            direction="paid_in",
            account=account,
            reference="TRASPASO",
            **terms,
        )
        attempt(collateral.move_securities, person(OMEGA), direction="in", **terms)
        attempt(collateral.move_cash, person(OMEGA), direction="in", currency="USD", amount=1000)


def arrive(day: Day) -> None:
    if day.number % 12 != NEWCOMER_ON:
        return
    if not Firm.objects.filter(code="OMEGA").exists():
        firm = do(
            firms.create_firm,
            person(DESK),
            code="OMEGA",
            name="Omega Supuesta Puesto de Bolsa",
            kind="broker",
        )
        roles = [Role.ADMINISTRATOR, Role.TRADER, Role.BACK_OFFICE]
        password = User.objects.get(email=ALFA).password
        users.register(
            User(email=OMEGA, name="Olga Omega", firm=firm, roles=roles, password=password)
        )
        license_traders(firm)
    for days in (2, 3):
        _agree(
            BETA,
            OMEGA,
            kind="base_rate",
            size=100_000_000,
            price="4.20",
            delivery_on=ahead(day, days),
        )


def settle(day: Day) -> None:
    """Omega pays nothing: first a sum that its bonds cover, and then one that they do not."""
    for cfd in Cfd.objects.filter(
        state=Cfd.State.DUE, delivery_on=day.date, difference=None
    ).order_by("pk"):
        figures = (
            {} if cfd.is_of_currency else {"fixing": "4.40", "amount": 25_000, "payer": "seller"}
        )
        if cfd.seller.code == "OMEGA":
            amount = 1_000_000 if day.number % 12 == NEWCOMER_ON + 2 else 20_000_000
            attempt(
                execution.report_default,
                person(BETA),
                cfd,
                amount=amount,
                details="No recibimos el pago.",
            )
        elif {cfd.buyer.code, cfd.seller.code} == {"ALFA", "BETA"}:
            for who in (ALFA, BETA):
                attempt(settling.report_settlement, person(who), cfd, **figures)
            late = {"amount": 25_000, "details": "El pago no ha llegado."}
            if figures and (
                default := attempt(execution.report_default, person(ALFA), cfd, **late)
            ):
                do(
                    execution.dismiss_default,
                    person(ALFA),
                    default,
                    reason="El pago llegó más tarde.",
                )


def execute(day: Day) -> None:
    for default in CfdDefault.objects.filter(state=CfdDefault.State.REPORTED, debtor__code="OMEGA"):
        do(execution.execute_default, person(DESK), default)


def sell(day: Day) -> None:
    """Each default auctions twice its debt of the bonds, or all that is left of them."""
    for default in CfdDefault.objects.filter(state=CfdDefault.State.SELLING, debtor__code="OMEGA"):
        for held in Appraiser().standing(CfdGuarantee.objects.get(firm=default.debtor)).held:
            if held.emission and held.price and (left := sales.unsold(default, held.emission)):
                lot = held.emission.multiple
                terms = {
                    "emission": held.asset,
                    "quantity": min(left, lot * (default.outstanding * 2 // lot + 1)),
                    "price": round(held.price) - 5,
                }
                if not default.sales.exists():
                    attempt(selling.sell_collateral, person(DESK), default, **terms)


def buy_collateral(day: Day) -> None:
    for auction in sales.auctions().filter(state=Auction.State.SUBSCRIPTION):
        terms = {"price": (auction.limit or 0) + 4, "quantity": auction.amount}
        attempt(bidding.place_bid, person(ALFA), auction, **terms)


def register_forwards(day: Day) -> None:
    place, alfa, beta = day.number % 12, person(ALFA), person(BETA)
    for code in ("ALFA", "BETA") if day.number == 0 else ():
        do(
            licences.record_licence,
            person(DESK),
            firm=code,
            kind="derivatives",
            reference=f"FICTICIA-{code}",
        )
    terms = {
        "kind": FxForward.Kind.values[place % 2],
        "side": "buy",
        "notional": 250_000 * (place + 1),
        "price": rate_of("USD") + place,
        "value_date": ahead(day, 2 + 20 * place),
        "operator": beta.user_id,
    }
    if place < 4 and (sent := attempt(forwards.register_forward, alfa, **terms)):
        attempt(registrations.confirm_registration, beta, sent)
        for forward in FxForward.objects.filter(registration=sent) if place == 1 else ():
            do(forwards.ask_to_annul, alfa, forward, reason="El cliente desistió.")
            do(forwards.annul_forward, beta, forward)


STEPS: list[Step] = [
    (time(9, 20), cover),
    (time(9, 20), execute),
    (time(9, 30), offer),
    (time(9, 30), buy_collateral),
    (time(11, 20), deal),
    (time(11, 20), advance),
    (time(11, 20), arrive),
    (time(11, 20), register_forwards),
    (time(15, 30), settle),
    (time(15, 30), sell),
]
