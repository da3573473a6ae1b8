"""A firm's contracts in a debt swap settle together or not at all (Reglas, Generalidades section 4, 2c).

Alfa sells bills for 20,000,000 and buys bonds for 19,981,333.33. Gama sells for 10,000,000 and buys for
10,040,213.33. So the issuer pays Alfa out of what Gama pays it.
"""

from decimal import Decimal as D

import pytest
from django.db import transaction

from apps.clearing.models import Shortfall
from apps.clearing.services import annulling, curing, extraordinary, proposals, shortfalls
from apps.contracts.models import Contract, Leg
from apps.core.actors import CLOCK
from apps.emissions.models import Emission
from apps.fails.models import Fail
from apps.fails.services import choosing
from tests.auctions.scene import stock
from tests.auctions.test_swaps import place, swap
from tests.clearing.deals import batch, told
from tests.fails.cases import owed
from tests.market import BILL, BOND, FRIDAY, THURSDAY, WEDNESDAY, refused
from tests.valuation.vendors import send


@pytest.fixture
def swapped(verified):
    _buy_back, placement = swap(verified)
    verified.bid("alfa", placement, 99, 20_000_000, account="ALFA-1")
    verified.bid("gama", placement, 100, 9_950_000, account="GAMA-1")
    place(verified, placement)
    return verified


def gamas():
    """Its sale, and its purchase."""
    return Contract.objects.get(seller__code="GAMA"), Contract.objects.get(buyer__code="GAMA")


def cases():
    rows = Shortfall.objects.order_by("leg__contract")
    return list(rows.values_list("member__code", "leg__contract__kind", "cause", "state"))


def outstanding():
    return tuple(Emission.objects.get(code=code).outstanding for code in (BILL, BOND))


def test_a_firm_that_lacks_the_old_security_does_not_get_the_new_until_it_delivers(swapped):
    stock(swapped, "GAMA-1", BILL, 1000, "paid_out")
    swapped.go(WEDNESDAY, "14:20")
    proposal = swapped.do(proposals.propose_extraction, "operations", batch())
    sale, purchase = gamas()
    assert [
        (line["tied"], line["by_best"]) for line in proposal.lines if line["contract"] == sale.pk
    ] == [([purchase.pk], True)]
    swapped.go(WEDNESDAY, "15:20")
    assert sorted(cases()) == [
        ("GAMA", "primary", "tied", "open"),
        ("GAMA", "sale", "short", "open"),
        ("TESORO", "primary", "tied", "open"),
        ("TESORO", "sale", "knock_on", "open"),
    ]
    assert (swapped.balance("GAMA", BOND), swapped.balance("ALFA", BILL)) == (0, 20_500_000)
    assert list(Fail.objects.filter(defaulter__code="GAMA").values_list("contract", flat=True)) == [
        sale.pk
    ]
    page = swapped.browser("gama").get(Shortfall.objects.get(leg__contract=sale).get_absolute_url())
    assert "Settles net, and only together with" in page.text
    assert (
        len(
            {one["tie"] for one in swapped.api("gama").get("shortfalls/").json()["results"]}
            - {None}
        )
        == 1
    )
    swapped.verify()

    stock(swapped, "GAMA-1", BILL, 1000)
    swapped.go(WEDNESDAY, "15:30")
    assert set(Contract.objects.values_list("state", flat=True)) == {"settled"}
    assert (swapped.balance("GAMA", BOND), outstanding()) == (9_950_000, (5_000_000, 29_950_000))
    assert set(Fail.objects.values_list("state", flat=True)) == {Fail.State.SETTLED}


def test_a_members_request_extracts_both_rounds_which_wait_for_its_word(swapped):
    swapped.pay("TESORO", 100_000)
    swapped.go(WEDNESDAY, "09:00")
    sale, purchase = gamas()
    swapped.do(shortfalls.request_extraction, "gama", contract=purchase.pk, reason="Unpaid")
    swapped.go(WEDNESDAY, "15:20")
    assert cases() == [("GAMA", "sale", "tied", "open"), ("GAMA", "primary", "requested", "open")]
    assert (swapped.balance("GAMA", BILL), swapped.balance("ALFA", BOND)) == (
        10_250_000,
        20_000_000,
    )
    swapped.do(curing.settle_late, "gama", Shortfall.objects.get(leg__contract=sale))
    assert (swapped.balance("GAMA", BILL), swapped.balance("GAMA", BOND)) == (0, 9_950_000)
    assert {state for *_rest, state in cases()} == {"settled"}


def test_a_swap_that_fails_is_resolved_by_the_net_difference_of_its_rounds(swapped):
    swapped.pay("TESORO", 100_000)
    stock(swapped, "GAMA-1", BILL, 1000, "paid_out")
    swapped.go(THURSDAY, "15:20")
    send(swapped, {BILL: 98, BOND: 99})
    swapped.go(FRIDAY, "10:00")
    fail = Fail.objects.get()
    assert refused(swapped.do, choosing.execute_fail, "issuer", fail).codes == ["wrong_state"]
    swapped.do(choosing.resolve_by_differences, "issuer", fail)
    # The issuer would have had bills now worth 10,045,000 and 40,213.33 in cash, for bonds now worth
    # 9,944,472.22 with 50 days' interest. The penalty is 0.5% of the placement.
    assert {concept: amounts[0] for concept, amounts in owed(fail).items()} == {
        "difference": D("140741.11"),
        "penalty": D("50201.07"),
    }
    assert {one.state for one in gamas()} == {"annulled"}
    assert (outstanding(), swapped.balance("TESORO", BOND)) == ((15_250_000, 20_000_000), 0)
    swapped.go(FRIDAY, "15:00")


def test_one_round_is_neither_settled_apart_nor_annulled_alone(swapped):
    sale, _purchase = gamas()
    apart = {"hour": None, "reason": "R", "actor": swapped.actor("operations")}
    assert refused(extraordinary.set_apart, Leg.objects.filter(contract=sale), **apart).codes == [
        "tied"
    ]
    with transaction.atomic():
        annulling.annul(sale, actor=CLOCK)
    assert {one.state for one in gamas()} == {"annulled"}
    assert told(swapped, "gama", "to which it is tied")
    assert outstanding() == (35_750_000, 20_000_000)
