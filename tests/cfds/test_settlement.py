from datetime import date
from decimal import Decimal

import pytest

from apps.cfds.services import advances, settling
from apps.rulebook.selectors import calendar
from tests.cfds.desk import BASE, EURO, agree, cash, confirm, dollars, fees, fix, report, standing
from tests.market import FRIDAY, THURSDAY, TUESDAY, WEDNESDAY, fresh, refused

APRIL = date(2027, 4, 1)
SOFR = {"reference": "sofr", "size": 1_000_000, "price": "3.9"}
PERIOD = {"starts_on": TUESDAY, "delivery_on": date(2027, 4, 5)}


def liq_7(floor, who, cfd, **figures):
    floor.do(settling.report_settlement, who, fresh(cfd), **figures)
    return fresh(cfd)


@pytest.mark.parametrize(
    ("terms", "margin", "in_dollars", "figures", "difference"),
    [
        # 2% of 100,000 dollars. The buyer gains 100,000 × (504.25 − 502).
        (None, 2000, 2000, {}, 225_000),
        # 2% of 100,000 euros, at 550/500. The buyer loses 100,000 × (552 − 550).
        (EURO, 2000, 2200, {}, -200_000),
        (BASE, 1_000_000, 2000, {"fixing": "4.4", "amount": 1250, "payer": "seller"}, 1250),
        # 31 days: 1.25%.
        (
            {**SOFR, "kind": "reference_rate", "delivery_on": APRIL},
            *(
                12_500,
                12_500,
                {"fixing": "3.8", "amount": "86.11", "payer": "buyer"},
                Decimal("-86.11"),
            ),
        ),
        # A month and three days: 2%.
        (
            {**BASE, "kind": "base_rate_fra", **PERIOD},
            *(2_000_000, 4000, {"fixing": "4.25", "amount": 0, "payer": "buyer"}, 0),
        ),
        (
            {**SOFR, "kind": "reference_rate_fra", **PERIOD},
            *(
                20_000,
                20_000,
                {"fixing": "4", "amount": "94.44", "payer": "seller"},
                Decimal("94.44"),
            ),
        ),
    ],
)
def test_each_type_goes_from_its_report_to_settlement_and_the_return_of_its_collateral(
    floor, terms, margin, in_dollars, figures, difference
):
    fix("USD", THURSDAY, "504.25") if terms is None else None
    cfd, had = agree(floor, **terms) if terms else dollars(floor), floor.balance("ALFA", "USD")
    assert (cfd.margin, standing("ALFA").required, standing("BETA").required) == (
        margin,
        in_dollars,
        in_dollars,
    )
    floor.at("09:00", TUESDAY)
    for who in ("alfa", "beta"):
        cash(floor, who, in_dollars)
    floor.at("15:59", cfd.delivery_on)
    assert liq_7(floor, "alfa", cfd, **figures).difference is None
    assert liq_7(floor, "beta", cfd).difference == difference  # filled in for the second side
    next_day = calendar().add(cfd.delivery_on, 1)
    floor.at("09:59", next_day)
    assert refused(cash, floor, "alfa", 1, "out").codes == ["not_in_excess"]
    floor.at("09:00", calendar().add(next_day, 1))
    assert (fresh(cfd).state, fees("cfd_late_settlement")) == ("settled", [])
    cash(floor, "alfa", in_dollars, "out")
    floor.at("15:00")
    assert (floor.balance("ALFA", "USD"), standing("ALFA").held) == (had, [])


def test_a_currency_cfds_report_must_have_the_days_rate_and_what_follows_from_it(floor):
    cfd = dollars(floor)
    assert refused(liq_7, floor, "alfa", cfd, fixing=500, amount=1, payer="buyer").codes == [
        "wrong_state"
    ]
    floor.at("11:00", THURSDAY)
    assert refused(liq_7, floor, "alfa", cfd, fixing=501).codes == ["wrong_fixing"]
    for wrong in ({"amount": 200_001}, {"payer": "seller"}):
        assert "Alfa Ficticia Puesto de Bolsa pays 200000.00 CRC" in str(
            refused(liq_7, floor, "beta", cfd, **wrong)
        )


def test_reports_that_differ_are_shown_and_settle_nothing_until_one_is_sent_again(floor):
    cfd, figures = agree(floor, **BASE), {"fixing": "4.4", "payer": "seller"}
    floor.at("11:00", THURSDAY)
    liq_7(floor, "alfa", cfd, amount=1250, **figures)
    liq_7(floor, "beta", cfd, amount=1200, **figures)
    assert "forms differ" in floor.browser("alfa").get(cfd.get_absolute_url()).text
    floor.at("17:00", FRIDAY)
    assert (fresh(cfd).state, fees("cfd_late_settlement")) == ("unreported", [])
    liq_7(floor, "beta", cfd, amount=1250, **figures)
    floor.at("17:01")
    assert (fresh(cfd).state, fresh(cfd).difference) == ("settled", 1250)


def test_a_settlement_report_costs_100_dollars_for_each_business_day_after_four(floor):
    cfd = dollars(floor)
    floor.at("15:59", THURSDAY)
    liq_7(floor, "alfa", cfd)
    floor.at("15:59", date(2027, 3, 8))
    liq_7(floor, "beta", cfd)
    floor.at("17:00", date(2027, 3, 9))
    assert fees("cfd_late_settlement") == [("BETA", 100)] * 2  # Thursday's and Friday's


def test_early_settlement_needs_both_signatures_and_changes_only_the_date(floor):
    cfd = dollars(floor, value_date="2027-05-03")
    for day in ("2027-03-01", "2027-03-06", "2027-05-03"):
        assert refused(floor.do, advances.advance_cfd, "alfa", cfd, delivery_on=day).codes == [
            "bad_advance"
        ]
    asked = floor.do(advances.advance_cfd, "alfa", cfd, delivery_on=TUESDAY)
    assert refused(floor.do, advances.advance_cfd, "beta", cfd, delivery_on=FRIDAY).codes == [
        "already_proposed"
    ]
    assert refused(floor.do, advances.sign_advance, "alfa", asked).codes == ["not_allowed"]
    assert fresh(cfd).delivery_on == date(2027, 5, 3)
    floor.do(advances.sign_advance, "beta", asked)
    cfd = fresh(cfd)
    assert (cfd.delivery_on, cfd.contract.settlement_date, cfd.margin, cfd.price) == (
        TUESDAY,
        TUESDAY,
        6000,
        502,
    )
    floor.at("08:00", TUESDAY)
    assert fresh(cfd).state == "due"


def test_a_cfd_4_that_is_not_signed_by_the_eve_lapses(floor):
    cfd = dollars(floor)
    asked = floor.do(advances.advance_cfd, "alfa", cfd, delivery_on=WEDNESDAY)
    floor.at("08:00", WEDNESDAY, tick=False)
    assert refused(floor.do, advances.sign_advance, "beta", asked).codes == ["wrong_state"]
    floor.at("08:01")
    assert (fresh(asked).state, fresh(cfd).delivery_on) == ("declined", THURSDAY)


def test_a_crossed_deal_is_brought_forward_and_settled_by_its_one_firm(floor):
    cfd = confirm(
        floor, "alfa", report(floor, "alfa", "", **EURO, side="crossed", seller_account="ALFA-2")
    ).cfd
    assert floor.do(advances.advance_cfd, "alfa", cfd, delivery_on=TUESDAY).state == "agreed"
    floor.at("12:00", TUESDAY)
    assert liq_7(floor, "alfa", cfd).difference == -200_000
