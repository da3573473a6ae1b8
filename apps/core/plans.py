"""The statements that PostgreSQL keeps planned for a connection, run through psycopg's `pq` layer.

A cursor gives up Python's global lock half a dozen times a statement, which among a web server's
threads costs more than the statement does, and forgets its plans at every rollback. Here, a signal's
handler waits until the statement has ended.
"""

from collections.abc import Sequence
from itertools import count
from typing import Any

import psycopg
from psycopg import pq
from psycopg.adapt import PyFormat, Transformer
from psycopg.errors import error_from_result

_DONE = (pq.ExecStatus.TUPLES_OK, pq.ExecStatus.COMMAND_OK)


class Plans:
    def __init__(self, connection: psycopg.Connection[Any]) -> None:
        self.connection, self._adapter = connection, Transformer(connection)
        self._names: dict[object, bytes] = {}
        self._numbers = count()

    def execute(self, statement: str, values: Sequence[object], *, keep: bool) -> list[Any]:
        """Its rows. Unless `keep`, it is planned for these values alone."""
        link, adapter = self.connection.pgconn, self._adapter
        dumped: Any = adapter.dump_sequence(values, [PyFormat.AUTO] * len(values))
        if not self.connection.autocommit and link.transaction_status == pq.TransactionStatus.IDLE:
            self._checked(link.exec_(b"BEGIN"))  # as a cursor would
        if keep:
            result = link.exec_prepared(self._name(statement), dumped, adapter.formats)
        else:
            result = link.exec_params(statement.encode(), dumped, adapter.types, adapter.formats)
        adapter.set_pgresult(self._checked(result))
        return adapter.load_rows(0, result.ntuples, tuple)

    def _name(self, statement: str) -> bytes:
        types = self._adapter.types
        if (statement, types) not in self._names:
            name = f"rueda_{next(self._numbers)}".encode()
            self._checked(self.connection.pgconn.prepare(name, statement.encode(), types))
            self._names[statement, types] = name
        return self._names[statement, types]

    def _checked(self, result: pq.abc.PGresult) -> pq.abc.PGresult:
        if result.status in _DONE:
            return result
        if self.connection.broken:
            raise psycopg.OperationalError(result.get_error_message())
        raise error_from_result(result)
