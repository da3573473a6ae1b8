from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from apps.core.rules.dates import read_date
from apps.core.rules.money import cents
from apps.core.rules.numbers import read_number, within_size
from tests.market import refused


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 234,50", "1234.50"),
        ("1\u00a0234,50", "1234.50"),
        ("1,234.50", "1234.50"),
        ("1.234,50", "1234.50"),
        ("1.000.000", "1000000"),
        ("1 000", "1000"),
        ("0,125", "0.125"),
        ("1234.567", "1234.567"),
        ("₡5000", "5000"),
        ("\u22122,5", "-2.5"),
    ],
)
def test_a_number_with_one_meaning_is_read(text, expected):
    assert read_number(text) == Decimal(expected)


@pytest.mark.parametrize("text", ["1,000", "1.000", "25,500"])
def test_a_number_with_two_meanings_is_refused(text):
    assert refused(read_number, text).codes == ["ambiguous_number"]


def test_a_percentage_with_three_decimals_is_not_in_the_thousands():
    assert read_number("99,125", is_percent=True) == Decimal("99.125")
    assert refused(read_number, "1,000", is_percent=True).codes == ["ambiguous_number"]


@pytest.mark.parametrize(
    "text", ["NaN", "Infinity", "1e3", "1,00,000", "1_000", "12 34", "٣", "--1", "1.", "-"]
)
def test_what_is_not_a_number_is_refused(text):
    assert refused(read_number, text).codes == ["not_a_number"]


def test_only_a_spreadsheets_own_noise_is_rounded_away():
    assert within_size(Decimal("102.37803099999999"), places=6) == Decimal("102.378031")
    assert refused(within_size, Decimal("102.3780315"), places=6).codes == ["too_many_decimals"]
    assert refused(within_size, Decimal("12345678901234.001"), places=2).codes == [
        "too_many_decimals"
    ]


def test_rounding_is_half_up_and_exact():
    assert cents(Fraction(1005, 1000)) == Decimal("1.01")
    assert cents(Fraction(1005, 1000) - Fraction(1, 10**40)) == Decimal("1.00")
    assert cents(Decimal("-0.125")) == Decimal("-0.13")


@pytest.mark.parametrize(
    "text",
    [
        "2019-09-13",
        "13 Set 2019",
        "13 de septiembre de 2019",
        "Sep 13, 2019",
        "13/09/2019",
        "9/13/2019 5:24:47 PM",
    ],
)
def test_a_date_with_one_meaning_is_read(text):
    assert read_date(text) == date(2019, 9, 13)


@pytest.mark.parametrize(
    ("text", "code"),
    [("03/04/2027", "ambiguous_date"), ("29 Feb 2019", "not_a_date"), ("13/09/19", "not_a_date")],
)
def test_a_doubtful_date_is_refused(text, code):
    assert refused(read_date, text).codes == [code]
