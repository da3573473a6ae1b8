"""The statements that PostgreSQL keeps planned for a connection, run through psycopg's `pq` layer.

A cursor gives up Python's global lock half a dozen times a statement, which among a web server's
threads costs more than the statement does, and forgets its plans at every rollback.
"""

from collections.abc import Sequence
from itertools import count
from typing import Any
from weakref import WeakKeyDictionary

import psycopg
from psycopg import pq
from psycopg.adapt import PyFormat, Transformer
from psycopg.errors import error_from_result

Connection = psycopg.Connection[Any]

_DONE = (pq.ExecStatus.TUPLES_OK, pq.ExecStatus.COMMAND_OK)
_numbers = count()
_names: WeakKeyDictionary[Connection, dict[object, bytes]] = WeakKeyDictionary()


def execute(
    connection: Connection, statement: str, values: Sequence[object], *, keep: bool
) -> list[tuple[Any, ...]]:
    """Its rows. Unless `keep`, it is planned for these values alone."""
    link, adapter = connection.pgconn, Transformer(connection)
    dumped: Any = adapter.dump_sequence(values, [PyFormat.AUTO] * len(values))
    with connection.lock:
        if not connection.autocommit and link.transaction_status == pq.TransactionStatus.IDLE:
            _checked(connection, link.exec_(b"BEGIN"))  # as a cursor would
        if keep:
            name = _name(connection, statement, adapter.types)
            result = link.exec_prepared(name, dumped, adapter.formats)
        else:
            result = link.exec_params(statement.encode(), dumped, adapter.types, adapter.formats)
    adapter.set_pgresult(_checked(connection, result))
    return adapter.load_rows(0, result.ntuples, tuple)


def _name(connection: Connection, statement: str, types: tuple[int, ...] | None) -> bytes:
    known = _names.setdefault(connection, {})
    if (statement, types) not in known:
        name = f"rueda_{next(_numbers)}".encode()
        _checked(connection, connection.pgconn.prepare(name, statement.encode(), types))
        known[statement, types] = name
    return known[statement, types]


def _checked(connection: Connection, result: pq.abc.PGresult) -> pq.abc.PGresult:
    if result.status in _DONE:
        return result
    if connection.broken:
        raise psycopg.OperationalError(result.get_error_message())
    raise error_from_result(result)
