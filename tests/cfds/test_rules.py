from datetime import date, timedelta
from decimal import Decimal

import pytest

from apps.cfds.rules import terms
from apps.rulebook import shipped
from apps.rulebook.rules.calendar import Calendar
from apps.rulebook.rules.parameters import Parameters

_ALL = shipped.load("bnv").defaults.texts
RULES = Parameters({key.removeprefix("CFD."): value for key, value in _ALL.items()})
CALENDAR, DEAL = Calendar(frozenset()), date(2027, 3, 1)


@pytest.mark.parametrize(
    ("kind", "traded_on", "starts_on", "delivery_on", "expected"),
    [
        ("dollar", DEAL, None, date(2027, 3, 2), "2"),
        ("dollar", DEAL, None, date(2027, 4, 1), "2"),
        ("dollar", DEAL, None, date(2027, 4, 2), "4"),
        ("dollar", DEAL, None, date(2027, 8, 27), "12"),
        ("euro", date(2027, 1, 31), None, date(2027, 2, 28), "2"),
        ("euro", date(2027, 1, 31), None, date(2027, 3, 1), "4"),
        ("euro", date(2027, 12, 20), None, date(2028, 1, 19), "2"),
        ("base_rate", DEAL, None, DEAL + timedelta(days=30), "1"),
        ("base_rate", DEAL, None, DEAL + timedelta(days=31), "1.25"),
        ("reference_rate", DEAL, None, DEAL + timedelta(days=60), "1.25"),
        ("reference_rate", DEAL, None, DEAL + timedelta(days=61), "1.75"),
        ("base_rate_fra", DEAL, date(2027, 9, 1), date(2027, 10, 1), "1"),
        ("reference_rate_fra", DEAL, date(2027, 9, 1), date(2027, 11, 2), "3"),
    ],
)
def test_each_type_has_its_own_schedule_of_collateral(
    kind, traded_on, starts_on, delivery_on, expected
):
    assert terms.margin_pct(kind, traded_on, starts_on, delivery_on, RULES) == Decimal(expected)


@pytest.mark.parametrize(
    ("kind", "starts_on", "delivery_on", "expected"),
    [
        ("dollar", None, date(2027, 8, 30), []),  # day 180 is a Saturday
        ("dollar", None, date(2027, 8, 31), ["bad_delivery"]),
        ("euro", None, date(2027, 5, 31), []),  # day 90 is a Sunday
        ("base_rate", None, date(2027, 6, 1), ["bad_delivery"]),
        ("euro", None, DEAL, ["bad_delivery"]),
        ("euro", None, date(2027, 3, 6), ["bad_delivery"]),
        ("euro", DEAL, date(2027, 4, 1), ["not_an_fra"]),
        ("base_rate_fra", None, date(2027, 4, 1), ["bad_start"]),
        ("base_rate_fra", date(2027, 12, 1), date(2028, 3, 1), []),
        ("base_rate_fra", date(2027, 12, 2), date(2028, 3, 2), ["bad_delivery"]),
        ("base_rate_fra", date(2027, 6, 2), date(2027, 7, 1), ["bad_period"]),
        ("reference_rate_fra", date(2027, 6, 1), date(2027, 9, 2), ["bad_period"]),
    ],
)
def test_each_type_has_its_own_term_limits(kind, starts_on, delivery_on, expected):
    found = terms.date_problems(kind, DEAL, starts_on, delivery_on, RULES, CALENDAR)
    assert [problem.code for problem in found] == expected


def test_the_difference_is_rounded_once_and_away_from_zero_whoever_pays():
    notional, rate = Decimal("10000.50"), Decimal(500)
    assert terms.difference(notional, rate, Decimal("500.01")) == Decimal("100.01")
    assert terms.difference(notional, rate, Decimal("499.99")) == Decimal("-100.01")
