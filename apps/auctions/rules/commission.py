"""The issuer's placement commission (Reglas, LICI section 5; VELP section 4)."""

from collections.abc import Iterator
from decimal import Decimal

from apps.billing.rules import placement_commission
from apps.core.rules.refusals import Problem

MAX_COMMISSION_PCT = 10


def problems(rate_pct: Decimal | None, annualised_days: int | None) -> Iterator[Problem]:
    rate = rate_pct or Decimal(0)
    if (
        rate <= 0
        or max(rate, placement_commission(Decimal(100), rate, annualised_days)) > MAX_COMMISSION_PCT
    ):
        yield Problem(
            "bad_commission",
            "The commission must be more than 0%% and come to at most %(most)s%% of the cash amount.",
            "commission_pct",
            most=MAX_COMMISSION_PCT,
        )
