"""Contracts that the exchange numbers and records, and the parties settle between themselves."""

from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from apps.contracts.models import Contract
from apps.contracts.services import Deal, register_contract
from apps.core import clock
from apps.core.actors import CLOCK
from apps.core.rules.refusals import Refusal
from apps.emissions.models import Emission
from apps.margins.services import trust
from apps.marketdata.selectors import conversion
from apps.rulebook.selectors import parameters
from apps.trading.services.deals import Counterpart


class Agreed(NamedTuple):
    venue: str
    at: datetime
    buyer: Counterpart
    seller: Counterpart
    quantity: Decimal
    price: Decimal
    value_date: date


def deal_of(agreed: Agreed, emission: Emission, currency: str, amount: Decimal, kind: str) -> Deal:
    """Each side knows the other from the start."""
    return Deal(
        *(agreed.venue, agreed.at, emission.pk, agreed.quantity, agreed.price, currency, amount),
        *(agreed.value_date, *agreed.buyer[:3], *agreed.seller[:3]),
        named_from=agreed.at,
        kind=kind,
    )


def register(
    agreed: Agreed, instrument: str, currency: str, amount: Decimal, kind: str
) -> Contract:
    """`instrument` is a generic one, since no security is delivered."""
    emission = trust.generic(instrument, currency)
    return register_contract(deal_of(agreed, emission, currency, amount, kind), actor=CLOCK)


def days_rate(code: str, day: date) -> Fraction | None:
    """In the local currency, if the exchange has a recent one."""
    age = parameters(day).count("fees.rate_max_age_days")
    try:
        return conversion(
            code, clock.exchange().currency, trade_date=day, settlement_date=day, max_age_days=age
        )
    except Refusal:
        return None
