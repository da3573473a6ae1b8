from decimal import Decimal as D

import pytest

from apps.clearing.models import Batch, Position, Shortfall
from apps.clearing.services import batches, curing
from apps.contracts.models import Contract
from apps.contracts.services import Deal, create_contracts
from apps.core.actors import CLOCK
from apps.core.models import Notice
from apps.ledger.models import Entry
from apps.ledger.services import movements
from tests.market import BILL, BOND, FRIDAY, THURSDAY, WEDNESDAY, fresh, refused

OPENING = 60_000_000_000
# At 5%, 1,025,000 of the bill costs 1,000,000, and its fees are 672.35.
LOT, COST = 1_025_000, D("1000672.35")


def states():
    return list(Contract.objects.order_by("pk").values_list("buyer__code", "state"))


def test_a_batch_nets_blocks_and_settles_on_the_printed_timetable(market):
    market.allotted(("alfa", 5, LOT), ("alfa", 5, LOT), ("pension", 5, LOT), code=BILL)
    market.go(WEDNESDAY, "09:00")
    assert market.balance("TESORO", BILL, "blocked") == 3 * LOT
    market.go(WEDNESDAY, "14:14")
    assert market.balance("ALFA", "CRC", "blocked") == 0
    market.go(WEDNESDAY, "14:59")
    assert market.balance("ALFA", "CRC", "blocked") == 2 * COST
    assert (market.balance("ALFA", BILL), market.balance("TESORO", "CRC")) == (0, 0)
    assert (
        Position.objects.filter(member__code="ALFA").count() == 2
    )  # one for cash, one for the bill
    market.go(WEDNESDAY, "15:00")
    assert states() == [("ALFA", "settled"), ("ALFA", "settled"), ("PENSION", "settled")]
    assert (market.balance("ALFA", BILL), market.balance("ALFA", "CRC")) == (
        2 * LOT,
        OPENING - 2 * COST,
    )
    assert (market.balance("BANCO", BILL), market.balance("BANCO", "CRC")) == (LOT, OPENING - COST)
    assert (market.balance("TESORO", "CRC"), market.balance(None, "CRC")) == (
        3_000_000,
        D("2017.05"),
    )
    assert Entry.objects.filter(kind="settlement").count() == 1
    market.verify()


def test_an_institution_sees_its_holding_and_not_its_clearing_members_cash(market):
    market.allotted(("pension", 5, LOT), code=BILL)
    market.go(WEDNESDAY, "15:00")
    holdings = market.api("pension").get("holdings/").json()["results"]
    assert [(row["asset"], row["available"]) for row in holdings] == [(BILL, "1025000.00")]
    assert [row["asset"] for row in market.api("pension").get("statement/").json()["results"]] == [
        BILL
    ]


def test_same_day_contracts_join_the_days_batch(market):
    market.allotted(("alfa", 5, LOT), code=BILL)
    market.allotted(("beta", 99, 1000), settlement_days=0)
    market.go(WEDNESDAY, "15:00")
    assert (Batch.objects.count(), states()) == (1, [("ALFA", "settled"), ("BETA", "settled")])


def test_the_placement_commission_moves_from_issuer_to_buyer(market):
    market.allotted(("alfa", 5, LOT), code=BILL, commission="flat", commission_pct=1)
    market.go(WEDNESDAY, "15:00")
    assert (market.balance("TESORO", "CRC"), market.balance("ALFA", "CRC")) == (
        990_000,
        OPENING - COST + 10_000,
    )


def test_a_short_buyer_leaves_the_others_settling_and_the_case_with_staff(market):
    market.pay("DELTA", COST + 5)
    market.allotted(("delta", 5, LOT), ("alfa", 5, LOT), ("delta", 5, LOT), code=BILL)
    market.go(WEDNESDAY, "15:00")
    assert states() == [
        ("DELTA", "settled"),
        ("ALFA", "settled"),
        ("DELTA", "extracted"),
    ]  # latest first
    assert (market.balance("DELTA", "CRC"), market.balance("DELTA", BILL)) == (5, LOT)
    assert (market.balance("TESORO", BILL), market.balance("TESORO", BILL, "blocked")) == (LOT, 0)
    case = Shortfall.objects.get()
    assert (case.member.code, case.asset, case.needed, case.due.day) == ("DELTA", "CRC", COST, 10)
    assert str(case) in market.browser("operations").get("/admin/").text
    market.verify()

    assert refused(market.do, curing.settle_late, "delta", case).codes == ["insufficient_balance"]
    market.pay("DELTA", COST)
    market.do(curing.settle_late, "delta", case)
    assert (fresh(case).state, states()[2], market.balance("DELTA", BILL)) == (
        "settled",
        ("DELTA", "settled"),
        2 * LOT,
    )
    assert refused(market.do, curing.settle_late, "delta", case).codes == ["wrong_state"]
    market.verify()


