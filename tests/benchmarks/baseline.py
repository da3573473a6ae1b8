"""What the benchmarks measure against, on the same server and with full durability on."""

import statistics
import time
from datetime import UTC, datetime
from decimal import Decimal

from django.db import connection, transaction


def require_durability():
    with connection.cursor() as cursor:
        cursor.execute("SELECT current_setting('fsync'), current_setting('synchronous_commit')")
        assert cursor.fetchone() == ("on", "on")


def seconds_to_copy(count=100_000, rounds=5):
    """psycopg's `write_row` into six columns with a primary key and one more index: the median."""
    require_durability()
    now = datetime.now(UTC)
    rows = [(n, n % 977, "buy", Decimal(9900 + n % 200) / 100, n % 100, now) for n in range(count)]
    times = []
    with connection.cursor() as cursor:
        for _ in range(rounds):
            cursor.execute(
                "CREATE TABLE baseline (id bigint PRIMARY KEY, owner bigint, side text, "
                "price numeric, size bigint, at timestamptz); CREATE INDEX ON baseline (owner)"
            )
            started = time.perf_counter()
            with transaction.atomic(), cursor.copy("COPY baseline FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
            times.append(time.perf_counter() - started)
            cursor.execute("DROP TABLE baseline")
    return statistics.median(times)
