"""`manage.py verify`: each app's `verification` module registers checks that yield what is wrong."""

import hashlib
from collections.abc import Callable, Iterator

from django.db import connection

from apps.core import prepared
from apps.core.models import Deadline, Document
from apps.core.workflow import ACTIONS, WORKFLOWS, Transition
from apps.core.workflow.machine import START

Check = Callable[[], Iterator[str]]
CHECKS: list[Check] = []


def check(function: Check) -> Check:
    """The function's first docstring line says what holds when it yields nothing."""
    CHECKS.append(function)
    return function


def rows(sql: str, *parameters: object) -> list[tuple[object, ...]]:
    """`sql` names its parameters `$1`, `$2` and so on."""
    return prepared.run(sql, *parameters)


def states_in_use() -> set[tuple[object, ...]]:
    """Each workflow's label with each state that it has rows in, which spares a query for the rest."""
    tables = (connection.ops.quote_name(flow.model._meta.db_table) for flow in WORKFLOWS.values())
    each = (f"(SELECT DISTINCT ${n}::text, state FROM {name})" for n, name in enumerate(tables, 1))
    return set(rows(" UNION ALL ".join(each), *WORKFLOWS))


@check
def states_match_the_audit_trail() -> Iterator[str]:
    """Every row is in the state where its audit trail ends."""
    in_use = {label for label, _state in states_in_use()}
    in_use |= {label for (label,) in rows("SELECT DISTINCT subject_type FROM core_auditentry")}
    for label, flow in WORKFLOWS.items():
        if label not in in_use:
            continue
        table = connection.ops.quote_name(flow.model._meta.db_table)
        for pk, state, audited in rows(
            f"""
            SELECT coalesce(t.id::text, last.subject_id), t.state, last.target FROM {table} t
            FULL JOIN (
                SELECT DISTINCT ON (subject_id) subject_id, target FROM core_auditentry
                WHERE subject_type = $1 ORDER BY subject_id, id DESC
            ) last ON last.subject_id = t.id::text
            WHERE t.state IS DISTINCT FROM last.target
            """,
            label,
        ):
            yield f"{label} {pk} is {state}, but its audit trail ends in {audited}"


@check
def audit_trails_are_unbroken() -> Iterator[str]:
    """Every audited step is a declared transition, and starts where the last one ended."""
    for label, pk in rows(
        """
        SELECT DISTINCT subject_type, subject_id FROM (
            SELECT *, lag(target, 1, '') OVER (PARTITION BY subject_type, subject_id ORDER BY id)
            FROM core_auditentry
        ) step WHERE source <> lag
        """
    ):
        yield f"The audit trail of {label} {pk} has a gap"
    for key, source, target in rows(
        "SELECT DISTINCT action, source, target FROM core_auditentry WHERE source <> target"
    ):
        step = ACTIONS.get(str(key))
        declared = isinstance(step, Transition) and source in step.sources and target == step.target
        if not declared and (key, source) != (START, ""):
            yield f"{key} does not lead from {source} to {target}"


@check
def timers_have_their_deadlines() -> Iterator[str]:
    """Every row that the clock must move has its deadline."""
    pending = set(Deadline.objects.values_list("action", "subject_id"))
    in_use = states_in_use()
    for label, flow in WORKFLOWS.items():
        for timer in flow.timers:
            if not any((label, state) in in_use for state in timer.sources):
                continue
            for row in flow.model._default_manager.filter(state__in=timer.sources):
                owed = timer.due and timer.is_open(row) and timer.due(row)
                if owed and (timer.key, str(row.pk)) not in pending:
                    yield f"{label} {row.pk} has no deadline for {timer.name}"


@check
def documents_are_intact() -> Iterator[str]:
    """Every document has the content that was uploaded."""
    for document in Document.objects.iterator(chunk_size=10):
        if hashlib.sha256(document.content).hexdigest() != document.sha256:
            yield f"Document {document.pk} has changed"
