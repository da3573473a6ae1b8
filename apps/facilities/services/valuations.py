"""What LIQ and ACEP change in a security's usual terms (Reglas, LIQ section 7; ACEP sections 2 to 4)."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from apps.billing import selectors as billing
from apps.core import clock
from apps.core.rules.refusals import Conflict, Problem, refuse_any
from apps.emissions.models import Emission
from apps.marketdata.selectors import conversion
from apps.trading.rules.valuer import Valuer
from apps.trading.selectors.today import VALUATIONS, Today
from apps.valuation.selectors import marks


def _by_index(today: Today, emission: Emission, valuer: Valuer) -> Valuer:
    """In the local currency, on the vector's price that holds today."""
    mark, local = (
        marks.in_force(today.day).filter(emission=emission).first(),
        clock.exchange().currency,
    )
    if mark is None or mark.price is None:
        raise Conflict(
            "no_price",
            "%(emission)s has no price in the valuation that holds today (Gestión de Garantías section 2).",
            "emission",
            emission=emission,
        )
    return replace(
        valuer,
        indexed=mark.price,
        currency=local,
        factor=conversion(
            emission.currency, local, trade_date=today.day, settlement_date=valuer.settlement
        ),
        dollar=billing.dollar(today.day, local),
        tariff=billing.tariff(today.day, local),
    )


def term_problems(today: Today, days: int, field: str) -> Iterator[Problem]:
    least, most = (today.rules("ACEP").count(f"{end}_days") for end in ("min", "max"))
    if not least <= days <= most:
        yield Problem(
            "bad_term",
            "An acceptance must have from %(least)s to %(most)s days to run, and this has %(days)s "
            "(ACEP section 2a).",
            field,
            least=least,
            most=most,
            days=days,
        )


def _by_discount(today: Today, emission: Emission, valuer: Valuer) -> Valuer:
    """Its commission is annualised whatever the term, and has no minimum."""
    assert emission.maturity
    days = (emission.maturity - valuer.settlement).days
    refuse_any(term_problems(today, days, "emission"))
    if today.day <= emission.issue_date:
        raise Conflict(
            "deposited_today",
            "An acceptance trades from the day after its deposit (ACEP section 5a).",
            "emission",
        )
    annual_pct = today.rules("ACEP").figure("commission_pct")
    fees = replace(valuer.tariff, annual_pct=annual_pct, short_term_days=days, minimum=Fraction(0))
    return replace(valuer, is_discount=True, term_days=days, tariff=fees)


VALUATIONS.update(index=_by_index, discount=_by_discount)
