"""Fires what is due, in a process that has done nothing else. Prints its seconds and peak memory."""

import json
import re
import time
from pathlib import Path

import django


def peak_megabytes(pid):
    return int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


if __name__ == "__main__":
    django.setup()
    from django.db import connection
    from django.urls import reverse

    from apps.core.services import deadlines

    reverse("home")  # a worker has long since loaded the routes
    started = time.perf_counter()
    deadlines.fire_due(wait=True)
    seconds, server = time.perf_counter() - started, connection.connection.info.backend_pid
    print(json.dumps([seconds, peak_megabytes("self"), peak_megabytes(server)]))
