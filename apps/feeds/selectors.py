"""Which rows have changed, read off the transaction number that PostgreSQL keeps on each.

No table has a column or a trigger for it, so trading and settlement pay nothing for these feeds.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.db.models import BigIntegerField, BooleanField, F, Func, Q
from django.db.models.expressions import RawSQL

from apps.core import clock
from apps.feeds.models import Watermark

# A row's number has 32 bits and wraps around, so only a recent one can be compared with it.
_COMPARABLE = 2**30


class _WrittenFrom(Func):
    """Whether the row that holds a column was last written by a given transaction or a later one."""

    output_field = BooleanField()

    def __init__(self, column: str, horizon: int) -> None:
        super().__init__(F(column))
        self.horizon = horizon

    def as_sql(self, compiler: Any, connection: Any, *args: Any, **extra: Any) -> Any:
        table = compiler.quote_name_unless_alias(self.get_source_expressions()[0].alias)
        return f"age({table}.xmin) <= age(%s::text::xid)", [str(self.horizon % 2**32)]


def changed(since: datetime, columns: Sequence[str], revealed: str = "") -> Q:
    """Rows in whose tables, named by a column of each, something may have changed since then.

    `revealed` is the column with the time at which a row comes into view without changing.
    """
    newest = RawSQL("pg_snapshot_xmax(pg_current_snapshot())::text::bigint", (), BigIntegerField())
    marks = Watermark.objects.filter(at__lte=since).annotate(behind=newest - F("horizon"))
    found = marks.order_by("at").last()
    if found is None or not 0 <= found.behind < _COMPARABLE:
        return Q()
    written = Q(*(_WrittenFrom(column, found.horizon) for column in columns), _connector=Q.OR)
    return written | Q(**{f"{revealed}__range": (since, clock.now())}) if revealed else written
