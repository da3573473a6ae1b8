"""Whatever the day and whoever is short: the pure rules on many days, the database on fewer."""

import random
from collections import Counter
from decimal import Decimal as D
from fractions import Fraction
from itertools import combinations

import pytest
from django.db.models import Sum
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.clearing.rules import optimum
from apps.clearing.rules.extraction import extract
from apps.clearing.rules.netting import Delivery, Slot, net
from apps.clearing.services import allocating, proposals
from apps.contracts.models import Contract
from apps.core.rules.money import apportion
from apps.ledger.models import Account
from tests.clearing.deals import OPENING, batch, deal, stock
from tests.market import BILL, BOND, WEDNESDAY

RATES = {"CRC": Fraction(1), "USD": Fraction("505.25")}
MEMBERS, ASSETS = st.sampled_from("ABCD"), st.sampled_from("XY")
CASH = st.integers(0, 10**6) | st.integers(0, 10**14)


@st.composite
def days(draw, most):
    deliveries = [
        Delivery(
            *(draw(ASSETS), D(draw(st.integers(1, 5))), D(draw(CASH)) / 100),
            *(draw(st.sampled_from(list(RATES))), draw(MEMBERS), "1", draw(MEMBERS), "1"),
        )
        for _ in range(draw(st.integers(1, most)))
    ]
    balances = {Slot(m, "1", asset): D(draw(st.integers(0, 6))) for m in "ABCD" for asset in "XY"}
    return deliveries, balances | {
        Slot(m, None, c): D(draw(CASH)) / 100 for m in "ABCD" for c in RATES
    }


def fits(deliveries, balances, out):
    totals = net(one for at, one in enumerate(deliveries) if at not in out)
    return all(balances[slot] + total >= 0 for slot, total in totals.items())


@given(days(30))
@settings(max_examples=60)
def test_both_extractions_leave_nobody_short_and_the_best_never_settles_less(day):
    compared = optimum.compare(*day, RATES, seconds=10)
    for out in (compared.rulebook, compared.best):
        assert fits(*day, out)
        assert not any(fits(*day, out.keys() - {back}) for back in out)
    assert compared.rulebook == extract(*day)
    lost = [optimum.worth(day[0], out, RATES) for out in (compared.best, compared.rulebook)]
    assert lost[0] <= lost[1]


@given(days(7))
@settings(max_examples=150)
def test_an_answer_called_proven_is_the_best_of_all_subsets(day):
    places = range(len(day[0]))
    subsets = (set(out) for size in range(len(places) + 1) for out in combinations(places, size))
    least = min(optimum.worth(day[0], out, RATES) for out in subsets if fits(*day, out))
    compared = optimum.compare(*day, RATES, seconds=10)
    assert optimum.worth(day[0], compared.best, RATES) == least or not compared.is_proven


def test_a_cent_that_floating_point_cannot_see_is_still_a_shortfall():
    big = [
        Delivery("X", D(1), D(amount), "CRC", "A", "1", "B", "1") for amount in (1, 10**15, 10**15)
    ]
    balances = {Slot("B", "1", "X"): D(3), Slot("A", None, "CRC"): 2 * 10**15 - D("0.01")}
    best = optimum.compare(big, balances, RATES, seconds=10).best
    assert sum(one.amount for at, one in enumerate(big) if at not in best) == 10**15 + 1


@given(CASH, st.lists(st.integers(1, 10**9), min_size=1, max_size=8))
def test_a_split_sides_cash_adds_up(cents, sizes):
    parts = apportion(D(cents) / 100, list(map(D, sizes)))
    assert sum(parts) == D(cents) / 100
    assert min(parts) >= 0


def holdings():
    rows = Account.objects.exclude(purpose="outside").exclude(balance=0)
    found = Counter()
    for *place, balance in rows.values_list("member__code", "custody__code", "asset", "balance"):
        found[tuple(place)] += balance
    return found


@pytest.mark.parametrize("seed", range(8))
def test_a_random_short_day_moves_both_legs_of_what_settles_and_nothing_else(market, seed):
    rng, firms = random.Random(seed), ("BETA", "GAMA", "DELTA")
    accounts = [f"{firm}-{number}" for firm in firms for number in range(3)]
    for firm in firms[:2]:
        market.pay(firm, OPENING - rng.randrange(6000), direction="paid_out")
    market.pay("DELTA", rng.randrange(1, 6000))
    for kept in rng.sample(accounts, 7):
        stock(market, kept, 1000 * rng.randint(2, 9), rng.choice((BOND, BILL)))
    trades = {}
    for _ in range(25):
        (buyer, seller), code = rng.sample(accounts, 2), rng.choice((BOND, BILL))
        size, amount, fee = 1000 * rng.randint(2, 4), D(rng.randrange(300_000)) / 100, D("1.13")
        cycle = rng.choice(("deferred", "deferred", "deferred", "regional"))
        number = deal(buyer, seller, size, amount, code=code, cycle=cycle, seller_vat=fee)
        firm, parts = buyer[:-2], {buyer: size}
        if rng.random() < 0.3:
            parts = {f"{firm}-1": 1000, f"{firm}-2": size - 1000}
            split = ";".join(f"{kept}: {part}" for kept, part in parts.items())
            market.do(
                allocating.allocate_sides, firm.lower(), contracts=f"{number}-B", accounts=split
            )
        trades[number] = [
            *(((firm, kept, code), part) for kept, part in parts.items()),
            ((seller[:-2], seller, code), -size),
            ((firm, None, "CRC"), -amount),
            ((seller[:-2], None, "CRC"), amount - fee),
            ((None, None, "CRC"), fee),
        ]
    expected = holdings()
    market.go(WEDNESDAY, "14:30")
    if seed % 2:
        proposal = market.do(proposals.propose_extraction, "operations", batch())
        if proposal.gain:
            market.do(proposals.adopt_proposal, "operations", proposal)
    market.go(WEDNESDAY, "15:05")
    market.pay("DELTA", 2000)
    expected["DELTA", None, "CRC"] += 2000
    market.go(WEDNESDAY, "17:00")

    states = dict(Contract.objects.values_list("pk", "state"))
    assert set(states.values()) == {"settled", "extracted"}
    for number, movements in trades.items():
        for place, amount in movements if states[number] == "settled" else ():
            expected[place] += amount
    assert holdings() == expected
    assert min(expected.values()) >= 0
    assert {
        total for _, total in Account.objects.values_list("asset").annotate(Sum("balance"))
    } == {0}
    assert not Account.objects.filter(purpose="blocked", balance__gt=0).exists()
    market.verify()
