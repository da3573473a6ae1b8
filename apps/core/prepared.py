"""Statements that are built and planned once, for those that every request or transition makes.

The ORM takes several times longer to build a small query than PostgreSQL takes to answer it. Nothing
but the statement is kept: each call reads the database afresh.
"""

import inspect
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from itertools import count
from typing import Any, Generic, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.models import Expression, Model, QuerySet
from django.db.models.query import ModelIterable, get_related_populators
from psycopg import sql

from apps.core.plans import Plans

M = TypeVar("M", bound=Model)
R = TypeVar("R")
_FEW_ROWS = 16


def run(statement: str, *values: object, rows: int = 1) -> list[tuple[Any, ...]]:
    """`statement` names its values `$1`, `$2` and so on. For many `rows` it is planned afresh."""
    database: Any = connections[DEFAULT_DB_ALIAS]
    database.close_if_health_check_failed()
    database.ensure_connection()
    database.validate_no_broken_transaction()
    if database.queries_logged:
        database.queries_log.append({"sql": statement, "time": "0"})
    if not hasattr(database, "plans") or database.plans.connection is not database.connection:
        database.plans = Plans(database.connection)
    with database.wrap_database_errors:
        return database.plans.execute(statement, values, keep=rows <= _FEW_ROWS)


class _Slot(Expression):
    def __init__(self, number: int) -> None:
        super().__init__()
        self.number = number

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        return f"${self.number}", []


class Query(Generic[R]):
    """Decorates a function that gives a queryset. Calling the result gives that queryset's rows.

    The function runs once, with placeholders for arguments: it can only compare columns with them,
    and they are plain values, never rows or `None`. It gives models, or a flat `values_list`.
    """

    def __init__(self, build: Callable[..., QuerySet[Any, R]]) -> None:
        self._build = build

    def __call__(self, *values: object) -> list[R]:
        statement, read = self._compiled
        return [read(row) for row in run(statement, *values)]

    def first(self, *values: object) -> R | None:
        return next(iter(self(*values)), None)

    @cached_property
    def _compiled(self) -> tuple[str, Callable[[Any], R]]:
        slots = len(inspect.signature(self._build).parameters)
        rows: Any = self._build(*map(_Slot, range(1, slots + 1)))
        compiler = rows.query.get_compiler(connection=connection)
        text, constants = compiler.as_sql()
        # Constants are written in, so that the plan can use a partial index.
        statement = text % tuple(sql.quote(one, connection.connection) for one in constants)
        return statement, _reader(compiler, rows._iterable_class is ModelIterable)


def _reader(compiler: Any, gives_models: bool) -> Callable[[Any], Any]:
    converters = compiler.get_converters([column for column, *_rest in compiler.select])

    def converted(row: Any) -> Any:
        return next(compiler.apply_converters([row], converters)) if converters else row

    if not gives_models:
        return lambda row: converted(row)[0]
    model, places = compiler.klass_info["model"], compiler.klass_info["select_fields"]
    own = slice(places[0], places[-1] + 1)
    names = [column.target.attname for column, *_rest in compiler.select[own]]
    described = compiler.klass_info, compiler.select, connection.alias
    populators = get_related_populators(*described)  # type: ignore[call-arg]

    def read(row: Any) -> Any:
        row = converted(row)
        made = model.from_db(DEFAULT_DB_ALIAS, names, row[own])
        for populator in populators:
            populator.populate(row, made)
        return made

    return read


def shared(model: type[M], pk: object) -> M:
    """The row, locked `FOR SHARE`, which the ORM cannot ask for."""
    return _found(model, _held(model, "FOR SHARE", pk))


def shared_unless(model: type[M], pk: object, obstacle: str, *values: object) -> M | None:
    """Nothing is locked if `obstacle`, a query whose values start at `$2`, finds a row."""
    return _held(model, f"AND NOT EXISTS ({obstacle}) FOR SHARE", pk, *values)


def locked(model: type[M], pk: object) -> M:
    """The row, locked so that others can still refer to it."""
    return _found(model, _held(model, "FOR NO KEY UPDATE", pk))


def locked_if_free(model: type[M], pk: object) -> M | None:
    return _held(model, "FOR NO KEY UPDATE SKIP LOCKED", pk)


def _held(model: type[M], clause: str, *values: object) -> M | None:
    statement, read = _by_key(model)._compiled
    return next(map(read, run(f"{statement} {clause}", *values)), None)


def get(model: type[M], pk: object, *related: str) -> M:
    """`related` are fetched with it."""
    return _found(model, _by_key(model, *related).first(pk))


def _found(model: Any, row: M | None) -> M:
    if row is None:
        raise model.DoesNotExist
    return row


@cache
def _by_key(model: type[M], *related: str) -> Query[M]:
    rows = model._base_manager.select_related(*related) if related else model._base_manager.all()
    return Query(lambda pk: rows.filter(pk=pk).order_by())


def create(rows: Sequence[M]) -> Sequence[M]:
    """`bulk_create`. Many rows, or any that leaves a column to the database, go through the ORM."""
    if not rows:
        return rows
    model = type(rows[0])
    values = _values(rows, _inserted(model)) if len(rows) <= _FEW_ROWS else None
    if values is None:
        return model._base_manager.bulk_create(rows, batch_size=1000)
    for row, (pk,) in zip(rows, run(_insertion(model, len(rows)), *values), strict=True):
        row.pk, row._state.adding, row._state.db = pk, False, DEFAULT_DB_ALIAS
    return rows


def save(row: Model, *only: str) -> None:
    """`save`, for a row that is already stored: the fields named, or else all."""
    if (values := _values([row], _updated(type(row), *only))) is None:
        row.save(update_fields=only or None)
    else:
        run(_update(type(row), *only), *values, row.pk)


def _values(rows: Sequence[Any], fields: Sequence[Any]) -> list[object] | None:
    """None if any is an expression, such as a default of the database's."""
    database, values = connections[DEFAULT_DB_ALIAS], []
    for row in rows:
        row._prepare_related_fields_for_save("save")
        for field in fields:
            value = getattr(row, field.attname)
            if hasattr(value, "resolve_expression"):
                return None
            values.append(field.get_db_prep_save(value, database))
    return values


@cache
def _inserted(model: Any) -> list[Any]:
    return [field for field in model._meta.concrete_fields if field is not model._meta.auto_field]


@cache
def _updated(model: Any, *only: str) -> list[Any]:
    fields = map(model._meta.get_field, only) if only else model._meta.concrete_fields
    return [field for field in fields if not field.primary_key]


@cache
def _insertion(model: Any, rows: int) -> str:
    meta, quote, number = model._meta, connection.ops.quote_name, count(1)
    columns = [quote(field.column) for field in _inserted(model)]
    slots = (", ".join(f"${next(number)}" for _column in columns) for _row in range(rows))
    return (
        f"INSERT INTO {quote(meta.db_table)} ({', '.join(columns)}) "
        f"VALUES ({'), ('.join(slots)}) RETURNING {quote(meta.pk.column)}"
    )


@cache
def _update(model: Any, *only: str) -> str:
    meta, quote, number = model._meta, connection.ops.quote_name, count(1)
    fields = _updated(model, *only)
    changes = ", ".join(f"{quote(field.column)} = ${next(number)}" for field in fields)
    which = f"{quote(meta.pk.column)} = ${next(number)}"
    return f"UPDATE {quote(meta.db_table)} SET {changes} WHERE {which}"
