"""Issuers declare and fund what they owe their holders."""

from datetime import time, timedelta
from typing import Any

from dateutil.relativedelta import relativedelta

from apps.core import clock
from apps.core.actors import Role
from apps.emissions import services as emissions
from apps.emissions.selectors import cash_flows, listed
from apps.ledger.services import movements
from apps.participants.models import CustodyAccount
from apps.payments import selectors
from apps.payments.models import Payment
from apps.payments.services import declaring, scheduling
from apps.rulebook import selectors as rulebook
from apps.sandbox import cast
from apps.sandbox.simulation.engine import Day, Step, do, first_user, person
from apps.sandbox.simulation.listing import file_emission
from apps.sandbox.simulation.settling import pay_in

_ISSUER, _DESK = "issuer@cafetal.example", "listing@bolsa.example"
_TICKERS = [ticker for ticker, *_rest in cast.ISSUERS]


def list_old_bonds(day: Day) -> None:
    """Two that were placed long ago: one about to mature, and a floater about to amortise."""
    if day.number % 12:
        return
    soon = day.date + timedelta(days=4)
    soon += timedelta(days=4 * (soon.day > 28))  # so that every month has that day
    shared = {"currency": clock.exchange().currency, "frequency": 12, "withholding_pct": 15}
    shared |= {"authorised": 10**9, "minimum": 1000, "multiple": 1000, "month_end": False}
    floating = {"kind": "floating", "reference_rate": "Tasa Básica", "spread_pct": "1.5"}
    bonds: dict[str, dict[str, Any]] = {
        "CORTO": {"maturity": soon, "coupon_pct": "6.5"},
        "MENSUAL": {"maturity": soon + relativedelta(months=3), "coupon_pct": "4.1", **floating},
    }
    for series, terms in bonds.items():
        terms |= {"issue_date": soon - relativedelta(years=1), **shared}
        emission = file_emission("CAFETAL", f"{series}-{day.number // 12 + 1}", terms)
        do(emissions.admit_emission, person(_DESK), emission)
        for account in CustodyAccount.objects.filter(code__in=("ALFA-1", "BETA-2", "BANCO-0")):
            held = {"account": account.pk, "emission": emission.code, "quantity": 25_000_000}
            desk = person("operations@bolsa.example")
            do(movements.record_securities, desk, direction="paid_in", reference="TRASPASO", **held)
    due_on = next(flow.day for flow in cash_flows(emission) if flow.day > day.date)
    repaid = {"emission": emission.code, "retired_pct": 20, "due_on": due_on}
    declared = do(declaring.declare_amortisation, person(_ISSUER), **repaid)
    do(declaring.announce_payment, person(_DESK), declared)


def declare_dividends(day: Day) -> None:
    place, calendar = day.number % 12, rulebook.calendar()
    share = listed().filter(series__startswith="COMUN", issuer__firm__code="CAFETAL").first()
    if share and place in (0, 1):
        dates = {"record_date": calendar.add(day.date, 8), "due_on": calendar.add(day.date, 9)}
        terms = {"emission": share.code, "per_unit": "1.25", "withholding_pct": 15, **dates}
        declared = do(declaring.declare_dividend, person(_ISSUER), **terms)
        if place == 0:
            do(
                declaring.reject_payment,
                person(_DESK),
                declared,
                reason="Falta el acta de asamblea.",
            )
        else:
            do(declaring.announce_payment, person(_DESK), declared)


def set_coupons(day: Day) -> None:
    """Those with a cap, which stay at it."""
    capped = Payment.objects.filter(state=Payment.State.FIXING, emission__trades_dirty=True)
    for payment in capped.filter(emission__issuer__firm__code__in=_TICKERS).order_by("pk"):
        rate = payment.emission.terms.gross_coupon_pct
        do(scheduling.set_coupon, person("operations@bolsa.example"), payment, rate_pct=rate)


def fund(day: Day) -> None:
    """On the eve. What an index leaves unknown until the day is funded late, that afternoon."""
    own = Payment.objects.filter(
        emission__issuer__firm__code__in=_TICKERS,
        state__in=(Payment.State.ANNOUNCED, Payment.State.RECORDED, Payment.State.DUE),
        due_on__lte=rulebook.calendar().add(day.date, 1),
    )
    for payment in own.order_by("due_on", "pk"):
        is_known = payment.currency == payment.emission.currency
        if amount := payment.total or (selectors.estimate(payment) if is_known else None):
            pay_in(first_user(payment.firm_id, Role.BACK_OFFICE), payment.currency, amount)


STEPS: list[Step] = [
    (time(8, 20), list_old_bonds),
    (time(8, 25), set_coupons),
    (time(11, 10), declare_dividends),
    (time(16, 40), fund),
]
