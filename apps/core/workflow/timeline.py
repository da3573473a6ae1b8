"""One order for the deadlines of several workflows, whether the tick fires them or a user's action."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from typing import TYPE_CHECKING, Any

from django.db import transaction
from django.db.models import QuerySet

from apps.core import clock, prepared
from apps.core.models import Deadline
from apps.core.rules.refusals import Refusal
from apps.core.services import locks

if TYPE_CHECKING:
    from apps.core.workflow.machine import Workflow


class Timeline:
    """For rows that draw on the same balances, so that none may catch up with the clock by itself.

    Whoever locks a row of a workflow that names a timeline first takes the timeline's lock, and fires
    all that is due in it, oldest first. Whoever only shares a row that is up to date does neither.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self._flows: dict[str, Workflow[Any]] = {}
        self._is_paused: ContextVar[bool] = ContextVar(name, default=False)

    def add(self, flow: "Workflow[Any]") -> None:
        """Its deadlines fire in their turn. Locking one of its rows need not wait for the timeline."""
        self._flows[flow.model._meta.label] = flow

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Holds the timeline where it is. In this block, a row fires only its own deadlines."""
        locks.take(f"timeline:{self.name}")
        token = self._is_paused.set(True)
        try:
            yield
        finally:
            self._is_paused.reset(token)

    def catch_up(self) -> None:
        """A deadline that is refused, or has failed before, is left for the tick to report and retry."""
        if self._is_paused.get():
            return
        labels, now, refused = list(self._flows), clock.now(), list[int]()
        with self.paused():
            while deadline := _next_due.first(labels, now, refused):
                try:
                    with transaction.atomic():
                        self._flows[deadline.subject_type].fire(deadline)
                except Refusal:
                    refused.append(deadline.pk)


@prepared.Query
def _next_due(labels: list[str], now: datetime, refused: list[int]) -> QuerySet[Deadline]:
    due = Deadline.objects.filter(subject_type__any=labels, due_at__lte=now, attempts=0)
    return due.exclude(id__any=refused).order_by("due_at", "id")[:1]
