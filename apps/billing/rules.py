"""What a contract costs (Reglas, "Tarifas por servicios", section 2; LICI section 5)."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from apps.core.rules.money import cents, percent

YEAR_DAYS = 360
MODULES = ("trading", "clearing", "custody", "reference")
PACKAGE = "fees.data_package"


def module_fees(firm_kind: str) -> dict[str, str]:
    """The data modules that a kind of firm may take, each with its fee (section 6)."""
    if firm_kind == "vendor":
        return {module: f"fees.vendor_{module}" for module in ("trading", "reference")}
    takes_all = firm_kind in ("broker", "custodian", "institution")
    return {module: f"fees.data_{module}" for module in MODULES if takes_all}


@dataclass(frozen=True)
class Tariff:
    """The minimum and the ticket fee are already in the contract's currency, unrounded."""

    flat_pct: Decimal
    annual_pct: Decimal
    short_term_days: int
    minimum: Fraction
    ticket: Fraction
    vat_pct: Decimal


@dataclass(frozen=True)
class Fees:
    """What one side pays the exchange."""

    commission: Decimal
    ticket_fee: Decimal
    vat: Decimal

    @property
    def total(self) -> Decimal:
        return self.commission + self.ticket_fee + self.vat


def exchange_fees(amount: Decimal, term_days: int | None, tariff: Tariff) -> Fees:
    """`term_days` is `None` for equities, which pay the flat rate. Each fee is rounded once."""
    rate = percent(tariff.flat_pct)
    if term_days is not None and term_days <= tariff.short_term_days:
        rate = percent(tariff.annual_pct) * term_days / YEAR_DAYS
    commission, ticket_fee = (
        cents(max(Fraction(amount) * rate, tariff.minimum)),
        cents(tariff.ticket),
    )
    return Fees(
        commission, ticket_fee, cents(Fraction(commission + ticket_fee) * percent(tariff.vat_pct))
    )


def placement_commission(
    amount: Decimal, rate_pct: Decimal, annualised_days: int | None
) -> Decimal:
    """What the issuer pays the buyer's firm: flat on the amount, or annualised over some days."""
    share = Fraction(1) if annualised_days is None else Fraction(annualised_days, YEAR_DAYS)
    return cents(Fraction(amount) * percent(rate_pct) * share)
