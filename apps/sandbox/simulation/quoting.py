"""Dealers under counterparty lines: wholesale, retail, equities, certificates and requests for quotes."""

from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any

from apps.core import clock, products
from apps.core.actors import Actor, Role
from apps.core.tabular.writer import write_csv
from apps.emissions import services as emissions
from apps.ledger.services import movements
from apps.marketdata.services import load_outside_trades
from apps.participants.models import Firm
from apps.participants.selectors import default_account
from apps.rulebook import selectors as rulebook
from apps.sandbox.simulation.dealing import Dealt, attempt, dealers, securities
from apps.sandbox.simulation.engine import Day, Step, do, first_user, person
from apps.sandbox.simulation.listing import file_emission
from apps.supervision.services import annulments
from apps.trading.models import CounterpartyLine, Order, QuoteRequest, Trade
from apps.trading.models.base import FOK, Side, Validity
from apps.trading.rules.boards import Board, Mechanism
from apps.trading.selectors import books
from apps.trading.selectors.today import Today
from apps.trading.services import connections, halts, lines, orders, prices, requests

_OPERATIONS = "operations@bolsa.example"
_SETTERS = {"ALFA": Role.DESK_HEAD, "BETA": Role.ADMINISTRATOR, "GAMA": Role.ADMINISTRATOR}
_LINES = (6_000_000_000, 100_000_000)  # in the local currency, and in any other
_LIQUID = ("FIJO", "DOLAR", "COMUN")


def debt(today: date, currency: str, years: int, multiple: int, **terms: Any) -> dict[str, Any]:
    issued = (today - timedelta(days=47)).replace(day=10)
    dates = {"issue_date": issued, "maturity": issued.replace(year=issued.year + years)}
    lots = {"authorised": multiple * 4_000_000, "minimum": multiple, "multiple": multiple}
    return {"currency": currency, **dates, **lots, **terms}


