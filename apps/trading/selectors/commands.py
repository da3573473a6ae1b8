"""A book's log, in the form that the engine takes."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import QuerySet

from apps.core import prepared
from apps.trading.models import Command
from apps.trading.rules import session

_ROWS_A_READ = 10_000
# One JSON document is read several times faster than as many rows of typed columns.
_READ = """
    SELECT json_agg(json_build_array(
        id, kind, (extract(epoch FROM at) * 1000000)::bigint, order_id, terms
    ) ORDER BY {order})
    FROM (
        SELECT * FROM trading_command WHERE book_id = $1 AND {which} ORDER BY {order} LIMIT {limit}
    ) chosen
"""


def waiting(book_id: int, limit: int) -> list[session.Command]:
    """In the order in which they were timed."""
    return _read("number IS NULL", "at, id", limit, book_id)


def numbered(book_id: int, after: int = 0) -> Iterator[session.Command]:
    while found := _read("number > $2", "number", _ROWS_A_READ, book_id, after):
        yield from found
        after += len(found)


@prepared.Query
def books_with_work() -> QuerySet[Command, int]:
    rows = Command.objects.filter(number=None).order_by("book_id")
    return rows.values_list("book_id", flat=True).distinct()


def _read(which: str, order: str, limit: int, *values: int) -> list[session.Command]:
    ((found,),) = prepared.run(_READ.format(which=which, order=order, limit=limit), *values)
    return list(map(session.Command._make, found or ()))


@prepared.Query
def any_waiting(book_id: int) -> QuerySet[Command, int]:
    return Command.objects.filter(book_id=book_id, number=None).values_list("book", flat=True)[:1]


@prepared.Query
def waiting_before(book_id: int, at: datetime) -> QuerySet[Command, int]:
    """Only traders' requests count: each of those came with a nudge, or behind one."""
    earlier = Command.objects.filter(book_id=book_id, number=None, at__lt=at, user__isnull=False)
    return earlier.values_list("book", flat=True)[:1]
