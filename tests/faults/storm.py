"""Thirty firms trade and settle over HTTP, while `serve`'s processes are killed on a seeded schedule."""

import random
import time
from collections import Counter, defaultdict
from contextlib import suppress
from datetime import timedelta

import psutil
from django.db import DatabaseError, InterfaceError, connection

from apps.clearing.models import Allocation
from apps.contracts.models import Contract
from apps.core import clock
from apps.core.models import AuditEntry, Deadline
from apps.operations.queues import QUEUES
from apps.operations.selectors import health
from apps.rulebook import selectors as rulebook
from apps.trading.models import Order
from tests.faults import crowd
from tests.market import MONDAY
from tests.workers import wait_for

FIRMS, KILLS_A_DAY = 30, 10
VICTIMS = ("web server", "worker", "beat", "Redis", "PostgreSQL")


class Storm:
    def __init__(self, market, installation, seed):
        self.market, self.installation, self.rng = market, installation, random.Random(seed)
        self.recoveries, self.catching_up, self.day = defaultdict(list), defaultdict(list), MONDAY

    def blow(self, kills):
        """Each day has ten kills: before the last three, the clock jumps over a settlement."""
        tokens, port = crowd.enrol(self.market, FIRMS), self.installation.port
        self.market.go(MONDAY, "09:00")
        self.installation.copy_this_database()
        self.serve = self.installation.start("serve", "serve", "--port", port)
        self.installation.wait_until_ready()
        self.members = [crowd.Member(port, token, seed) for seed, token in enumerate(tokens)]
        self.probe = crowd.Member(port, tokens[0], "probe")
        with self.installation.connected():
            with crowd.at_work(self.members, pause_seconds=3):
                while self.probe.order() != 201 or not Contract.objects.exists():
                    time.sleep(0.2)
                for _ in range(kills // KILLS_A_DAY):
                    self._a_day()
            self._check()

    def _a_day(self):
        victims = self.rng.sample(VICTIMS * 2, KILLS_A_DAY)
        for number, victim in enumerate(victims):
            if number == KILLS_A_DAY - 3:
                self.day = rulebook.calendar().add(self.day, 1)
                self._go("09:00")
            time.sleep(self.rng.uniform(0.2, 1.5))
            self._strike(victim)

    def _go(self, hour):
        self.market.go(self.day, hour, tick=False)

    def _strike(self, victim):
        """A kill that finds the clock's jump still being worked through is timed apart."""
        overdue = Deadline.objects.filter(due_at__lte=clock.now() - timedelta(minutes=10))
        times = (self.catching_up if overdue.exists() else self.recoveries)[victim]
        for process in self._processes_of(victim):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        struck = time.monotonic()
        wait_for(lambda: self._have_all_worked_since(struck))
        while self.probe.order() != 201:
            assert time.monotonic() < struck + crowd.PATIENCE_SECONDS
        times.append(time.monotonic() - struck)

    def _processes_of(self, victim):
        """Only those of this installation."""
        if victim == "PostgreSQL":
            record = (self.installation.home / "postgres" / "postmaster.pid").read_text()
            leader = psutil.Process(int(record.split()[0]))
        else:
            marks = {
                "web server": ["granian"],
                "worker": [f"--queues {self.rng.choice(QUEUES[:2])}"],
                "beat": [" beat "],
                "Redis": ["redis-server", "valkey-server"],
            }[victim]
            (leader,) = (
                child
                for child in psutil.Process(self.serve.pid).children()
                if any(mark in " ".join(child.cmdline()) for mark in marks)
            )
        return [leader, *leader.children(recursive=True)]

    def _have_all_worked_since(self, moment):
        try:
            seconds = time.monotonic() - moment
            return max(health.silences().values()) < seconds
        except (DatabaseError, InterfaceError):
            connection.close()
            return False

    def _is_caught_up(self):
        due = Deadline.objects.filter(due_at__lte=clock.now() - timedelta(seconds=1))
        return not due.exists() and not health.vitals().commands_waiting

    def _check(self):
        self.day = rulebook.calendar().add(self.day, 1)
        self._go("16:00")
        wait_for(self._is_caught_up)
        members = [*self.members, self.probe]
        answers = {key: status for member in members for key, status in member.orders.items()}
        acknowledged = [key for key, status in answers.items() if status in (201, 202)]
        stored = Counter(Order.objects.values_list("reference", flat=True))
        assert [key for key in acknowledged if stored[key] != 1] == []
        assert set(stored.values()) == {1}
        live = Order.objects.exclude(state="refused").exclude(reference__in=acknowledged)
        assert not live.exists()

        confirmed = [side for member in members for side in member.confirmed]
        ids = {(one.contract_id, one.side): str(one.pk) for one in Allocation.objects.all()}
        signed = AuditEntry.objects.filter(action="clearing.confirm_allocation", user__isnull=False)
        assert sorted(signed.values_list("subject_id", flat=True)) == sorted(
            map(ids.get, confirmed)
        )

        assert set(Contract.objects.values_list("state", flat=True)) == {"settled"}
        self.installation.succeed("verify")
        self.orders, self.confirmations = len(acknowledged), len(confirmed)
        self.contracts, self.repeats = Contract.objects.count(), sum(one.repeats for one in members)
