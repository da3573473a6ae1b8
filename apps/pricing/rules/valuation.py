"""From a quote to the cash that changes hands (Reglas, COVE section 5c and 5d)."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from apps.core.rules.money import cents, rounded
from apps.core.rules.refusals import Refusal
from apps.pricing.rules import bonds
from apps.pricing.rules.schedule import Bond

MAX_AMOUNT = 10**18
LOWEST_YIELD_PCT, HIGHEST_YIELD_PCT = -99, 9999


class Quote(StrEnum):
    YIELD = "yield"
    PRICE = "price"  # clean, as a percentage of face value
    DIRTY = "dirty"  # the same, with accrued interest included
    INDEX = "index"  # a percentage of a value that is fixed for the day
    MONEY = "money"  # for each share or unit


@dataclass(frozen=True)
class Valuation:
    """One quote, unrounded, ready to be applied to any quantity."""

    price: Fraction
    yield_pct: Fraction | None
    accrued_pct: Fraction
    per_unit: Fraction

    def amount(self, quantity: Decimal, factor: Fraction = Fraction(1)) -> Decimal:
        """`factor` turns the emission's currency or index into the settlement currency."""
        amount = cents(self.per_unit * Fraction(quantity) * factor)
        if amount >= MAX_AMOUNT:
            raise Refusal("amount_too_large", "The cash amount is too large to settle.", "quantity")
        return amount


def value(bond: Bond | None, settlement: date, quote: Quote, quoted: Decimal) -> Valuation:
    """`bond` is `None` for shares and fund units."""
    if bond is None or quote is Quote.MONEY:
        if quoted <= 0:
            raise Refusal("not_positive", "It must be more than zero.")
        return Valuation(Fraction(quoted), None, Fraction(0), Fraction(quoted))
    yield_pct: Fraction | None
    accrued = bonds.accrued_pct(bond, settlement)
    if quote is Quote.DIRTY:
        price = Fraction(quoted) - accrued
        yield_pct = bonds.yield_from_price(bond, settlement, rounded(price, 20))
    elif quote is Quote.YIELD:
        price, yield_pct = bonds.price_from_yield(bond, settlement, quoted), Fraction(quoted)
    else:
        price, yield_pct = Fraction(quoted), bonds.yield_from_price(bond, settlement, quoted)
    return Valuation(price, yield_pct, accrued, (price + accrued) / 100)


def tradable_value(bond: Bond | None, settlement: date, quote: Quote, quoted: Decimal) -> Valuation:
    """As `value`, refusing a quote that can only be a slip of the hand."""
    valued = value(bond, settlement, quote, quoted)
    if not LOWEST_YIELD_PCT <= (valued.yield_pct or 0) <= HIGHEST_YIELD_PCT:
        raise Refusal(
            "yield_out_of_range",
            "The yield must lie between %(lowest)s%% and %(highest)s%%.",
            lowest=LOWEST_YIELD_PCT,
            highest=HIGHEST_YIELD_PCT,
        )
    return valued
