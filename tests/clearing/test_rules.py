from collections import Counter
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from apps.clearing.rules.extraction import extract
from apps.clearing.rules.netting import Delivery, Payment, Slot, net

MEMBERS = st.sampled_from("ABCD")
AMOUNTS = st.integers(1, 9).map(Decimal)


def sale(seller, buyer, quantity=1, amount=1, payments=()):
    return Delivery(
        "X", Decimal(quantity), Decimal(amount), "CRC", buyer, buyer, seller, seller, payments
    )


def cash(member):
    return Slot(member, None, "CRC")


def held(member):
    return Slot(member, member, "X")


def test_taking_out_one_contract_can_take_out_the_next():
    chain = [sale("A", "B"), sale("B", "C")]
    assert extract(chain, {cash("B"): 9, cash("C"): 9}) == {0: held("A"), 1: held("B")}


def test_a_contract_that_fits_after_all_is_put_back():
    purchases = [sale("A", "B", amount=10), sale("A", "B", amount=2)]
    assert extract(purchases, {held("A"): 2, cash("B"): 3}) == {0: cash("B")}


def test_a_circle_settles_with_nothing_at_all():
    assert extract([sale("A", "B"), sale("B", "A")], {}) == {}


FEES = st.lists(st.builds(Payment, MEMBERS, st.none() | MEMBERS, AMOUNTS), max_size=2).map(tuple)
DELIVERIES = st.lists(st.builds(sale, MEMBERS, MEMBERS, AMOUNTS, AMOUNTS, FEES), max_size=15)
BALANCES = st.dictionaries(
    st.builds(cash, MEMBERS) | st.builds(held, MEMBERS), st.integers(0, 30).map(Decimal)
)


@settings(max_examples=200)
@given(DELIVERIES, BALANCES)
def test_what_remains_settles_and_nothing_taken_out_would_fit(deliveries, balances):
    def fits(chosen):
        return all(balances.get(slot, 0) + amount >= 0 for slot, amount in net(chosen).items())

    taken = extract(deliveries, balances)
    kept = [delivery for place, delivery in enumerate(deliveries) if place not in taken]
    assert fits(kept)
    assert not any(fits([*kept, deliveries[place]]) for place in taken)
    totals = Counter()
    for slot, amount in net(kept).items():
        totals[slot.asset] += amount
    assert not any(totals.values())
