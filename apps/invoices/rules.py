"""The fees that are counted, and interest on late payment (Reglas, "Tarifas por servicios")."""

from bisect import bisect_right
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from dateutil.relativedelta import relativedelta

from apps.billing.rules import PACKAGE, YEAR_DAYS, module_fees
from apps.core.rules.money import ZERO, cents, percent


def access_fees(
    kind: str, traders: int, clerks: int, *, with_broker: int, with_connection: int
) -> dict[str, int]:
    """How many times a month each fee for access is due (sections 1 and 2).

    `traders` use the trading system, and `clerks` the clearing one.
    """
    due = {}
    if kind == "broker":
        due["broker_maintenance"] = 1
        due["broker_trading_user"], due["broker_clearing_user"] = traders - with_broker, clerks
    if kind in ("custodian", "institution") and traders:
        due["trading_connection"], due["trading_user"] = 1, traders - with_connection
    if kind == "custodian" and clerks:
        due["clearing_connection"], due["clearing_user"] = 1, clerks - with_connection
    return {f"fees.{name}": times for name, times in due.items() if times > 0}


def packaged(fees: Collection[str]) -> list[str]:
    """The four data modules are charged as one package (section 6)."""
    modules = set(module_fees("broker").values())
    return sorted({*fees} - modules | {PACKAGE} if modules <= {*fees} else fees)


@dataclass(frozen=True)
class YearlyFee:
    days: int
    year_days: int
    amount: Decimal


def issuers_fee(
    *,
    admitted_on: date,
    year_ends: date,
    thematic_share: Fraction,
    full: Decimal,
    thematic: Decimal,
) -> YearlyFee:
    """For the year that has ended, less the days of the issuer's own first year (section 2).

    The thematic part of what it has outstanding pays the thematic fee, which is half the full one.
    """
    following = year_ends + timedelta(days=1)
    year_days = (following - (following - relativedelta(years=1))).days
    days = max(min((following - (admitted_on + relativedelta(years=1))).days, year_days), 0)
    yearly = Fraction(full) - Fraction(full - thematic) * thematic_share
    return YearlyFee(days, year_days, cents(yearly * days / year_days))


def late_interest(
    *,
    owed: Decimal,
    payments: Sequence[tuple[date, Decimal]],
    rates: Sequence[tuple[date, Decimal]],
    spread_pct: Decimal,
    first: date,
    last: date,
) -> tuple[int, Decimal]:
    """The days in arrears and their simple interest, on each morning's debt (section 4).

    `rates` are in order of date, and the first is no later than `first`. It is rounded once.
    """
    days, total, since = 0, Fraction(0), [day for day, _ in rates]
    for day in (first + timedelta(days=n) for n in range((last - first).days + 1)):
        debt = owed - sum(amount for paid_on, amount in payments if paid_on < day)
        if debt > 0:
            rate = rates[bisect_right(since, day) - 1][1] + spread_pct
            days, total = days + 1, total + Fraction(debt) * percent(max(rate, ZERO)) / YEAR_DAYS
    return days, cents(total)
