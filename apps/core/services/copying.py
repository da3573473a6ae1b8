"""Inserting many rows at the database's own speed."""

import json
from collections.abc import Iterable, Sequence

from django.db import connection
from django.db.models import Model

from apps.core import prepared


def reserve_ids(model: type[Model], count: int) -> list[int]:
    """Rising, so that rows can be numbered before they are written."""
    ((ids,),) = prepared.run(
        "SELECT array_agg(nextval(name)) "
        "FROM CAST(pg_get_serial_sequence($1, 'id') AS regclass) name, generate_series(1, $2::int)",
        *(model._meta.db_table, count),
    )
    return sorted(ids or ())


def insert(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Constraints and triggers apply; the model's own defaults do not."""
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})"
    with (
        connection.wrap_database_errors,
        connection.cursor() as cursor,
        cursor.copy(f"COPY {target} FROM STDIN") as copy,
    ):
        for row in rows:
            copy.write_row(row)


def array(values: Iterable[int | str | None]) -> str:
    """A parameter for `%s::type[]`. psycopg takes ten times as long over a list."""
    return f"{{{json.dumps(list(values), ensure_ascii=False)[1:-1]}}}"
