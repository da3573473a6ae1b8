from decimal import Decimal as D
from fractions import Fraction

import pytest

from apps.billing.rules import Tariff, exchange_fees

TARIFF = Tariff(D("0.008114"), D("0.097368"), 30, Fraction("0.69"), Fraction("0.5"), D(13))


@pytest.mark.parametrize(
    ("amount", "days", "commission"),
    [
        (1_000_000, 31, "81.14"),
        (1_000_000, 30, "81.14"),  # the annualised rate over 30 days is the flat one
        (1_000_000, 15, "40.57"),
        (1_000_000, None, "81.14"),
        (1000, 400, "0.69"),
    ],
)
def test_commission_is_annualised_up_to_thirty_days_and_has_a_minimum(amount, days, commission):
    assert exchange_fees(D(amount), days, TARIFF).commission == D(commission)


def test_vat_is_on_the_commission_and_the_ticket():
    assert exchange_fees(D(1_000_000), None, TARIFF).vat == D("10.61")  # 13% of 81.64
