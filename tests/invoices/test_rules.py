from datetime import date
from decimal import Decimal as D
from fractions import Fraction

import pytest

from apps.invoices import rules


@pytest.mark.parametrize(
    ("kind", "traders", "clerks", "due"),
    [
        ("broker", 5, 0, {"broker_maintenance": 1}),
        (
            "broker",
            7,
            2,
            {"broker_maintenance": 1, "broker_trading_user": 2, "broker_clearing_user": 2},
        ),
        ("institution", 4, 9, {"trading_connection": 1}),
        ("institution", 0, 1, {}),
        ("custodian", 0, 4, {"clearing_connection": 1}),
        (
            *("custodian", 5, 6),
            {
                "trading_connection": 1,
                "trading_user": 1,
                "clearing_connection": 1,
                "clearing_user": 2,
            },
        ),
        ("issuer", 9, 9, {}),
        ("vendor", 9, 9, {}),
    ],
)
def test_access_is_charged_by_kind_of_firm_beyond_the_users_included(kind, traders, clerks, due):
    found = rules.access_fees(kind, traders, clerks, with_broker=5, with_connection=4)
    assert found == {f"fees.{name}": times for name, times in due.items()}


def test_only_all_four_modules_make_the_package():
    three = ["fees.data_clearing", "fees.data_custody", "fees.data_trading"]
    assert rules.packaged(three) == three
    assert rules.packaged([*three, "fees.data_reference", "fees.network"]) == [
        "fees.data_package",
        "fees.network",
    ]


@pytest.mark.parametrize(
    ("admitted_on", "share", "amount"),
    [
        (date(2020, 1, 1), 0, "1000.00"),
        (date(2025, 7, 1), 0, "1000.00"),
        (date(2026, 7, 1), 0, "0.00"),
        (date(2026, 6, 30), 0, "2.74"),
        (date(2026, 1, 1), 0, "495.89"),  # 181 of 365 days
        (date(2020, 1, 1), 1, "500.00"),
        (date(2020, 1, 1), Fraction(2, 5), "800.00"),
        (date(2026, 1, 1), Fraction(1, 2), "371.92"),
    ],
)
def test_an_issuer_pays_after_its_first_year_and_half_on_what_is_thematic(
    admitted_on, share, amount
):
    fee = rules.issuers_fee(
        admitted_on=admitted_on,
        year_ends=date(2027, 6, 30),
        thematic_share=share,
        full=D(1000),
        thematic=D(500),
    )
    assert fee.amount == D(amount)


def test_interest_follows_each_days_debt_and_rate():
    found = rules.late_interest(
        owed=D(36_000),
        payments=[(date(2027, 3, 2), D(18_000)), (date(2027, 3, 5), D(18_000))],
        rates=[(date(2027, 2, 1), D(7)), (date(2027, 3, 4), D(9))],
        spread_pct=D(3),
        first=date(2027, 3, 1),
        last=date(2027, 3, 31),
    )
    assert found == (5, 10 + 10 + 5 + 6 + 6)