def stock_the_market(day: Day) -> None:
    """On the first day, the securities are listed, and each dealer brings in holdings."""
    if day.number:
        return
    local, foreign = rulebook.rulebook().currencies[0], rulebook.rulebook().currencies[-1]
    units = {"authorised": 50_000_000, "minimum": 1, "multiple": 1, "issue_date": day.date}
    basis = {"basis": "ACT/365L"} if rulebook.rulebook().coupons_vary else {}
    listed = {
        "FIJO": ("TESORO", debt(day.date, local, 8, 10_000, coupon_pct="10.25", **basis)),
        "DOLAR": (
            "TESORO",
            debt(day.date, foreign, 10, 1000, coupon_pct="6", basis="ACT/ACT-ICMA"),
        ),
        "FISICO": ("TESORO", debt(day.date, local, 3, 10_000, coupon_pct="9", segment="physical")),
        "COMUN": ("CAFETAL", {"kind": "share", "currency": local, **units}),
        "INMUEBLE": ("FONDO", {"kind": "fund", "currency": foreign, **units}),
    }
    segments = {board.segment for board in Today().boards.values()}
    for series, (ticker, terms) in listed.items():
        if terms.get("segment", "standard") not in segments:
            continue
        emission = file_emission(ticker, f"{series}-1", terms)
        do(emissions.admit_emission, person("listing@bolsa.example"), emission)
        for firm in Firm.objects.filter(code__in=() if "segment" in terms else _SETTERS).order_by(
            "code"
        ):
            held = {"account": default_account(firm).pk, "quantity": emission.authorised // 10}
            do(
                movements.record_securities,
                person(_OPERATIONS),
                direction="paid_in",
                emission=emission.code,
                reference="TRASPASO",
                **held,
            )


def prepare(day: Day) -> None:
    """Alfa has no dollar line for Beta, so their dollar trades cross Gama's bridge."""
    for one in securities(day, "FISICO"):
        do(
            prices.enter_indicative_price,
            person(_OPERATIONS),
            emission=one.emission.code,
            price=one.price(),
        )
    if CounterpartyLine.objects.exists() or not products.has("counterparty_lines"):
        return
    for code, role in _SETTERS.items():
        setter = first_user(Firm.objects.get(code=code).pk, role)
        for other in sorted(_SETTERS.keys() - {code}):
            for currency in rulebook.rulebook().currencies:
                is_foreign = currency != clock.exchange().currency
                terms = {"amount": _LINES[is_foreign], "bridge_pct": 50 * (code == "GAMA")}
                if not (is_foreign and (code, other) == ("ALFA", "BETA")):
                    do(lines.set_line, setter, counterparty=other, currency=currency, **terms)


def _books(day: Day, *series: str) -> list[tuple[Dealt, Board]]:
    """One board of each venue that lists them: a different term every day."""
    found = []
    for one in securities(day, *series):
        venues: dict[str, list[Board]] = {}
        for board in Today().books_of(one.emission):
            venues.setdefault(board.venue, []).append(board)
        found += [(one, boards[day.number % len(boards)]) for boards in venues.values()]
    return found


def _lot(one: Dealt, board: Board) -> Decimal:
    """Enough to trade there, and to set a reference. Five of them are still not too many."""
    sizes = Today().sizes(board, one.emission)
    return sizes.least or (sizes.most / 8 if sizes.most else one.worth(25_000))


def _enter(
    trader: Actor, one: Dealt, board: Board, side: str, away: int, lots: int, **terms: Any
) -> None:
    """`away` is how many ticks it stands back from the middle of the market."""
    offer = {
        "price": one.price(-away if side == Side.BUY else away),
        "quantity": _lot(one, board) * lots,
    }
    attempt(
        orders.enter_order,
        trader,
        emission=one.emission.code,
        board=board.code,
        side=side,
        **offer,
        **terms,
    )


def _pair(day: Day, one: Dealt, board: Board) -> None:
    seller, buyer = day.random.sample(dealers(), 2)
    _enter(seller, one, board, Side.SELL, 0, 1)
    _enter(buyer, one, board, Side.BUY, 0, 1)


def pre_open(day: Day) -> None:
    traders = dealers()
    for one, board in _books(day, *_LIQUID):
        _pair(day, one, board)
        for place, side in enumerate(
            Side.values * (3 if one.emission.series.startswith("FIJO") else 1)
        ):
            terms: dict[str, Any] = {"display": _lot(one, board)} if place == 5 else {}
            is_total = (
                place in (2, 3)
                and _lot(one, board) <= Today().sizes(board, one.emission).most_indivisible
            )
            terms |= {"lot": "total"} if is_total else {}
            _enter(
                traders[place % len(traders)],
                one,
                board,
                side,
                1 + place,
                1 if is_total else 4,
                **terms,
            )


def trade(day: Day) -> None:
    """Certificates trade directly. The fund has no reference at first, and goes through a call."""
    for one, board in _books(day, "FISICO", "INMUEBLE"):
        _pair(day, one, board)
    for one, board in _books(day, _LIQUID[0]):
        takes_fok = Today().rules(board.venue).flag("takes_fok")
        validity = FOK if takes_fok and day.number % 2 else Validity.IOC
        _enter(dealers()[-1], one, board, day.random.choice(Side.values), -2, 1, validity=validity)
        both = {
            "buy_price": one.price(-7),
            "sell_price": one.price(7),
            "quantity": _lot(one, board) * 2,
        }
        attempt(
            orders.quote_both_sides,
            dealers()[1],
            emission=one.emission.code,
            board=board.code,
            **both,
        )


def regret(day: Day) -> None:
    """The buyer asks to annul the day's last trade, and the seller agrees."""
    made = Trade.objects.filter(at__gte=clock.now() - timedelta(minutes=4)).order_by("pk").last()
    if made and day.number % 12 == 2:
        buyer, seller = (
            first_user(firm, Role.TRADER)
            for firm in (made.contract.buyer_id, made.contract.seller_id)
        )
        why = {"reason": "Se digitó mal la cantidad."}
        case = do(annulments.request_annulment, buyer, contract=made.pk, ground="defect", **why)
        if buyer.firm_id != seller.firm_id:
            do(annulments.consent_to_annulment, seller, case)
        do(annulments.authorise_annulment, person(_OPERATIONS), case, **why)


def ask_for_quotes(day: Day) -> None:
    asker, *others = dealers()
    today, side = Today(), Side.values[day.number % 2]
    boards = [board for board in today.boards.values() if board.mechanism == Mechanism.REQUEST]
    for one in securities(day, _LIQUID[0]) if boards else ():
        board = boards[day.number % len(boards)]
        size = today.sizes(board, one.emission).least or one.worth(1_000_000)
        terms = {"emission": one.emission.code, "board": board.code, "side": side, "quantity": size}
        row = attempt(requests.request_quotes, asker, **terms)
        for away, trader in enumerate(others if row else (), start=1):
            price = one.price(away if side == Side.BUY else -away)
            quote = attempt(requests.answer_request, trader, row, price=price, quantity=size)
            if quote and away == 2:
                attempt(requests.improve_quote, trader, quote, price=one.price())


def accept_quotes(day: Day) -> None:
    """One request is left to expire, and another is cut short by a halt."""
    asker, place = dealers()[0], day.number % 12
    for row in QuoteRequest.objects.filter(
        state=QuoteRequest.State.OPEN, user_id=asker.user_id or 0
    ):
        if place == 9:
            halt = {"emission": row.emission.code, "minutes": 5, "reason": "Hecho relevante."}
            do(halts.halt_security, person(_OPERATIONS), **halt)
        elif place != 3 and (best := row.quotes.order_by("entered_at", "pk").last()):
            attempt(requests.accept_quotes, asker, row, price=best.price)


def think_again(day: Day) -> None:
    """Now and then Gama's line goes down, and its orders with it."""
    trader = dealers()[0]
    live = books.orders(trader).filter(book__day=day.date, state=Order.State.OPEN)
    if order := live.filter(user_id=trader.user_id or 0).first():
        attempt(orders.cancel_order, trader, order)
    if day.number % 12 == 4 and products.has("disconnection"):
        connections.note_contact(Firm.objects.get(code="GAMA").pk)


def report_outside_trades(day: Day) -> None:
    header = (
        "number",
        "part",
        "kind",
        "isin",
        "name",
        "date",
        "settlement",
        "currency",
        "quantity",
        "price",
    )
    rows = [
        (
            *(f"{day.date:%y%m%d}{place}", 1, "spot", one.emission.code, one.emission.series),
            *(
                day.date,
                one.valuer.settlement,
                one.emission.currency,
                one.worth(80_000),
                one.price(3),
            ),
        )
        for place, one in enumerate(securities(day, *_LIQUID))
        if one.emission.kind != "share"
    ]
    if rows and products.has("outside_prices"):
        load_outside_trades(actor=person(_OPERATIONS), content=write_csv(header, rows).encode())


STEPS: list[Step] = [
    (time(8, 1), stock_the_market),
    (time(8, 20), prepare),
    (time(8, 50), pre_open),
    (time(9, 20), trade),
    (time(9, 22), regret),
    (time(10, 8), ask_for_quotes),
    (time(10, 12), accept_quotes),
    (time(11, 30), think_again),
    (time(16, 30), report_outside_trades),
]
