from decimal import Decimal

from apps.clearing.models import SheetItem
from apps.emissions import services as emissions
from apps.facilities.services import offers
from apps.marketdata.models import Rate
from tests.cfds.desk import (
    EURO,
    agree,
    bonds,
    cash,
    dollars,
    fees,
    guarantee,
    offer,
    report,
    standing,
)
from tests.market import (
    BILL,
    BOND,
    SHARE,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    fresh,
    refused,
)
from tests.trading.floor import hold, told
from tests.valuation.vendors import send

LATER = {"value_date": "2027-03-19"}


def calls(code):
    return list(
        guarantee(code).cover.calls.order_by("pk").values_list("state", "amount", "outstanding")
    )


def test_public_debt_counts_for_95_percent_of_its_dirty_value(floor):
    send(floor, {BOND: 98, SHARE: 250})
    hold(floor, "alfa", BOND, 10_000_000)
    floor.at("09:00", TUESDAY)
    bonds(floor, "alfa", BOND, 9_000_000)
    # 47 days of a net 6.8% are 79,900: (8,820,000 + 79,900) × 0.95 ÷ 500.
    assert (standing("ALFA").counted, floor.balance("ALFA", BOND)) == (
        Decimal("16909.81"),
        1_000_000,
    )
    assert refused(bonds, floor, "alfa", SHARE, 10).codes == ["invalid_choice"]
    assert refused(bonds, floor, "alfa", BILL, 1000).codes == ["no_price"]
    assert refused(bonds, floor, "alfa", BOND, 2_000_000).codes == ["insufficient_balance"]
    assert refused(bonds, floor, "alfa", BOND, 1000, "out", account="ALFA-1").codes == [
        "more_than_held"
    ]


def test_only_an_excess_can_be_withdrawn_and_only_before_ten(floor):
    send(floor, {BOND: 98})
    hold(floor, "alfa", BOND, 1_000_000)
    dollars(floor, **LATER)
    assert "before 10:00" in str(refused(cash, floor, "alfa", 2000))
    floor.at("09:59", TUESDAY)
    cash(floor, "alfa", 500_000, currency="CRC")
    bonds(floor, "alfa", BOND, 900_000)  # 1,690.98, so 690.98 over the 2,000
    assert "yours is 690.98 USD" in str(refused(cash, floor, "alfa", 345_500, "out", "CRC"))
    assert refused(bonds, floor, "alfa", BOND, 368_000, "out").codes == ["not_in_excess"]
    bonds(floor, "alfa", BOND, 367_000, "out")
    assert calls("ALFA") == [("met", 2000, 0)]
    assert (floor.balance("ALFA", BOND), standing("ALFA").balance) == (467_000, Decimal("1.44"))
    floor.at("10:00")
    assert refused(cash, floor, "alfa", 1, "out", "CRC").codes == ["too_late"]


def test_the_evening_values_the_whole_position_and_a_deficit_met_in_time_bars_nobody(floor):
    dollars(floor, **LATER)
    dollars(floor, "gama", "alfa", quantity=50_000, value_date="2027-04-02")  # 4%
    floor.at("17:00")
    assert calls("ALFA") == [("open", 4000, 4000)]
    assert "backoffice@alfa.example" in told("ALFA is 4,000 USD short")
    floor.at("09:00", TUESDAY)
    cash(floor, "alfa", 1500)
    assert calls("ALFA") == [("open", 4000, 2500)]
    by_sheet = cash(floor, "alfa_back_office", 2500, means="sheet")
    floor.at("14:00")
    assert (calls("ALFA"), guarantee("ALFA").state, standing("ALFA").coming) == (
        [("met", 4000, 0)],
        "active",
        2500,
    )
    floor.at("17:00")
    assert (fresh(by_sheet).state, standing("ALFA").balance, len(calls("ALFA"))) == ("done", 0, 1)


