"""Lists and exports with a million contracts against ten thousand, in two databases taken in turn."""

import json
import os
import statistics
import subprocess
import sys
import time
import uuid

from django.db import connection, transaction

from apps.contracts.models import Contract
from apps.core import clock
from apps.emissions.selectors import listed
from apps.participants.models import CustodyAccount
from apps.reports.services import exporting
from tests import conftest, workers
from tests.clearing.deals import account
from tests.market import fresh

SMALL, LARGE = 10_000, int(os.environ.get("CONTRACTS", 1_000_000))
A_DAY, ROUNDS = 2000, int(os.environ.get("ROUNDS", 7))
PAGES = {
    "A broker's contracts": ("alfa", "/contracts/"),
    "Their tenth page": ("alfa", "/contracts/?page=10"),
    "Those yet to settle": ("alfa", "/contracts/?state=pending"),
    "A firm with only old contracts": ("pension", "/contracts/"),
    "A firm with none": ("vendor", "/contracts/"),
    "Staff's contracts": ("operations", "/contracts/"),
    "The admin's contracts": ("operations", "/admin/contracts/contract/"),
    "The tape": ("alfa", "/trades/"),
    "REST contracts": ("alfa", "/api/v1/contracts/"),
    "The public day's market": (None, "/market/"),
}
# Each row's `n` counts back from the newest. Alfa is on one side of a fifth of them.
CONTRACTS = """
    INSERT INTO contracts_contract (
        id, state, venue, kind, traded_at, emission_id, quantity, price, yield_pct, accrued_pct, factor,
        currency, amount, settlement_date, cycle, undivided_side, placement_commission,
        buyer_id, buyer_member_id, buyer_account_id, buyer_commission, buyer_ticket_fee, buyer_vat,
        seller_id, seller_member_id, seller_account_id, seller_commission, seller_ticket_fee, seller_vat
    )
    SELECT %(count)s - n, CASE WHEN n < %(a_day)s THEN 'pending' ELSE 'settled' END, 'COVE', 'sale', at,
        (%(securities)s::bigint[])[1 + n %% 6], size, 100, 7, 0, 1, 'CRC', size, at::date + 1, 'deferred',
        '', 0, firms[b], members[b], accounts[b], 400, 250, 84.5, firms[s], members[s], accounts[s], 400,
        250, 84.5
    FROM (SELECT %(firms)s::bigint[], %(members)s::bigint[], %(accounts)s::bigint[])
        k (firms, members, accounts),
        generate_series(%(count)s - 1, 0, -1) n, LATERAL (SELECT
            %(now)s - n / %(a_day)s * interval '1 day' - n %% %(a_day)s * interval '1 second',
            1000 * (1 + n %% 977),
            CASE WHEN n >= %(count)s - 60 THEN 5 WHEN n %% 10 = 0 THEN 1 ELSE 2 + n %% 3 END,
            CASE WHEN n %% 10 = 5 THEN 1 ELSE 2 + (n + 1) %% 3 END
        ) one (at, size, b, s)
"""
THE_REST = """
    INSERT INTO contracts_leg (contract_id, number, settlement_date, amount, cycle, settled_at)
    SELECT id, 1, settlement_date, amount, cycle, CASE state WHEN 'settled' THEN traded_at END
    FROM contracts_contract;
    INSERT INTO trading_trade (contract_id, emission_id, board, kind, at, price, qualifies)
    SELECT id, emission_id, 'COVE', 'direct', traded_at, price, false FROM contracts_contract
"""


def populate(count):
    kept = [account(code) for code in ("ALFA", "BETA", "GAMA", "DELTA")]
    kept.append(CustodyAccount.objects.get(holder__code="PENSION"))
    values = {
        "count": count,
        "a_day": A_DAY,
        "now": clock.now(),
        "securities": [one.pk for one in listed()],
        "firms": [one.holder_id for one in kept],
        "members": [one.custodian_id for one in kept],
        "accounts": [one.pk for one in kept],
    }
    with connection.cursor() as cursor:
        with transaction.atomic():
            cursor.execute("SET LOCAL session_replication_role = replica")  # no checks of keys
            cursor.execute(CONTRACTS, values)
            cursor.execute(THE_REST)
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")
    assert Contract.objects.count() == count


def seconds_to_list(clients):
    measured = {}
    for name, (_who, url) in PAGES.items():
        clients[name].get(url)  # the connection is new, and has yet to read its catalogues
        started = time.perf_counter()
        assert clients[name].get(url).status_code == 200
        measured[name] = time.perf_counter() - started
    return measured


def exported(market, who, kind):
    export = market.do(exporting.request_export, who, source="report", format=kind)
    command = [sys.executable, "-m", "tests.benchmarks.export_worker"]
    seconds, megabytes = json.loads(subprocess.check_output(command, env=workers.environment()))
    export = fresh(export)
    assert export.state == "ready"
    print(
        f"{kind:>4} of {export.rows:>9,} rows: {seconds:6.1f} s, {export.size_bytes / 2**20:6.1f} MB, "
        f"peak memory {megabytes:.0f} MB"
    )
    return export.rows, megabytes


def test_a_million_contracts_list_within_twice_the_time_and_export_in_constant_memory(committed):
    clients = {
        name: committed.api(who).client if url.startswith("/api/") else committed.browser(who)
        for name, (who, url) in PAGES.items()
    }
    names = {SMALL: connection.settings_dict["NAME"], LARGE: f"large_{uuid.uuid4().hex}"}
    conftest._switch(names[LARGE], names[SMALL])
    rounds = {count: [] for count in names}
    for count, name in names.items():
        conftest._switch(name)
        populate(count)
    for _ in range(ROUNDS):
        for count, name in names.items():
            conftest._switch(name)
            rounds[count].append(seconds_to_list(clients))

    print(
        f"\nMilliseconds with {SMALL:,} and {LARGE:,} contracts, median of {ROUNDS} alternating rounds:"
    )
    ratios = {}
    for page in PAGES:
        small, large = (statistics.median(one[page] for one in rounds[count]) for count in names)
        ratios[page] = large / small
        print(
            f"{page:<32}{1000 * small:7.0f}{1000 * large:7.0f}   ratio {ratios[page]:.2f} (target 2)"
        )
    peaks = {}
    for count, name in names.items():
        conftest._switch(name)
        rows, peaks[count, "csv"] = exported(committed, "operations", "csv")
        assert rows == count
        _rows, peaks[count, "xlsx"] = exported(committed, "alfa", "xlsx")
    assert {page: ratio for page, ratio in ratios.items() if ratio > 2} == {}
    assert all(peaks[LARGE, kind] <= 1.1 * peaks[SMALL, kind] for kind in ("csv", "xlsx"))
