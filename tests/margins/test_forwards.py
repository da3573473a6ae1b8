"""A forward's margin and pledge follow whoever is to settle it."""

import pytest

from apps.clearing.services import allocating, confirming
from apps.contracts.models import Contract
from apps.margins.models import Collateral, Cover, MarginCall
from apps.margins.selectors.assessing import Assessor
from apps.margins.services import collateral
from apps.payments.services import declaring
from tests.clearing.deals import OFFICE, held, stock, told
from tests.margins.test_calls import MONTHLY, monthly
from tests.market import BOND, THURSDAY, TUESDAY, fresh
from tests.repos.desk import MILLION, NEXT_FRIDAY, OTHER, in_trust, trust_is_empty


def forward(desk, seller, buyer, code=BOND):
    terms = {"board": "COVE-F", "settlement_date": NEXT_FRIDAY}
    desk.sell(seller, 100, 100 * MILLION, code, **terms)
    desk.buy(buyer, 100, 100 * MILLION, code, **terms)
    desk.at("10:05")
    return Contract.objects.get()


def give_up(desk, contract):
    given = {"contracts": str(contract.pk), "custodian": "BANCO", "accounts": "BANCO-0"}
    (offer,) = desk.do(allocating.give_up_sides, OFFICE, **given)
    desk.do(confirming.accept_give_up, "bank", offer)


def test_the_custodian_that_takes_a_purchase_over_meets_its_call(desk):
    stock(desk, "GAMA", 100 * MILLION)
    stock(desk, "BANCO", 8 * MILLION, OTHER)
    contract = forward(desk, "gama", "alfa")
    desk.at("09:00", TUESDAY)
    give_up(desk, contract)
    call = MarginCall.objects.get()
    assert (call.member.code, told(desk, "bank", "margin calls to meet")) == ("BANCO", 1)
    desk.do(collateral.answer_call, "bank", call, emission=OTHER, quantity=8 * MILLION)
    assert (fresh(call).state, held("BANCO", OTHER)) == ("met", 0)
    desk.at("15:00", NEXT_FRIDAY)
    assert (held("BANCO"), held("BANCO", OTHER)) == (100 * MILLION, 8 * MILLION)
    assert trust_is_empty()


def test_a_sale_that_is_given_up_pledges_the_new_custodians_securities(desk):
    for firm in ("ALFA", "BANCO"):
        stock(desk, firm, 100 * MILLION)
    give_up(desk, forward(desk, "alfa", "gama"))
    assert (held("ALFA"), held("BANCO"), in_trust()) == (100 * MILLION, 0, {BOND: 100 * MILLION})
    desk.at("15:00", NEXT_FRIDAY)
    assert (held("ALFA"), held("BANCO"), held("GAMA")) == (100 * MILLION, 0, 100 * MILLION)
    assert trust_is_empty()


def test_a_sale_that_is_split_pledges_each_accounts_part(desk):
    for kept in ("ALFA-0", "ALFA-1"):
        stock(desk, kept, 100 * MILLION)
    contract = forward(desk, "alfa", "gama")
    accounts = "ALFA-0: 30000000; ALFA-1: 70000000"
    desk.do(allocating.allocate_sides, OFFICE, contracts=str(contract.pk), accounts=accounts)
    assert (held("ALFA-0"), held("ALFA-1")) == (70 * MILLION, 30 * MILLION)
    desk.at("15:00", NEXT_FRIDAY)
    assert (held("ALFA-0"), held("ALFA-1"), fresh(contract).state) == (
        70 * MILLION,
        30 * MILLION,
        "settled",
    )


def test_an_amortisation_reduces_what_the_buyer_is_margined_on(floor):
    monthly(floor)
    terms = {"emission": MONTHLY, "retired_pct": 20, "due_on": THURSDAY}
    declared = floor.do(declaring.declare_amortisation, "issuer", **terms)
    floor.do(declaring.announce_payment, "listing", declared)
    contract = forward(floor, "alfa", "gama", MONTHLY)
    floor.at("09:00", THURSDAY)
    assert Collateral.objects.get(origin="expected").quantity == 80 * MILLION
    owed = Assessor().one(Cover.objects.get(kind="purchase")).owed
    assert owed == pytest.approx(contract.amount * 80 / 100, abs=1)
    floor.at("15:00", NEXT_FRIDAY)
    assert held("GAMA", MONTHLY) == 80 * MILLION
    assert trust_is_empty()


def test_with_the_worker_stopped_a_pledge_is_still_freed_before_its_batch_blocks(desk):
    stock(desk, "GAMA", 100 * MILLION)
    contract = forward(desk, "gama", "alfa")
    desk.at("15:10", NEXT_FRIDAY, tick=False)
    desk.pay("BETA", 1000)  # which catches the batches up
    assert fresh(contract).state == "settled"
    assert trust_is_empty()
