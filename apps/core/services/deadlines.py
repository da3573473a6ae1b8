"""The tick: fires due deadlines, oldest first, each in a transaction of its own.

A row's next deadline exists only once the one before has fired, so a deadline that raises holds
back its own row and nothing else.
"""

import logging
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q, QuerySet

from apps.core import clock, prepared, wording
from apps.core.actors import OPERATIONS
from apps.core.models import Deadline
from apps.core.rules.refusals import Refusal, Text
from apps.core.services import locks, notices
from apps.core.workflow import WORKFLOWS

logger = logging.getLogger(__name__)
_LONGEST_PAUSE_SECONDS = 300


def fire_due(*, wait: bool = False) -> int:
    """How many fired. Ticks take turns; without `wait`, one that finds another at work leaves."""
    fired, until = 0, clock.now()
    while True:
        with transaction.atomic():
            if wait:
                locks.take("tick")
            elif not locks.try_take("tick"):
                return fired
            deadline = _next_due.first(until)
            if deadline is None:
                return fired
            try:
                with transaction.atomic():
                    WORKFLOWS[deadline.subject_type].fire(deadline)
                fired += 1
            except Exception as error:
                logger.exception("Deadline %s failed", deadline)
                _postpone(deadline, error, clock.now())


@prepared.Query
def _next_due(until: datetime) -> QuerySet[Deadline]:
    due = Deadline.objects.filter(Q(retry_at=None) | Q(retry_at__lte=until), due_at__lte=until)
    return due.order_by("due_at", "id")[:1]


def _postpone(deadline: Deadline, error: Exception, now: datetime) -> None:
    pause = min(2 ** min(deadline.attempts + 1, 10), _LONGEST_PAUSE_SECONDS)
    # A database error's text can quote a sealed bid: staff get its kind, and the log the rest.
    Deadline.objects.filter(pk=deadline.pk).update(
        attempts=deadline.attempts + 1,
        retry_at=now + timedelta(seconds=pause),
        error=wording.reasons(error) if isinstance(error, Refusal) else type(error).__name__,
    )
    if not deadline.attempts:
        notices.notify(
            notices.people([OPERATIONS]),
            Text("A deadline due at %(due)s has failed and is being retried.", due=deadline.due_at),
            "/admin/core/deadline/",
        )
