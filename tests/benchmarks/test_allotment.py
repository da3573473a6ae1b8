"""Allotment must grow in step with the book. Ratios within one run, with full durability on."""

import random
import statistics
import time
from decimal import Decimal

from django.db import connection

from apps.auctions.services import allotting, bidding
from apps.contracts.models import Contract
from tests.benchmarks.baseline import require_durability

SMALL, LARGE, ROUNDS, TARGET = 1_000, 10_000, 5, 12
BIDDERS = ("alfa", "beta", "gama", "delta", "pension")


def seconds_to_allot(market, bids, seed):
    """Pay as bid, 400 price levels, and 80% of the demand allotted, so the cut is prorated."""
    rng, auction, demand = random.Random(seed), market.open_auction(amount=10**10), 0
    for who in BIDDERS:
        rows = [
            (Decimal(rng.randrange(9800, 10200)) / 100, rng.randint(1, 100) * 1000)
            for _ in range(bids // 5)
        ]
        demand += sum(quantity for _, quantity in rows)
        content = "\n".join(
            ["price,quantity", *(f"{price:.2f},{quantity}" for price, quantity in rows)]
        )
        bidding.upload_bids(auction, actor=market.actor(who), content=content.encode())
    market.go(auction.day, "11:30")
    issuer, before = market.actor("issuer"), Contract.objects.count()
    started = time.perf_counter()
    allotting.allot_auction(auction, actor=issuer, amount=Decimal(demand * 8 // 10_000 * 1000))
    elapsed = time.perf_counter() - started
    assert not connection.in_atomic_block
    assert Contract.objects.count() - before > bids * 0.75
    return elapsed


def test_ten_times_the_bids_take_at_most_twelve_times_as_long(committed):
    require_durability()
    seconds_to_allot(committed, SMALL, seed=0)  # to warm up
    rounds = [
        [seconds_to_allot(committed, bids, seed) for bids in (SMALL, LARGE)]
        for seed in range(1, ROUNDS + 1)
    ]
    small, large = (statistics.median(times) for times in zip(*rounds, strict=True))
    print(f"\nAllotted with contracts committed, median of {ROUNDS} alternating rounds:")
    print(f"{SMALL:>7,} bids {small:7.3f} s\n{LARGE:>7,} bids {large:7.3f} s")
    print(f"ratio {large / small:.1f} (target: at most {TARGET})")
    assert large / small <= TARGET
    committed.verify()
