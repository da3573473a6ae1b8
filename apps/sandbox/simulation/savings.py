"""A savings bank's securities: its programme, what it placed elsewhere, its splits and its holding cap."""

from datetime import date, time, timedelta
from typing import Any

from apps.core import clock
from apps.core.workflow import Action
from apps.corporate.models import Split
from apps.corporate.services import outside, splits
from apps.emissions import services as emissions
from apps.emissions.models import Emission
from apps.emissions.selectors import listed
from apps.ledger.services import funding, movements
from apps.participants.models import CustodyAccount
from apps.programmes import services as programmes
from apps.programmes.models import Programme
from apps.rulebook import selectors as rulebook
from apps.sandbox import cast, rules
from apps.sandbox.simulation.dealing import attempt
from apps.sandbox.simulation.engine import Day, Step, do, person
from apps.sandbox.simulation.listing import file_emission

TICKER, ISSUER = cast.SAVINGS_BANK[0], "issuer@ahorro.example"
_LISTING, _DESK = "listing@bolsa.example", "operations@bolsa.example"


def security(series: str, day: Day) -> Emission | None:
    """That of this cycle of twelve days."""
    return (
        listed()
        .filter(issuer__firm__code=TICKER, series=f"{series}-{day.number // 12 + 1}")
        .first()
    )


def _programme(name: str, expires_on: date) -> Programme:
    terms = {
        "registration": "RES-INVENTADA",
        "currency": clock.exchange().currency,
        "amount": 20 * 10**9,
    }
    programme: Programme = do(
        programmes.file_programme, person(ISSUER), name=name, expires_on=expires_on, **terms
    )
    return programme


def _placed_elsewhere(emission: Emission, day: Day, price: int, holdings: dict[str, int]) -> None:
    terms = {
        "emission": emission.code,
        "quantity": sum(holdings.values()),
        "price": price,
        "closed_on": day.date,
    }
    do(
        outside.approve_placement,
        person(_DESK),
        do(outside.report_placement, person(ISSUER), **terms),
    )
    for account in CustodyAccount.objects.filter(code__in=holdings).order_by("code"):
        held = {
            "account": account.pk,
            "emission": emission.code,
            "quantity": holdings[account.code],
        }
        do(
            movements.record_securities,
            person(_DESK),
            direction="paid_in",
            reference="TRASPASO",
            **held,
        )


def found(day: Day) -> None:
    """Three series of one programme, and participation shares of which one client holds too many."""
    if day.number % 12:
        return
    cycle, local = day.number // 12 + 1, clock.exchange().currency
    programme, brief = (
        _programme(f"P-{cycle}", day.date + timedelta(days=1400)),
        _programme(f"PUENTE-{cycle}", day.date + timedelta(days=5)),
    )
    for one in (programme, brief):
        do(programmes.approve_programme, person(_LISTING), one)
    issued = (day.date - timedelta(days=40)).replace(day=10)
    bond = {
        "currency": local,
        "authorised": 5 * 10**9,
        "minimum": 100_000,
        "multiple": 100_000,
        "issue_date": issued,
        "programme": programme.pk,
    }
    filings: dict[str, dict[str, Any]] = {
        series: bond | {"maturity": issued.replace(year=issued.year + years), "coupon_pct": rate}
        for series, years, rate in (("VIEJO", 1, "6"), ("MEDIO", 3, "7"), ("LARGO", 6, "8"))
    }
    filings["MUTUAL"] = {
        "kind": "share",
        "currency": local,
        "authorised": 10**6,
        "minimum": 1,
        "multiple": 1,
        "issue_date": issued,
        "holding_cap_pct": 10,
    }
    for series, terms in filings.items():
        do(
            emissions.admit_emission,
            person(_LISTING),
            file_emission(TICKER, f"{series}-{cycle}", terms),
        )
    old, shares = security("VIEJO", day), security("MUTUAL", day)
    assert old
    assert shares
    _placed_elsewhere(old, day, 100, {"ALFA-1": 900_000_000, "GAMA-1": 600_000_000})
    _placed_elsewhere(shares, day, 1000, {"ALFA-1": 12_000, "elsewhere": 88_000})
    _split(day, shares, splits.announce_split)


def _split(day: Day, shares: Emission, answer: Action[..., Any], **reason: str) -> None:
    record = rulebook.calendar().add(day.date, 8)
    terms = {
        "emission": shares.code,
        "new": 2,
        "record_date": record,
        "due_on": record + timedelta(days=1),
    }
    do(answer, person(_LISTING), do(splits.declare_split, person(ISSUER), **terms), **reason)


def carry_on(day: Day) -> None:
    place, shares = day.number % 12, security("MUTUAL", day)
    if shares is None or shares.state != Emission.State.ADMITTED:
        return
    if place == 1:
        code = rules.security_code(
            rulebook.rulebook().calendar["country"], TICKER, Emission.objects.count() + 1
        )
        terms = {
            "instrument": "cdp",
            "series": f"VENTANILLA-{day.number}",
            "currency": clock.exchange().currency,
            "coupon_pct": 6,
        }
        lots = dict.fromkeys(("authorised", "minimum", "multiple"), 25_000_000)
        do(
            emissions.request_activation,
            person(ISSUER),
            code=code,
            issue_date=day.date,
            maturity=day.date + timedelta(days=360),
            **terms,
            **lots,
        )
    elif place == 2:
        do(
            programmes.reject_programme,
            person(_LISTING),
            _programme(f"DOBLE-{day.number}", day.date),
            reason="Duplica el programa vigente.",
        )
        report = do(
            outside.report_placement, person(ISSUER), emission=shares.code, quantity=500, price=10
        )
        do(
            outside.reject_placement,
            person(_DESK),
            report,
            reason="El precio no es el del comprobante.",
        )
    elif place == 7:
        moved = {"source": "ALFA-1", "account": "ALFA-2", "emission": shares.code, "quantity": 3000}
        attempt(
            funding.transfer_securities,
            person("backoffice@alfa.example"),
            reference="TRASPASO",
            **moved,
        )
    elif (
        place == 10
        and not Split.objects.filter(emission=shares, state__in=Split.UNDER_WAY).exists()
    ):
        _split(day, shares, splits.reject_split, reason="Falta el acta de asamblea.")


STEPS: list[Step] = [(time(8, 5), found), (time(13, 10), carry_on)]
