"""What a holding is owed by a coupon, a dividend or a repayment of principal."""

import math
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from apps.core.rules.money import ZERO, cents, percent
from apps.pricing.rules.schedule import Bond, payments


@dataclass(frozen=True)
class Terms:
    """For one unit of face value, or one share, in the currency in which it is paid."""

    income: Fraction = Fraction(0)
    withholding_pct: Decimal = ZERO
    retired_pct: Decimal = ZERO
    price: Fraction = Fraction(0)  # of each unit that is retired


@dataclass(frozen=True)
class Due:
    income: Decimal
    withheld: Decimal
    principal: Decimal

    @property
    def net(self) -> Decimal:
        return self.income - self.withheld + self.principal


def retired(quantity: Decimal, retired_pct: Decimal) -> Decimal:
    return cents(Fraction(quantity) * percent(retired_pct))


def retired_in_transit(quantity: Decimal, retired_pct: Decimal) -> Decimal:
    """Of a contract. It is rounded up, so that what is left of a holding covers every sale of it."""
    return Decimal(math.ceil(Fraction(quantity) * percent(retired_pct) * 100)).scaleb(-2)


def due(quantity: Decimal, terms: Terms) -> Due:
    """Gross and net income are each rounded once. The tax is what lies between them."""
    gross = Fraction(quantity) * terms.income
    net = gross * (1 - percent(terms.withholding_pct))
    principal = Fraction(retired(quantity, terms.retired_pct)) * terms.price
    return Due(cents(gross), cents(gross) - cents(net), cents(principal))


def coupon(bond: Bond, rate_pct: Decimal, day: date) -> Fraction:
    """What one unit of face value earns on the coupon date `day`, at an annual rate."""
    assert bond.issue is not None
    flows = payments(replace(bond, coupon_pct=rate_pct), bond.issue)
    return next(percent(flow.coupon_pct) for flow in flows if flow.day == day)


def reset_rate(reference_pct: Decimal, spread_pct: Decimal) -> Decimal:
    """A holder never pays the issuer."""
    return max(reference_pct + spread_pct, ZERO)
