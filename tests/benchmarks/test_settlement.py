"""A large day against COPY, and the best extraction against the rulebook's. Ratios within one run."""

import json
import random
import statistics
import subprocess
import sys
from collections import Counter
from decimal import Decimal as D
from fractions import Fraction

from django.db import connection, transaction

from apps.clearing.models import Position
from apps.clearing.rules import optimum
from apps.clearing.rules.netting import Delivery, net
from apps.clearing.services import batches
from apps.contracts.models import Contract
from apps.contracts.services import Deal, create_contracts
from apps.core import clock
from apps.core.actors import CLOCK
from apps.core.models import AuditEntry
from apps.emissions import services as emissions
from apps.ledger.models import Entry
from apps.ledger.services import posting
from apps.participants.models import CustodyAccount, Firm
from apps.participants.services import firms
from apps.rulebook.selectors import calendar
from tests import workers
from tests.benchmarks.baseline import seconds_to_copy

MEMBERS, ACCOUNTS, SECURITIES, DEALT_BY_EACH = 30, 10_000, 50, 3
SMALL, LARGE, ROUNDS = 10_000, 100_000, 3
FEES = dict.fromkeys(
    ("buyer_commission", "buyer_vat", "seller_commission", "seller_vat"), D("7.25")
)


def populate(market):
    """Each security with the accounts that deal in it. Nobody will be short."""
    rng, listed = random.Random(0), []
    for number in range(SECURITIES):
        listed.append(market.file_emission(code=f"0NBENCH{number:05}"))
        market.do(emissions.admit_emission, "listing", listed[-1])
    with transaction.atomic():
        members = [
            firms.register(Firm(code=f"M{n}", name=f"M{n}", kind="broker"), actor=CLOCK)
            for n in range(MEMBERS)
        ]
        accounts = CustodyAccount.objects.bulk_create(
            CustodyAccount(custodian=members[n % MEMBERS], code=f"A-{n}", name="Client")
            for n in range(ACCOUNTS)
        )
        dealers = {emission: [] for emission in listed}
        amounts = Counter({posting.Key(member.pk, None, "CRC"): 10**14 for member in members})
        for account in accounts:
            for emission in rng.sample(listed, DEALT_BY_EACH):
                dealers[emission].append(account)
                amounts[posting.Key(account.custodian_id, account.pk, emission.code)] = 10**9
        for key, amount in list(amounts.items()):
            amounts[posting.outside(key.asset)] -= amount
        posting.post(Entry.Kind.PAID_IN, "OPENING", amounts)
    return list(dealers.items())


def settle(market, dealers, count, seed):
    """Every stage from the eve's silences to settlement, each committed."""
    rng, now, deals = random.Random(seed), clock.now(), []
    day = calendar().add(now.date(), 2)
    for _ in range(count):
        emission, accounts = rng.choice(dealers)
        size, (buyer, seller) = D(1000 * rng.randint(1, 500)), rng.sample(accounts, 2)
        sides = [value for one in (buyer, seller) for value in (*[one.custodian_id] * 2, one.pk)]
        amount = size * rng.randint(9500, 10_500) / 10_000
        deals.append(
            Deal("TEST", now, emission.pk, size, D(100), "CRC", amount, day, *sides, **FEES)
        )
    with transaction.atomic():
        batch = batches.schedule(day)
        numbers = create_contracts(deals, actor=CLOCK)
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")  # as autovacuum does between a trade and its settlement
        cursor.execute("CHECKPOINT")
    market.go(day, "15:00", tick=False)
    command = [sys.executable, "-m", "tests.benchmarks.settlement_worker"]
    measured = json.loads(subprocess.check_output(command, env=workers.environment()))
    assert Contract.objects.filter(pk__gte=numbers[0], state="settled").count() == count
    audited = AuditEntry.objects.filter(action="contracts.settle_contract", at__gt=now)
    assert audited.count() == count
    market.go(day, "23:00")  # or the next round would be timed with this evening's reviews
    return *measured, Position.objects.filter(batch=batch).count()


def test_a_hundred_thousand_contracts_settle_within_25_copies(committed):
    dealers, copies, smalls, larges = populate(committed), [], [], []
    for seed in range(ROUNDS):
        smalls.append(settle(committed, dealers, SMALL, seed))
        copies.append(seconds_to_copy(LARGE))
        larges.append(settle(committed, dealers, LARGE, seed))
        copies.append(seconds_to_copy(LARGE))
    copy = statistics.median(copies)
    small, large = (statistics.median(run[0] for run in runs) for runs in (smalls, larges))
    worker, server = (max(run[place] for run in larges) for place in (1, 2))
    print(f"\nNetted, blocked and settled, median of {ROUNDS} alternating rounds:")
    print(f"{SMALL:>7,} contracts {small:6.2f} s, {smalls[-1][3]:,} net positions")
    print(f"{LARGE:>7,} contracts {large:6.2f} s, {larges[-1][3]:,} net positions")
    print(f"COPY of {LARGE:,} rows {copy:.2f} s")
    print(
        f"ratio to COPY {large / copy:.1f} (target 25); to {SMALL:,}, {large / small:.1f} (target 12)"
    )
    print(
        f"peak memory: worker {worker:.0f} MB, its PostgreSQL backend {server:.0f} MB (target 500)"
    )
    assert large / copy <= 25
    assert large / small <= 12
    assert worker + server < 500


def short_day(seed):
    """300 contracts among 10 members. Two have only half to nine tenths of each of their net debits."""
    rng, members = random.Random(seed), [f"M{n}" for n in range(10)]
    deliveries = []
    for _ in range(300):
        (buyer, seller), size = (
            rng.sample(members, 2),
            D(1000 * round(rng.lognormvariate(4, 1) + 1)),
        )
        amount, code = size * rng.randint(9500, 10_500) / 10_000, f"S{rng.randrange(8)}"
        deliveries.append(Delivery(code, size, amount, "CRC", buyer, "1", seller, "1"))
    short = rng.sample(members, 2)
    balances = {
        slot: -total
        * (rng.randint(50, 90) if slot.member in short else rng.randint(100, 300))
        / 100
        for slot, total in net(deliveries).items()
        if total < 0
    }
    return deliveries, balances


def test_the_optimum_settles_more_than_the_rulebooks_order_on_short_days():
    rates, days = {"CRC": Fraction(1)}, []
    for seed in range(100):
        deliveries, balances = short_day(seed)
        compared = optimum.compare(deliveries, balances, rates, seconds=2)
        outs = (range(len(deliveries)), compared.rulebook, compared.best)
        days.append((*(optimum.worth(deliveries, out, rates) for out in outs), compared.is_proven))
    total, by_rulebook, by_best, proven = map(sum, zip(*days, strict=True))
    gains = [float((lost - least) / (value - lost)) for value, lost, least, _ in days]
    print(
        f"\nOn 100 short days, the rulebook's order settles {float(1 - by_rulebook / total):.1%} of the"
    )
    print(f"value and the best extraction {float(1 - by_best / total):.1%}, which is")
    print(
        f"{float((by_rulebook - by_best) / (total - by_rulebook)):.1%} more; the median day gains"
    )
    print(
        f"{statistics.median(gains):.1%}. Better on {sum(gain > 0 for gain in gains)}; proven on {proven}."
    )
    assert min(gains) >= 0
    assert by_best < by_rulebook
