from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
import QuantLib as ql
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from apps.core.rules.money import rounded
from apps.pricing.rules import bonds
from apps.pricing.rules.daycount import Basis, days_between, years_between
from apps.pricing.rules.schedule import Bond, coupon_date, payments
from apps.pricing.rules.valuation import Quote, tradable_value, value
from tests.market import refused

DAYS = st.dates(date(2024, 1, 1), date(2034, 12, 31))
YIELDS = st.decimals(-2, 40, places=4)


def _ql(day):
    return ql.Date(day.day, day.month, day.year)


@st.composite
def trades(draw, bases):
    settlement = draw(DAYS)
    bond = Bond(
        maturity=settlement + timedelta(days=draw(st.integers(5, 30 * 365))),
        coupon_pct=draw(st.decimals("0.25", 15, places=2)),
        frequency=draw(st.sampled_from([1, 2, 3, 4, 6, 12])),
        basis=draw(st.sampled_from(bases)),
        redemption_pct=draw(st.sampled_from([Decimal(100), Decimal("102.5")])),
        month_end=draw(st.booleans()),
    )
    return bond, settlement


@settings(max_examples=200)
@given(trades([Basis.ICMA, Basis.THIRTY_E]), YIELDS)
def test_price_and_accrued_interest_agree_with_quantlib(trade, yield_pct):
    bond, settlement = trade
    # QuantLib shortens a 30E/360 period that ends in February; the rulebook's are all equal.
    assume(bond.basis is Basis.ICMA or bond.maturity.day < 28)
    schedule = ql.Schedule(
        _ql(settlement - timedelta(days=800)),
        _ql(bond.maturity),
        ql.Period(12 // bond.frequency, ql.Months),
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        bond.month_end,
    )
    counter = (
        ql.ActualActual(ql.ActualActual.ISMA)
        if bond.basis is Basis.ICMA
        else ql.Thirty360(ql.Thirty360.European)
    )
    theirs = ql.FixedRateBond(
        0,
        100,
        schedule,
        [float(bond.coupon_pct) / 100],
        counter,
        ql.Unadjusted,
        float(bond.redemption_pct),
    )
    price = theirs.cleanPrice(
        float(yield_pct) / 100, counter, ql.Compounded, bond.frequency, _ql(settlement)
    )
    assert float(bonds.price_from_yield(bond, settlement, yield_pct)) == pytest.approx(
        price, abs=1e-8
    )
    assert float(bonds.accrued_pct(bond, settlement)) == pytest.approx(
        theirs.accruedAmount(_ql(settlement)), abs=1e-10
    )


@given(DAYS, st.integers(0, 4000))
def test_day_counts_agree_with_quantlib(start, days):
    end = start + timedelta(days=days)
    counters = {
        Basis.THIRTY_E: ql.Thirty360(ql.Thirty360.European),
        Basis.NO_LEAP: ql.Actual365Fixed(ql.Actual365Fixed.NoLeap),
        Basis.ACTUAL: ql.ActualActual(ql.ActualActual.ISDA),
    }
    for basis, counter in counters.items():
        assert float(years_between(start, end, basis)) == pytest.approx(
            counter.yearFraction(_ql(start), _ql(end)), abs=1e-12
        )


@given(trades(list(Basis)), YIELDS)
def test_yield_is_the_inverse_of_price(trade, yield_pct):
    bond, settlement = trade
    price = rounded(bonds.price_from_yield(bond, settlement, yield_pct), 25)
    assert rounded(bonds.yield_from_price(bond, settlement, price), 10) == yield_pct


def test_a_short_first_coupon_agrees_with_quantlib():
    issue, settlement = date(2027, 2, 10), date(2027, 3, 3)
    bond = Bond(date(2030, 7, 15), Decimal(8), 2, Basis.THIRTY_E, issue=issue)
    dates = ql.MakeSchedule(_ql(issue), _ql(bond.maturity), ql.Period("6M"), backwards=True)
    counter = ql.Thirty360(ql.Thirty360.European)
    price = ql.FixedRateBond(0, 100, dates, [0.08], counter).cleanPrice(
        0.09, counter, ql.Compounded, 2, _ql(settlement)
    )
    assert float(bonds.price_from_yield(bond, settlement, Decimal(9))) == pytest.approx(
        price, abs=1e-9
    )
    assert bonds.accrued_pct(bond, settlement) == Fraction(8 * 23, 360)
    assert payments(bond, issue)[0].coupon_pct == Fraction(8 * 155, 360)


def test_a_zero_coupon_is_discounted_at_simple_interest():
    bill = Bond(date(2027, 9, 3), Decimal(0), 0, Basis.THIRTY_E)
    assert (
        value(bill, date(2027, 3, 3), Quote.YIELD, Decimal(5)).amount(Decimal(1_025_000))
        == 1_000_000
    )


def test_a_contract_by_yield_is_valued_from_the_unrounded_price():
    bill = Bond(date(2027, 9, 3), Decimal(0), 0, Basis.THIRTY_E)
    amount = value(bill, date(2027, 3, 3), Quote.YIELD, Decimal(5)).amount(Decimal(10**14))
    assert amount == Decimal("97560975609756.10")  # 10^14 / 1.025


def test_a_money_price_is_not_divided_by_100():
    assert value(None, date(2027, 3, 3), Quote.MONEY, Decimal("250.5")).amount(
        Decimal(3)
    ) == Decimal("751.50")


@pytest.mark.parametrize(("month_end", "day"), [(True, 31), (False, 30)])
def test_paying_at_month_end_is_a_term_of_the_emission(month_end, day):
    bond = Bond(date(2030, 11, 30), Decimal(8), 2, Basis.ICMA, month_end=month_end)
    assert coupon_date(bond, 1) == date(2030, 5, day)


def test_29_february_does_not_count_under_365_365():
    assert days_between(date(2028, 2, 1), date(2028, 3, 1), Basis.NO_LEAP) == 28


@pytest.mark.parametrize("frequency", [0, 1, 2, 12])
@pytest.mark.parametrize("price", [Decimal(80), Decimal(108)])
def test_an_extreme_yield_is_still_calculated(frequency, price):
    bond, settlement = (
        Bond(date(2027, 3, 10), Decimal(8 * bool(frequency)), frequency, Basis.THIRTY_E),
        date(2027, 3, 3),
    )
    yield_pct = rounded(bonds.yield_from_price(bond, settlement, price), 25)
    assert rounded(bonds.price_from_yield(bond, settlement, yield_pct), 10) == price


def test_a_quote_with_an_absurd_yield_cannot_be_traded():
    bill = Bond(date(2027, 3, 10), Decimal(0), 0, Basis.THIRTY_E)
    assert refused(tradable_value, bill, date(2027, 3, 3), Quote.PRICE, Decimal(108)).codes == [
        "yield_out_of_range"
    ]


def test_a_zero_coupon_divides_its_days_by_360_on_any_basis():
    bill = Bond(date(2027, 7, 15), Decimal(0), 0, Basis.NO_LEAP)
    amount = value(bill, date(2027, 1, 15), Quote.YIELD, Decimal(8)).amount(Decimal(10**6))
    assert amount == Decimal("961333.05")  # 1,000,000 / (1 + 8% × 181/360)


def test_a_short_first_coupon_pays_for_its_own_days():
    issue = date(2027, 8, 2)
    bond = Bond(date(2029, 8, 31), Decimal(9), 2, Basis.THIRTY_E, issue=issue)
    assert payments(bond, issue)[0].coupon_pct == Fraction(9 * 28, 360)


def test_with_no_days_to_maturity_there_is_an_amount_and_no_yield():
    valued = value(
        Bond(date(2028, 3, 31), Decimal(8), 2, Basis.THIRTY_E),
        date(2028, 3, 30),
        Quote.PRICE,
        Decimal(100),
    )
    assert (valued.yield_pct, valued.amount(Decimal(100))) == (None, 104)
