"""Each firm's feed of events.

Row identifiers commit out of order, so a reader that resumed from one could miss an event. Events
are instead numbered when their firm reads them, under a lock, and so only after they commit. The
numbers have no gaps, which also keeps other firms' activity out of sight.
"""

from collections.abc import Iterable, Iterator
from copy import copy
from itertools import islice

from django.db import connection, transaction

from apps.core import clock, prepared
from apps.core.models import Event
from apps.core.models.base import Stateful, subject
from apps.core.services import locks


def publish(row: Stateful, *, action: str, firm_ids: Iterable[int]) -> None:
    if firms := sorted(set(firm_ids)):
        step = {**subject(row), "at": clock.now(), "action": action, "state": row.state}
        prepared.create([Event(**step, firm_id=firm_id, further_ids=[]) for firm_id in firms])


@transaction.atomic
def read(*, firm_id: int, after: int, limit: int) -> list[Event]:
    locks.take(f"feed:{firm_id}")
    with connection.cursor() as cursor:
        cursor.execute(
            """
            UPDATE core_event SET number = new.place + (
                SELECT coalesce(max(number), 0) FROM core_event WHERE firm_id = %(firm)s
            )
            FROM (
                SELECT id, sum(1 + cardinality(further_ids)) OVER (ORDER BY id) AS place
                FROM core_event WHERE firm_id = %(firm)s AND number IS NULL
            ) new
            WHERE core_event.id = new.id
            """,
            {"firm": firm_id},
        )
    rows = Event.objects.filter(firm_id=firm_id, number__gt=after).order_by("number")
    return list(islice(_entries(rows.iterator(chunk_size=100), after), limit))


def _entries(rows: Iterable[Event], after: int) -> Iterator[Event]:
    for row in rows:
        ids = [row.subject_id, *row.further_ids]
        for number, subject_id in enumerate(ids, start=(row.number or 0) - len(ids) + 1):
            if number > after:
                entry = copy(row)
                entry.number, entry.subject_id, entry.further_ids = number, subject_id, []
                yield entry
