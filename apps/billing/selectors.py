from datetime import date
from fractions import Fraction

from django.db.models import QuerySet

from apps.billing.models import Charge
from apps.billing.rules import Tariff
from apps.core.actors import Actor
from apps.marketdata.selectors import conversion
from apps.rulebook import selectors as rulebook


def dollar(day: date, currency: str) -> Fraction:
    """One unit of the tariff's currency, in `currency`, at the latest rate that is not too old."""
    return conversion(
        rulebook.rulebook().tariff_currency,
        currency,
        trade_date=day,
        settlement_date=day,
        max_age_days=rulebook.parameters(day).count("fees.rate_max_age_days"),
    )


def tariff(day: date, currency: str) -> Tariff:
    """The tariff of `day`, for contracts that settle in `currency`."""
    parameters, rate = rulebook.parameters(day), dollar(day, currency)
    return Tariff(
        flat_pct=parameters.figure("fees.commission_flat_pct"),
        annual_pct=parameters.figure("fees.commission_annual_pct"),
        short_term_days=parameters.count("fees.short_term_days"),
        minimum=Fraction(parameters.figure("fees.commission_minimum")) * rate,
        ticket=Fraction(parameters.figure("fees.ticket")) * rate,
        vat_pct=parameters.figure("fees.vat_pct"),
    )


def charges(viewer: Actor) -> QuerySet[Charge]:
    rows = Charge.objects.select_related("firm").order_by("-pk")
    return rows if viewer.sees_all else rows.filter(firm_id=viewer.firm_id or 0)
