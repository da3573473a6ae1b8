from datetime import date, timedelta
from decimal import Decimal

import pytest

from apps.rulebook.rules.calendar import Calendar
from apps.trading.models import TradingDay
from apps.trading.rules import indicators
from apps.trading.services import hours
from tests.market import DOLLAR, MONDAY, fresh, refused
from tests.trading.floor import told, trades

D = Decimal


def extend(floor, closes, venue="COVE"):
    return floor.do(hours.extend_hours, "operations", venue=venue, closes=closes, reason="Falla.")


def test_an_extension_keeps_the_orders_and_everyone_is_told(floor):
    order, other = floor.buy("alfa", 99), floor.buy("alfa", 99, board="CORE-2")
    extend(floor, "13:30")
    assert {"trader@delta.example", "desk@alfa.example"} <= told("closes today")
    floor.at("13:29")
    assert (fresh(order).state, fresh(other).state) == ("open", "lapsed")
    floor.sell("beta", 99)
    floor.at("13:31")
    assert len(trades()) == 1  # a call that began in time runs its course
    assert refused(floor.buy, "alfa", 99).codes == ["venue_closed"]


def test_a_closed_venue_can_be_opened_again(floor):
    floor.buy("alfa", 99)
    floor.at("13:10")
    extend(floor, "14:00")
    assert floor.buy("alfa", 99).state == "open"


@pytest.mark.parametrize(
    ("venue", "closes"), [("COVE", "12:00"), ("COVE", "16:01"), ("OPRI", "10:16")]
)
def test_an_extension_is_later_than_the_close_and_no_risk_to_settlement(floor, venue, closes):
    assert refused(extend, floor, closes, venue).codes == ["bad_extension_of_hours"]


def thin_week(floor, *, dollars_too=True):
    """A busy Monday, then four sessions with no trade and only sellers."""
    floor.form_reference(quantity=1000)
    for ahead in range(1, 5):
        floor.at("10:00", MONDAY + timedelta(days=ahead))
        floor.sell("alfa", 100)
        floor.sell("alfa", 100, 1000, DOLLAR)
        if not dollars_too:
            floor.buy("beta", 90, 1000, DOLLAR)
    floor.at("13:10")
    return TradingDay.objects.get(day=floor.day)


def test_a_thin_one_sided_week_proposes_three_days_of_short_hours(floor):
    day = thin_week(floor)
    assert (day.state, day.low_sessions) == ("proposed", 4)
    assert "operations@bolsa.example" in told("Shorten the hours")
    floor.do(hours.shorten_hours, "operations", day, reason="Volumen bajo.")
    assert "trader@delta.example" in told("Volumen bajo")
    for number, phase in ((8, "pre_opening"), (10, "pre_opening"), (11, "open")):
        floor.at("11:29", date(2027, 3, number))
        assert floor.depth("alfa")["phase"] == phase


def test_pressure_in_one_currency_alone_proposes_nothing(floor):
    assert thin_week(floor, dollars_too=False).state == "normal"


def test_a_proposal_that_staff_leave_lapses_at_midnight(floor):
    day = thin_week(floor)
    floor.at("10:00", date(2027, 3, 8))
    assert (fresh(day).state, floor.depth("alfa")["phase"]) == ("dismissed", "open")


def test_a_session_above_the_average_counts_without_its_three_largest_trades():
    session = [D(n) for n in (50, 5, 40, 30, 10)]
    assert (indicators.counted(session, D(134), 3), indicators.counted(session, D(135), 3)) == (
        15,
        135,
    )


@pytest.mark.parametrize(
    ("volume", "sells", "triggers"), [(39, 121, True), (40, 121, False), (39, 120, False)]
)
def test_volume_must_be_under_forty_percent_and_pressure_over_twelve(volume, sells, triggers):
    week = [indicators.Measured(D(volume), D(100), {"CRC": (D(10), D(sells))})] * 5
    limits = indicators.Thresholds(5, 4, D(40), D(12))
    assert indicators.assess(week, ["CRC"], limits).is_triggered is triggers


@pytest.mark.parametrize(
    ("day", "exempt"),
    [
        ((3, 19), False),
        ((3, 22), True),
        ((12, 23), False),
        ((12, 24), True),
        ((1, 7), True),
        ((1, 8), False),
    ],
)
def test_holy_week_and_the_turn_of_the_year_are_left_out(day, exempt):
    found = indicators.is_exempt(
        date(2027, *day), Calendar(frozenset()), year_end_days=6, year_start_days=5
    )
    assert found is exempt
