"""Makes the waiting export, in a process that has done nothing else. Prints its seconds and peak memory."""

import json
import time

import django

from tests.benchmarks.settlement_worker import peak_megabytes

if __name__ == "__main__":
    django.setup()

    from apps.reports.services import exporting

    started = time.perf_counter()
    assert exporting.make_next()
    print(json.dumps([time.perf_counter() - started, peak_megabytes("self")]))
