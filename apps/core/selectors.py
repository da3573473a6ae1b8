"""Reads of the records that every workflow shares."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import compress
from typing import Any
from uuid import UUID

from django.apps import apps
from django.db import connection
from django.db.models import CharField, Model, QuerySet, Value
from django.db.models.functions import Cast
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from apps.core import prepared
from apps.core.actors import Actor, any_includes
from apps.core.models import AuditEntry, Deadline, Document, Exchange, Notice
from apps.core.models.base import AboutSubject, Stateful, subject
from apps.core.rules.refusals import Unknown
from apps.core.services import audit
from apps.core.workflow import ACTIONS, WORKFLOWS, Action, Workflow

_TASKS_A_WORKFLOW = 100


@dataclass(frozen=True)
class Step:
    at: datetime
    action: str
    source: str
    target: str
    label: str
    who: str
    reason: str


@dataclass(frozen=True)
class Task:
    row: Stateful
    task: StrOrPromise
    due: date | datetime | None


def history(viewer: Actor, row: Stateful) -> list[Step]:
    """Outsiders see only the moves of a row that they can see: no names and no reasons."""
    inside = WORKFLOWS[row._meta.label].is_insider(viewer, row)
    entries = AuditEntry.objects.filter(**subject(row)).select_related("user__firm").order_by("id")
    return [
        Step(
            at=entry.at,
            action=entry.action,
            source=entry.source,
            target=entry.target,
            label=describe(entry),
            who=_who(entry, viewer) if inside else "",
            reason=entry.shown_reason if inside else "",
        )
        for entry in entries
        if inside or entry.source != entry.target
    ]


def describe(entry: AuditEntry) -> str:
    """The state reached or, where the state stayed, what was done."""
    if entry.source != entry.target:
        states = apps.get_model(entry.subject_type)._meta.get_field("state").choices
        return str(dict(states).get(entry.target, entry.target))
    return action_label(entry.action)


def action_label(key: str) -> str:
    return str(audit.LABELS.get(key, key))


def _who(entry: AuditEntry, viewer: Actor) -> str:
    """A person is named only to their own firm and to staff."""
    if entry.user is None:
        return str(WORKFLOWS[entry.subject_type].nameless(entry.action))
    if viewer.is_staff or viewer.is_of(entry.user.firm_id):
        return entry.user.name
    return _("The exchange") if entry.user.firm is None else ""


def audit_trail(viewer: Actor) -> QuerySet[AuditEntry]:
    sealed = [label for label, flow in WORKFLOWS.items() if flow.sealed]
    entries = AuditEntry.objects.exclude(subject_type__in=sealed).select_related("user")
    return entries if viewer.is_staff else entries.none()


def deadlines(viewer: Actor) -> QuerySet[Deadline]:
    pending = Deadline.objects.order_by("due_at", "id")
    return pending if viewer.is_staff else pending.none()


def has_exchange() -> bool:
    """Even in a database that has not been migrated."""
    ((is_migrated,),) = prepared.run("SELECT to_regclass($1) IS NOT NULL", Exchange._meta.db_table)
    return is_migrated and Exchange.objects.exists()


def upcoming(
    viewer: Actor, pending: Iterable[Deadline]
) -> list[tuple[Deadline, Model | None, Action[..., Any]]]:
    """Each deadline with its row, if the viewer may see it, and what will happen: a query a model."""
    pending = list(pending)
    rows = {(label, str(row.pk)): row for label, own in _subjects(viewer, pending) for row in own}
    return [(d, rows.get((d.subject_type, d.subject_id)), ACTIONS[d.action]) for d in pending]


def subjects_seen(viewer: Actor, records: Iterable[AboutSubject]) -> set[tuple[str, str]]:
    """The types and identifiers of the records' rows that the viewer may open, in one query."""
    each = [
        rows.order_by().values_list(Value(label), Cast("pk", CharField()))
        for label, rows in _subjects(viewer, records)
    ]
    return set(each[0].union(*each[1:])) if each else set()


def _subjects(
    viewer: Actor, records: Iterable[AboutSubject]
) -> Iterator[tuple[str, QuerySet[Any]]]:
    wanted = defaultdict(list)
    for record in records:
        wanted[record.subject_type].append(record.subject_id)
    for label, ids in wanted.items():
        if (flow := WORKFLOWS.get(label)) and flow.is_offered:  # or it has no page to link to
            yield label, flow.visible(viewer).filter(pk__in=ids)


def documents(viewer: Actor, row: Stateful) -> Sequence[Document]:
    flow = WORKFLOWS[row._meta.label]
    if not flow.is_insider(viewer, row):
        return []
    attached = (
        Document.objects.filter(**subject(row)).defer("content").order_by("uploaded_at", "name")
    )
    return list(flow.readable(viewer, attached))


def document(viewer: Actor, pk: UUID) -> Document:
    found = Document.objects.defer("content").filter(pk=pk).first()
    if found is not None:
        flow = WORKFLOWS[found.subject_type]
        is_readable = flow.readable(viewer, Document.objects.filter(pk=pk)).exists()
        if is_readable and flow.is_insider(viewer, flow.get(viewer, found.subject_id)):
            return found
    raise Unknown("not_found", "Not found.")


def inbox(viewer: Actor) -> QuerySet[Notice]:
    return Notice.objects.filter(user_id=viewer.user_id or 0).order_by("-at")


def task(viewer: Actor, row: Stateful) -> Task | None:
    """What the viewer has to do about a row, if it is their turn."""
    turn = WORKFLOWS[row._meta.label].awaiting.get(row.state)
    if turn and any_includes(turn.parties, viewer, row):
        return Task(row, turn.task, turn.due(row))
    return None


def tasks(viewer: Actor) -> list[Task]:
    """Everything in which it is the viewer's turn, those with no date first, then by date."""
    found: list[Task] = []
    for flow, states in _waiting_on(viewer.roles):
        rows = flow.visible(viewer).filter(state__in=states).order_by("pk")[:_TASKS_A_WORKFLOW]
        found += filter(None, (task(viewer, row) for row in rows))
    return sorted(found, key=_urgency)


def _waiting_on(roles: frozenset[str]) -> list[tuple[Workflow[Any], list[str]]]:
    """The workflows that have any row in a state that awaits these roles, each with those states."""
    candidates, asked = [], []
    for flow in WORKFLOWS.values():
        states = [
            str(state)
            for state, turn in flow.awaiting.items()
            if any(roles.intersection(party.roles) for party in turn.parties)
        ]
        if states and flow.is_offered:
            candidates.append((flow, states))
            table = connection.ops.quote_name(flow.model._meta.db_table)
            asked.append(f"EXISTS (SELECT FROM {table} WHERE state = ANY(%s))")
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT ARRAY[{', '.join(asked)}]::bool[]", [one for _f, one in candidates])
        return list(compress(candidates, cursor.fetchone()[0]))


def _urgency(task: Task) -> Any:
    return task.due is not None, task.due.isoformat() if task.due else ""
