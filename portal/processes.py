"""The command lines of an exchange's processes: `serve` starts them all, and `run` becomes one."""

import os
import sys
from pathlib import Path

from django.conf import settings

from apps.operations import metrics, queues

# Ticks take turns anyway. The second background process sends mail while the first makes an export.
USUAL_PROCESSES = {queues.MATCHING: 2, queues.DEADLINES: 1, queues.BACKGROUND: 2}
_CELERY = [sys.executable, "-m", "celery", "--quiet", "-A", "portal.celery"]


def environment(scratch: Path) -> dict[str, str]:
    project = str(Path(__file__).resolve().parents[1])
    return {
        **os.environ,
        "RUEDA_URL": settings.RUEDA_URL,
        "RUEDA_HOME": str(settings.RUEDA_HOME),
        "PYTHONPATH": os.pathsep.join(filter(None, [project, os.environ.get("PYTHONPATH")])),
        "CELERY_SKIP_CHECKS": "1",  # the command that starts it has just run them
        metrics.SHARED_FOLDER: str(scratch),
    }


def web(host: str, port: int, processes: int = 1) -> list[str]:
    return [
        *(sys.executable, "-m", "granian", "--interface", "wsgi", "--log-level", "error"),
        *("--workers", str(processes), "--respawn-failed-workers", "--workers-kill-timeout", "5"),
        *("--blocking-threads", "8", "--backpressure", "512"),
        *("--host", host, "--port", str(port), "portal.wsgi:application"),
    ]


def worker(queue: str, processes: int | None = None) -> list[str]:
    count = processes or USUAL_PROCESSES[queue]
    return [
        *(*_CELERY, "worker", "--queues", queue, "--concurrency", str(count)),
        *("--without-gossip", "--without-mingle", "--without-heartbeat"),
    ]


def beat(scratch: Path) -> list[str]:
    return [*_CELERY, "beat", "--schedule", str(scratch / "beat")]
