"""A repo's cash (Reglas, Mercados de dinero section 8). The second leg is `margins.rules.cover.owed`."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil

from apps.core.rules.money import Exact, cents, percent
from apps.margins.rules.cover import growth


def first_leg(value: Exact, haircut_pct: Exact) -> Decimal:
    """`value` is the collateral's, in the repo's currency."""
    return cents(Fraction(value) * (1 - percent(haircut_pct)))


def collateral_for(
    amount: Decimal, per_unit: Fraction, haircut_pct: Decimal, multiple: Decimal
) -> Decimal:
    """The least quantity, in multiples, that raises `amount`."""
    return multiple * ceil(
        Fraction(amount) / (per_unit * (1 - percent(haircut_pct)) * Fraction(multiple))
    )


def position_price(second_leg: Decimal, rate_pct: Decimal, start: date, end: date) -> Decimal:
    """A position sells for its second leg, less interest on that for the days left."""
    return cents(Fraction(second_leg) * (2 - growth(rate_pct, start, end)))
