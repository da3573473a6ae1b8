"""The rows of sales in the two tables of mechanisms (Reglas, settlement section 6a)."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from django.db import transaction

from apps.bulletins.models import Bulletin
from apps.clearing.models import SheetItem
from apps.clearing.services import curing, reassigning, shortfalls
from apps.fails.models import BrokerPanel, Fail
from apps.fails.rules import losses, remedies
from apps.fails.services import choosing, closing, executing, ranking
from apps.fails.services.flows import panel_flow
from tests.clearing.deals import OFFICE, fees, held, state, stock, told
from tests.fails.cases import (
    NEXT_MONDAY,
    NEXT_TUESDAY,
    failing,
    mandate,
    outcome,
    owed,
    priced,
    rank,
    report,
    sale,
)
from tests.market import BOND, FRIDAY, MONDAY, SHARE, THURSDAY, TUESDAY, WEDNESDAY, fresh, refused
from tests.repos.desk import MILLION, PAPER, content, gained, open_desk

TID = "0NTEST000041"
ROWS = pytest.mark.parametrize("code", [PAPER, TID])


@pytest.fixture
def desk(floor):
    return open_desk(
        floor, **{TID: ({"kind": "zero", "maturity": "2029-01-15", "segment": "individual"}, 90)}
    )


@pytest.mark.parametrize(
    ("family", "lack", "voluntary", "forced"),
    [
        ("first_leg", "securities", "funding reassignment loan", "clean"),
        ("first_leg", "cash", "funding reassignment", ""),
        ("second_leg", "securities", "", ""),
        ("second_leg", "cash", "funding", "execution transfer auction delivery"),
        ("standard", "securities", "funding reassignment loan", "loan differences execution"),
        ("standard", "cash", "funding reassignment", "differences execution"),
        ("individual", "securities", "funding reassignment", "differences execution"),
        ("individual", "cash", "funding reassignment", "differences execution"),
    ],
)
def test_the_tables_of_mechanisms(family, lack, voluntary, forced):
    assert remedies.voluntary(family, lack, is_lendable=True) == voluntary.split()
    assert remedies.forced(family, lack, is_lendable=True) == forced.split()
    assert "loan" not in remedies.forced(family, lack, is_lendable=False)


@pytest.mark.parametrize(("commission", "fee"), [(10, 50), (40, 80), (70, 100)])
def test_a_declaration_costs_twice_the_commission_within_its_bounds(commission, fee):
    assert losses.declaration_fee(Fraction(commission), 2, Decimal(50), Decimal(100)) == fee


@ROWS
@pytest.mark.parametrize("lack", ["securities", "cash"])
def test_funding_settles_it_late(desk, code, lack):
    fail = failing(desk, *(("DELTA", "ALFA") if lack == "cash" else ("ALFA", "DELTA")), code=code)
    assert (fail.lack, fail.defaulter.code, fail.injured.code) == (lack, "DELTA", "ALFA")
    desk.at("10:00", WEDNESDAY)
    desk.pay("DELTA", 90_001_000) if lack == "cash" else stock(desk, "DELTA", 100 * MILLION, code)
    desk.do(curing.settle_late, "delta", fail.shortfall)
    assert outcome(fail) == ("settled", "")
    assert gained(desk, "ALFA") == (89_999_000 if lack == "cash" else -90_001_000)


@ROWS
def test_reassigning_to_an_account_that_has_them_settles_it_late(desk, code):
    stock(desk, "DELTA-1", 100 * MILLION, code)
    fail = failing(desk, "BETA", "DELTA", code=code)
    desk.at("10:00", WEDNESDAY)
    desk.do(
        reassigning.reassign_sides, "delta", contracts=str(fail.contract_id), accounts="DELTA-1"
    )
    desk.do(curing.settle_late, "delta", fail.shortfall)
    assert (outcome(fail)[0], held("BETA", code)) == ("settled", 100 * MILLION)


@ROWS
def test_a_purchase_that_its_client_did_not_pay_is_reassigned_to_the_broker(desk, code):
    number = sale("BETA-1", "ALFA", code=code)
    desk.at("10:00", TUESDAY)
    case = desk.do(shortfalls.request_extraction, "beta", contract=number, reason="Unpaid")
    desk.at("10:00", WEDNESDAY)
    desk.do(reassigning.reassign_sides, "beta", contracts=str(number), accounts="BETA-0")
    desk.do(curing.settle_late, "beta", case)
    assert (Fail.objects.get().state, held("BETA", code)) == ("settled", 100 * MILLION)


@ROWS
@pytest.mark.parametrize(
    ("buyer", "seller", "price", "difference"),
    [
        ("ALFA", "DELTA", 92, 2 * MILLION),
        ("ALFA", "DELTA", 88, 0),
        ("DELTA", "ALFA", 87, 3 * MILLION),
        ("DELTA", "ALFA", 91, 0),
    ],
)
def test_the_difference_is_owed_only_if_the_price_moved_against_the_injured(
    desk, code, buyer, seller, price, difference
):
    fail = failing(desk, buyer, seller, code=code)
    priced(desk, price, WEDNESDAY, code)
    assert refused(desk.do, choosing.resolve_by_differences, OFFICE, fail).codes == [
        "voluntary_days"
    ]
    desk.at("10:00", THURSDAY)
    assert refused(desk.do, choosing.resolve_by_differences, "delta", fail).codes == ["not_allowed"]
    assert refused(desk.do, choosing.resolve_cleanly, OFFICE, fail).codes == ["wrong_state"]
    desk.pay("DELTA", 5 * MILLION)
    desk.do(choosing.resolve_by_differences, OFFICE, fail)
    desk.at("15:00")
    assert outcome(fail) == ("resolved", "differences")
    assert (gained(desk, "ALFA"), desk.balance("DELTA", "CRC")) == (
        difference,
        5 * MILLION - difference - 2000,
    )
    assert (state(fail.contract_id), fresh(fail).price) == ("annulled", price)
    assert ("resolution", 200) in fees("DELTA")


def test_the_difference_is_between_dirty_prices(desk):
    """The net coupon is 6.8%: 47 days of it on Tuesday, and 49 on Thursday."""
    fail = failing(
        desk, "ALFA", "DELTA", code=BOND, price=100, quantity=36 * MILLION, amount=36_319_600
    )
    priced(desk, 101, WEDNESDAY, BOND)
    desk.at("10:00", THURSDAY)
    desk.do(choosing.resolve_by_differences, OFFICE, fail)
    assert owed(fail)["difference"][0] == 360_000 + 2 * 6800


def test_both_parties_can_agree_on_a_mechanism_during_the_voluntary_days(desk):
    fail = failing(desk, "ALFA", "DELTA")
    assert refused(desk.do, choosing.propose_remedy, "delta", fail, remedy="clean").codes == [
        "invalid_choice"
    ]
    desk.do(choosing.propose_remedy, "delta", fail, remedy="differences")
    fail = fresh(fail)
    assert refused(desk.do, choosing.accept_remedy, "delta", fail, remedy="differences").codes == [
        "own_proposal"
    ]
    desk.do(choosing.accept_remedy, OFFICE, fail, remedy="differences")
    assert outcome(fail) == ("resolved", "differences")


def test_the_exchange_can_impose_a_mechanism(desk):
    fail = failing(desk, "ALFA", "DELTA")
    desk.do(choosing.resolve_by_differences, "operations", fail, reason="To protect the market")
    assert outcome(fail) == ("resolved", "differences")


@ROWS
def test_silence_brings_a_buy_in_by_the_best_broker_that_is_not_involved(desk, code):
    rank(desk, delta="0.01", beta="0.02", gama="0.1", alfa="0.2")
    fail = failing(desk, "BETA-1", "DELTA", code=code)
    desk.at("08:59", FRIDAY)
    assert outcome(fail) == ("choosing", "")
    desk.at("10:00")
    assert (mandate().firm.code, mandate().side) == ("GAMA", "buyer")
    desk.pay("DELTA", 5 * MILLION)
    for price, quantity in ((93, 60 * MILLION), (89, 40 * MILLION)):
        report(desk, "gama", sale("GAMA", "ALFA", price, quantity, day=NEXT_MONDAY, code=code))
    desk.at("15:00", NEXT_MONDAY)
    assert outcome(fail) == ("resolved", "execution")
    assert {concept: row[:2] for concept, row in owed(fail).items()} == {
        "difference": (1_400_000, 1_400_000),
        "costs": (2000, 2000),
        "brokerage": (91_400, 91_400),
    }
    assert (held("BETA-1", code), gained(desk, "BETA"), gained(desk, "GAMA")) == (
        100 * MILLION,
        -90 * MILLION,
        91_400,
    )


@ROWS
@pytest.mark.parametrize(("price", "received"), [(86, 90 * MILLION), (92, 92 * MILLION)])
def test_a_sell_out_leaves_the_seller_with_at_least_its_price(desk, code, price, received):
    rank(desk, gama="0")
    fail = failing(desk, "DELTA", "ALFA", code=code)
    desk.at("10:00", THURSDAY)
    desk.do(choosing.execute_fail, OFFICE, fail)
    desk.pay("DELTA", 5 * MILLION)
    report(desk, "gama", sale("BETA", "GAMA", price, day=FRIDAY, code=code))
    desk.at("15:00", FRIDAY)
    assert outcome(fail) == ("resolved", "execution")
    assert (gained(desk, "ALFA"), held("ALFA", code), held("BETA", code)) == (
        received,
        1900 * MILLION,
        100 * MILLION,
    )


def test_a_buy_in_charges_the_coupon_that_the_buyer_missed(floor):
    """Half a year of 8% on 100 million, less 15% of tax, is paid on Thursday."""
    desk = open_desk(floor, **{TID: ({"issue_date": "2026-03-04", "maturity": "2029-03-04"}, 100)})
    rank(desk, gama="0")
    fail = failing(desk, "BETA", "DELTA", code=TID)
    desk.pay("TESORO", 1000 * MILLION)
    desk.at("10:00", FRIDAY)
    report(desk, "gama", sale("GAMA", "ALFA", day=NEXT_MONDAY, code=TID))
    assert owed(fail)["coupons"][0] == 3_400_000


def test_equities_have_no_loan(desk):
    fail = failing(desk, "BETA", "DELTA", code=SHARE, quantity=1000, amount=250_000, price=250)
    assert fail.remedies == ["differences", "execution"]


def test_a_broker_that_declines_passes_it_on_and_reports_only_its_own_trades(desk):
    rank(desk, gama="0.1", alfa="0.2")
    failing(desk, "BETA", "DELTA")
    early = sale("ALFA", "GAMA", day=NEXT_TUESDAY)
    desk.at("10:00", FRIDAY)
    desk.do(executing.decline_mandate, "gama", mandate(), reason="No trader today")
    assert mandate().firm.code == "ALFA"
    for number in (early, sale("GAMA", "ALFA", day=NEXT_MONDAY), 10**9):
        assert refused(report, desk, "alfa", number).codes == ["not_an_execution"]
    too_much = sale("ALFA", "GAMA", quantity=101 * MILLION, day=NEXT_MONDAY)
    assert refused(report, desk, "alfa", too_much).codes == ["above_instruction"]


def test_what_is_not_executed_in_five_days_is_declared_failed_and_resolved_by_differences(desk):
    rank(desk, gama="0")
    fail = failing(desk, "BETA", "DELTA")
    desk.at("10:00", FRIDAY)
    report(desk, "gama", sale("GAMA", "ALFA", 91, 40 * MILLION, day=NEXT_MONDAY))
    priced(desk, 95, NEXT_TUESDAY)
    desk.pay("DELTA", MILLION)
    desk.at("16:59")
    assert outcome(fail) == ("executing", "execution")
    desk.at("17:00")
    assert outcome(fail) == ("failed", "differences")
    assert owed(fail)["difference"] == (3_400_000, MILLION, 0, 0, 2_400_000)
    assert told(desk, "regulator@supervisor.example", "Delta Inventada") == 1
    notice = Bulletin.objects.get(wording__en__subject__icontains="declared failed")
    assert "Delta" not in str(notice.wording)
    assert ("declaration", 50) in fees("DELTA")


def test_a_defaulter_can_pay_what_its_sheet_did_not_collect(desk):
    fail = failing(desk, "BETA", "DELTA")
    priced(desk, 92, WEDNESDAY)
    desk.at("10:00", THURSDAY)
    desk.do(choosing.resolve_by_differences, "beta", fail)
    desk.at("16:00")
    assert (outcome(fail)[0], SheetItem.objects.get(kind="indemnity").state) == (
        "collecting",
        "dropped",
    )
    desk.pay("DELTA", 2 * MILLION)
    desk.do(closing.pay_indemnities, "delta", fail)
    assert (outcome(fail)[0], gained(desk, "BETA")) == ("resolved", 2 * MILLION)


def test_a_blind_case_shows_options_and_costs_and_names_the_other_only_in_its_certificate(desk):
    fail = failing(desk, "ALFA", "DELTA")
    priced(desk, 92, TUESDAY)
    desk.at("10:00", WEDNESDAY)
    desk.do(choosing.propose_remedy, "delta", fail, remedy="differences")
    for who, other in ((OFFICE, "Delta"), ("delta", "Alfa")):
        page = content(desk.browser(who).get(fail.get_absolute_url()))
        assert all(text in page for text in ("2,000,000.00", "2,002,000.00", "5 Mar 2027, 09:00"))
        answers = [
            desk.api(who).get(f"fails/{fail.pk}/{part}").text
            for part in ("", "figures/", "history/")
        ]
        assert (
            other.lower()
            not in " ".join([page, *answers, desk.api(who).get("inbox/").text]).lower()
        )
        assert desk.api(who).get("fails/", search=other).json()["results"] == []
    assert desk.api("beta").get(f"fails/{fail.pk}/").status_code == 404
    assert (
        desk.api(OFFICE).post(f"fails/{fail.pk}/accept/", {"remedy": "differences"}).json()["state"]
        == "collecting"
    )
    url = f"{fail.get_absolute_url()}certificate/"
    assert desk.browser(OFFICE).get(url).content.startswith(b"%PDF")
    assert desk.browser("alfa_viewer").get(url).status_code == 404


def test_quotes_are_sealed_and_a_broker_sees_only_its_own_place(desk):
    panel = desk.do(ranking.call_panel, "operations", closes_at=f"{MONDAY}T11:00")
    for who, commission_pct in (("alfa", "0.3"), ("beta", "0.1")):
        desk.do(ranking.quote_commission, who, panel, commission_pct=commission_pct)

    def seen(who):
        return [
            (one["rank"], one["firm"])
            for one in desk.api(who).get(f"executing-brokers/{panel.pk}/book/").json()
        ]

    assert (seen("operations"), seen("alfa")) == ([], [(None, "ALFA")])
    desk.at("11:00")
    assert (seen("operations"), seen("alfa")) == ([(1, "BETA"), (2, "ALFA")], [(2, "ALFA")])


def test_the_next_years_call_opens_by_itself_and_closes_on_the_tenth_business_day(desk):
    ranked = rank(desk, gama="0")
    desk.at("09:00", date(2028, 1, 3), tick=False)
    with transaction.atomic():
        panel_flow.lock(ranked)  # which fires its own deadline alone
    panel = BrokerPanel.objects.get(state="open")
    assert (panel.year, panel.closes_at.date()) == (2028, date(2028, 1, 14))
