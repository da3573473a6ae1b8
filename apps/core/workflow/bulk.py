"""Transitions of whole batches: rows, audit entries and events in one SQL statement."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import QuerySet

from apps.core import clock, prepared
from apps.core.actors import Actor


@dataclass(frozen=True)
class Step:
    actor: Actor
    action: str
    firm_columns: tuple[str, ...]


def start(rows: QuerySet[Any], ids: Sequence[object], step: Step) -> None:
    table = connection.ops.quote_name(rows.model._meta.db_table)
    if len(ids) == 1:
        prepared.run(
            f"""
            WITH made AS (SELECT t.id::text, t.state, {_firms(step)} FROM {table} t WHERE id = $1),
            events AS (
                INSERT INTO core_event (subject_type, at, action, subject_id, state, firm_id)
                SELECT DISTINCT $2::text, $3::timestamptz, $4::text, id, state, firm
                FROM made, unnest(firms) firm WHERE firm IS NOT NULL
            )
            INSERT INTO core_auditentry
                (subject_type, at, action, user_id, subject_id, source, target, reason)
            SELECT $2, $3, $4, $5::bigint, id, '', state, '' FROM made
            """,
            *(ids[0], rows.model._meta.label, clock.now(), step.action, step.actor.user_id),
        )
        return
    moved = f"SELECT t.id, '' AS source, t.state, {_firms(step)} FROM {table} t WHERE id = ANY(%s)"
    _record(rows, moved, [list(ids)], step)


def move(rows: QuerySet[Any], step: Step, changes: Mapping[str, object]) -> int:
    quote = connection.ops.quote_name
    table = quote(rows.model._meta.db_table)
    try:
        locked = rows.order_by("pk").select_for_update(of=["self"], no_key=True)
        chosen, parameters = locked.values_list("id", "state").query.sql_with_params()
    except EmptyResultSet:
        return 0
    moved = f"""
        UPDATE {table} t SET {", ".join(f"{quote(column)} = %s" for column in changes)}
        FROM ({chosen}) old (id, state) WHERE t.id = old.id
        RETURNING t.id, old.state AS source, t.state, {_firms(step)}
    """
    return _record(rows, moved, [*changes.values(), *parameters], step)


def move_each(
    model: Any,
    columns: Sequence[str],
    rows: Sequence[Sequence[Any]],
    step: Step,
    actions: Mapping[str, str],
) -> None:
    """Every row gets an event; one whose state changes, an audit entry with that state's action."""
    if not rows:
        return
    quote, names = connection.ops.quote_name, ("id", "state", *columns)
    table, fields = quote(model._meta.db_table), map(model._meta.get_field, names)
    typed = ", ".join(
        f"(item ->> {place})::{field.cast_db_type(connection)} AS {quote(field.column)}"
        for place, field in enumerate(fields)
    )
    # The limit leaves nothing out. It tells the planner how few rows there may be.
    prepared.run(
        f"""
        WITH moved AS (
            UPDATE {table} t SET {", ".join(f"{n} = new.{n}" for n in map(quote, names[1:]))}
            FROM (SELECT {typed} FROM jsonb_array_elements($1::jsonb) item LIMIT $2) new, {table} old
            WHERE t.id = new.id AND old.id = new.id
            RETURNING t.id::text, old.state AS source, t.state, {_firms(step)},
                CASE old.state WHEN t.state THEN $3::text ELSE $4::jsonb ->> t.state END AS action
        ), events AS (
            INSERT INTO core_event (subject_type, at, action, subject_id, state, firm_id)
            SELECT $5::text, $6::timestamptz, action, id, state, unnest(firms) FROM moved
        )
        INSERT INTO core_auditentry
            (subject_type, at, action, user_id, subject_id, source, target, reason)
        SELECT $5, $6, action, $7::bigint, id, source, state, '' FROM moved WHERE source <> state
        """,
        *(json.dumps(rows, default=str), len(rows), step.action, json.dumps(actions)),
        *(model._meta.label, clock.now(), step.actor.user_id),
        rows=len(rows),
    )


def _firms(step: Step) -> str:
    columns = ", ".join(f"t.{connection.ops.quote_name(name)}" for name in step.firm_columns)
    return f"ARRAY[{columns}]::bigint[] AS firms"


def _record(rows: QuerySet[Any], moved: str, parameters: list[Any], step: Step) -> int:
    shared = [rows.model._meta.label, clock.now(), step.action]
    with connection.cursor() as cursor:
        cursor.execute(
            f"""
            WITH moved AS ({moved}), events AS (
                INSERT INTO core_event
                    (subject_type, at, action, subject_id, further_ids, state, firm_id)
                SELECT %s, %s, %s, ids[1]::text, ids[2:]::text[], state, firm FROM (
                    SELECT firm, state, array_agg(id ORDER BY id) AS ids
                    FROM (SELECT state, firms, array_agg(id) AS ids FROM moved GROUP BY 1, 2) alike,
                        LATERAL (SELECT DISTINCT unnest(firms) AS firm) told, unnest(ids) id
                    WHERE firm IS NOT NULL GROUP BY firm, state
                ) bundle
            )
            INSERT INTO core_auditentry
                (subject_type, at, action, user_id, subject_id, source, target, reason)
            SELECT %s, %s, %s, %s, id::text, source, state, '' FROM moved ORDER BY id
            """,
            [*parameters, *shared, *shared, step.actor.user_id],
        )
        return int(cursor.rowcount)