def test_a_member_that_funds_before_extraction_settles_on_time(market):
    market.allotted(("delta", 5, LOT), code=BILL)
    market.go(WEDNESDAY, "14:30")
    assert Notice.objects.filter(
        user=market.user("delta"), wording__en__icontains="short of 1,000,672.35"
    ).exists()
    for who, page in (("delta", "/"), ("operations", "/admin/")):
        assert (
            "Delta Inventada Puesto de Bolsa</a>: 1,000,672.35 CRC"
            in market.browser(who).get(page).text
        )
    market.pay("DELTA", COST)
    market.go(WEDNESDAY, "15:00")
    assert (states(), Shortfall.objects.count()) == ([("DELTA", "settled")], 0)


def test_blocked_cash_cannot_be_paid_out(market):
    market.allotted(("alfa", 5, LOT), code=BILL)
    market.go(WEDNESDAY, "14:15")
    assert refused(market.pay, "ALFA", OPENING, direction="paid_out").codes == [
        "insufficient_balance"
    ]


def test_a_seller_short_of_securities_is_extracted_too(market):
    market.allotted(("alfa", 5, LOT), code=BILL)
    market.go(WEDNESDAY, "08:00")
    account = Contract.objects.get().seller_account_id
    taken = {"account": account, "emission": BILL, "quantity": 1000, "reference": "T-2"}
    market.do(movements.record_securities, "operations", direction="paid_out", **taken)
    market.go(WEDNESDAY, "15:00")
    assert (Shortfall.objects.get().member.code, market.balance("ALFA", "CRC")) == (
        "TESORO",
        OPENING,
    )
    assert market.api("alfa").get("shortfalls/").json()["results"] == []


@pytest.mark.parametrize("returns", [WEDNESDAY, FRIDAY])
def test_an_outage_is_caught_up_as_of_each_due_time(market, returns):
    market.allotted(("alfa", 5, LOT), code=BILL)
    market.go(returns, "18:00")
    settled_at = Contract.objects.get().legs.get().settled_at
    assert settled_at.isoformat() == "2027-03-03T21:00:00+00:00"
    market.verify()


def test_a_closed_batch_takes_no_more_contracts(market):
    market.allotted(("alfa", 5, LOT), code=BILL)
    market.go(WEDNESDAY, "13:45", tick=False)
    assert refused(batches.schedule, WEDNESDAY).codes == ["batch_closed"]


def test_a_contract_with_two_legs_is_settled_only_after_both(market):
    market.allotted(("alfa", 100, 9000), code=BOND)
    market.go(WEDNESDAY, "15:00")
    loan = Contract.objects.get()
    beta = market.user("beta").firm
    terms = {
        name: getattr(loan, name)
        for name in ("venue", "traded_at", "emission_id", "quantity", "price", "currency")
    }
    sides = {
        "seller_id": loan.buyer_id,
        "seller_member_id": loan.buyer_id,
        "seller_account_id": loan.buyer_account_id,
        "buyer_id": beta.pk,
        "buyer_member_id": beta.pk,
        "buyer_account_id": type(loan.buyer_account).objects.get(code="BETA-0").pk,
    }
    for day in (THURSDAY, FRIDAY):
        batches.schedule(day)
    deal = Deal(**terms, **sides, amount=8000, settlement_date=THURSDAY, second_leg=(FRIDAY, 8010))
    contract = Contract.objects.get(pk__in=create_contracts([deal], actor=CLOCK))
    market.go(THURSDAY, "15:00")
    assert (fresh(contract).state, market.balance("BETA", BOND)) == ("pending", 9000)
    market.go(FRIDAY, "15:00")
    assert (fresh(contract).state, market.balance("BETA", BOND)) == ("settled", 0)
    assert market.balance("BETA", "CRC") == OPENING + 10
    market.verify()