def test_a_deficit_not_met_by_ten_is_debited_and_bars_the_firm_until_it_is_paid(floor):
    dollars(floor, **LATER)
    had = floor.balance("ALFA", "USD")
    floor.at("09:00", TUESDAY)
    cash(floor, "alfa", 500)
    cash(floor, "beta", 2000)
    resting, other = offer(floor, "alfa"), offer(floor, "beta")
    floor.at("10:00")
    assert (calls("ALFA"), fresh(resting).state) == ([("debited", 2000, 1500)], "expired")
    assert refused(offer, floor, "alfa").codes == ["barred_from_cfds"]
    assert refused(floor.do, offers.take_offer, "alfa", other).codes == ["barred_from_cfds"]
    assert refused(report, floor, **EURO).codes == ["barred_from_cfds"]
    floor.buy("alfa", 99, 1000)  # other venues stay open to it
    floor.at("15:00")
    assert (calls("ALFA"), floor.balance("ALFA", "USD")) == ([("paid", 2000, 1500)], had - 2000)
    floor.do(offers.take_offer, "alfa", other)


def test_a_firm_that_cannot_pay_stays_barred_and_is_not_called_twice(floor):
    dollars(floor, "delta", **LATER)
    floor.at("11:00", THURSDAY)
    assert (calls("DELTA"), guarantee("DELTA").state) == ([("debited", 2000, 2000)], "halted")
    assert fees("margin_call").count(("DELTA", 15)) == 1
    floor.pay("DELTA", 2000, "USD")
    floor.at("15:00")
    assert guarantee("DELTA").state == "active"


def test_promising_cash_on_a_sheet_and_not_having_it_bars_the_firm(floor):
    dollars(floor, "delta", **LATER)
    floor.at("09:00", TUESDAY)
    promise = cash(floor, "delta", 2000, means="sheet")
    floor.at("14:00")
    assert guarantee("DELTA").state == "active"
    floor.at("17:00")
    assert (fresh(promise).state, guarantee("DELTA").state) == ("refused", "halted")
    assert calls("DELTA") == [("met", 2000, 0), ("open", 2000, 2000)]
    assert not SheetItem.objects.filter(state="pending").exists()


def test_a_position_released_at_ten_is_not_debited_at_ten(floor):
    dollars(floor, value_date=TUESDAY)
    floor.at("09:00", TUESDAY)
    cash(floor, "alfa", 1_000_000, currency="CRC")
    Rate.objects.filter(code="USD", day=TUESDAY).update(sell=625)
    floor.at("10:00", WEDNESDAY)
    assert (calls("ALFA")[-1], guarantee("ALFA").state) == (("met", 400, 0), "active")


def test_a_coupon_joins_the_collateral_and_is_withdrawn_like_any_cash(floor):
    code = "0NTEST000077"
    dates = {"issue_date": "2026-09-04", "maturity": "2029-03-04"}
    floor.do(emissions.admit_emission, "listing", floor.file_emission(code=code, **dates))
    floor.pay("TESORO", 1_000_000)
    send(floor, {code: 100})
    hold(floor, "alfa", code, 1_000_000)
    floor.at("09:00", TUESDAY)
    bonds(floor, "alfa", code, 1_000_000)
    had = floor.balance("ALFA", "CRC")
    floor.at("09:00", THURSDAY)
    assert {one.asset: one.quantity for one in standing("ALFA").held} == {
        code: 1_000_000,
        "CRC": 34_000,
    }
    cash(floor, "alfa", 34_000, "out", "CRC")
    floor.at("15:00")
    assert floor.balance("ALFA", "CRC") == had + 34_000


def test_a_firm_that_cannot_be_valued_is_not_called_and_can_withdraw_nothing(floor):
    floor.at("09:00")
    cash(floor, "alfa", 100)
    agree(floor, **EURO)
    Rate.objects.filter(code="EUR").delete()
    floor.at("09:00", TUESDAY)
    assert calls("ALFA") == []
    assert "operations@bolsa.example" in told("ALFA could not be valued")
    assert refused(cash, floor, "alfa", 1, "out").codes == ["no_price"]
