"""A morning's margin run over many repos, against COPY. Ratios within one run."""

import random
import statistics
import time
from datetime import date
from decimal import Decimal as D

from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from apps.contracts.services import create_contracts
from apps.core.actors import CLOCK
from apps.core.services import deadlines
from apps.emissions import services as emissions
from apps.margins.models import Collateral, Cover, Debt, MarginCall, Reading
from apps.margins.services import trust
from tests.benchmarks.baseline import seconds_to_copy
from tests.clearing.deals import account, terms
from tests.market import MONDAY, TUESDAY
from tests.valuation.vendors import rate, send

SMALL, LARGE, SECURITIES, ROUNDS = 500, 50_000, 50, 3
CODES = [f"0NBENCH{number:05}" for number in range(SECURITIES)]


@transaction.atomic
def open_repos(count, rng):
    """Their positions in trust, as a first leg leaves them, each lent 94% of its face value."""
    deal, accounts = terms("ALFA", "BETA"), [account(code) for code in ("ALFA", "BETA", "GAMA")]
    listed = list(emissions.flow.model.objects.filter(code__in=CODES))
    covers, lots, debts = [], [], []
    for number in create_contracts([deal] * count, actor=CLOCK):
        kept, emission = rng.choice(accounts), rng.choice(listed)
        size, ends_on = D(1000 * rng.randint(500, 500_000)), date(2027, rng.randint(4, 12), 15)
        whose = {"member_id": kept.custodian_id, "firm_id": kept.custodian_id, "account": kept}
        covers.append(cover := Cover(kind="repo", currency="CRC", contract_id=number, **whose))
        held = {"emission": emission, "asset": emission.code, "quantity": size, "account": kept}
        lots.append(Collateral(cover=cover, origin="underlying", **held))
        lent = {
            "principal": size * D("0.94"),
            "final": size,
            "rate_pct": D(rng.randint(300, 900)) / 100,
        }
        debts.append(
            Debt(cover=cover, contract_id=number, starts_on=MONDAY, ends_on=ends_on, **lent)
        )
    trust.open_all(covers, lots, debts)


def run(market, day, price):
    """Every price has fallen, so every repo is called. Gives the seconds and the queries."""
    send(market, dict.fromkeys(CODES, price))
    market.go(day, "08:44")
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")
    market.go(day, "09:00", tick=False)
    with CaptureQueriesContext(connection) as queries:
        started = time.perf_counter()
        deadlines.fire_due(wait=True)
        seconds = time.perf_counter() - started
    count = Cover.objects.count()
    assert Reading.objects.filter(day=day).count() == count
    assert MarginCall.objects.filter(day=day).count() == count
    MarginCall.objects.filter(day=day).update(
        state="met"
    )  # so that the next round calls them again
    return seconds, len(queries)


def test_fifty_thousand_repos_are_valued_and_called_within_25_copies(committed):
    rng, copies, larges = random.Random(0), [], []
    for code in CODES:
        committed.do(emissions.admit_emission, "listing", committed.file_emission(code=code))
    rate(committed, "AAA", published_on="2026-12-01")
    open_repos(SMALL, rng)
    _seconds, few = run(committed, TUESDAY, 90)
    open_repos(LARGE - SMALL, rng)
    for number in range(ROUNDS):
        larges.append(run(committed, date(2027, 3, 3 + number), 89 - number))
        copies.append(seconds_to_copy(LARGE))
    copy, large = statistics.median(copies), statistics.median(one[0] for one in larges)
    many = max(one[1] for one in larges)
    print(
        f"\n{LARGE:,} repos valued and called in {large:.2f} s; COPY of as many rows {copy:.2f} s"
    )
    print(f"ratio {large / copy:.1f} (target 25); {many} queries, against {few} for {SMALL}")
    assert large / copy <= 25
    assert many <= few
