"""The valuations that are a venue's own (Reglas, LIQ section 7; ACEP section 3)."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from apps.core.rules.money import cents, percent
from apps.core.rules.refusals import Refusal
from apps.pricing.rules import bonds
from apps.pricing.rules.schedule import Bond
from apps.pricing.rules.valuation import Valuation

LOWEST_INDEX_PCT, HIGHEST_INDEX_PCT = 50, 200
_YEAR_DAYS = 360


def by_index(bond: Bond, settlement: date, price: Decimal, index_pct: Decimal) -> Valuation:
    """The index scales the day's price and the accrued interest alike."""
    if not LOWEST_INDEX_PCT <= index_pct <= HIGHEST_INDEX_PCT:
        raise Refusal(
            "index_out_of_range",
            "The index is a percentage from %(lowest)s to %(highest)s: 100 is the day's selling rate.",
            lowest=LOWEST_INDEX_PCT,
            highest=HIGHEST_INDEX_PCT,
        )
    index = percent(index_pct)
    clean, accrued = Fraction(price) * index, bonds.accrued_pct(bond, settlement) * index
    return Valuation(clean, None, accrued, (clean + accrued) / 100)


def mirrored(amount: Decimal, rate: Fraction, index_pct: Decimal) -> Decimal:
    """The second trade's cash, from the first one's."""
    return cents(Fraction(amount) / rate / percent(index_pct))


def by_discount(yield_pct: Decimal, days: int) -> Valuation:
    """A pure discount, over calendar days."""
    kept = 1 - percent(yield_pct) * days / _YEAR_DAYS
    if yield_pct < 0 or kept <= 0:
        raise Refusal(
            "yield_out_of_range", "The discount cannot be negative, nor take the whole face value."
        )
    return Valuation(100 * kept, Fraction(yield_pct), Fraction(0), kept)
