"""A model's state machine: the only way its rows are locked, moved, audited and announced."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Generic, TypeVar, cast

import django_fsm
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.core import clock, prepared, products
from apps.core.actors import CLOCK, THE_CLOCK, Actor, Party
from apps.core.models import Deadline, Document
from apps.core.models.base import Stateful, subject
from apps.core.rules.refusals import Conflict, Text, Unknown
from apps.core.services import audit, feed, notices
from apps.core.wording import Remark
from apps.core.workflow import bulk
from apps.core.workflow.actions import Action, P, R
from apps.core.workflow.timeline import Timeline

M = TypeVar("M", bound=Stateful)

WORKFLOWS: dict[str, "Workflow[Any]"] = {}
START, UPDATE = "start", "update"
_IS_DUE = "SELECT FROM core_deadline WHERE subject_type = $2 AND subject_id = $3 AND due_at <= $4"


@dataclass(frozen=True)
class Awaiting:
    """Whose turn it is in a state, to do what, and by when."""

    task: StrOrPromise
    parties: tuple[Party, ...]
    due: Callable[[Any], Any] = lambda row: None


class Transition(Action[P, R]):
    """An action on one row, which is locked and brought up to date with the clock first.

    With no `target` the state stays. With `due`, the clock makes the transition at that time
    (never, if it gives `None`). `when` is a further condition on the row. `guard` runs before the
    state is checked, to refuse in words that name the rule. An action that is not `audited` neither
    changes this row nor leaves a trace on it (a bid must not show in its auction's history), so it
    only shares the row's lock, and returns what it made.
    An audited one is recorded with its `reason` argument, or with the remark that it returns.
    """

    flow: "Workflow[Any]"

    def __init__(
        self,
        perform: Callable[P, R],
        flow: "Workflow[Any]",
        sources: Sequence[str],
        target: str | None,
        label: StrOrPromise,
        *,
        by: Sequence[Party] = (THE_CLOCK,),
        due: Callable[[Any], datetime | None] | None = None,
        when: Callable[[Any], bool] = lambda row: True,
        guard: Callable[[Actor, Any], None] = lambda actor, row: None,
        audited: bool = True,
        **options: Any,
    ) -> None:
        super().__init__(perform, label, by=by, **options)
        self.flow, self.sources, self.target = flow, tuple(map(str, sources)), target
        self.due, self.when, self.guard, self.audited = due, when, guard, audited
        field = flow.model._meta.get_field("state")
        assert isinstance(field, django_fsm.FSMField)
        self._move = django_fsm.transition(field, self.sources, target, conditions=[when])(perform)
        field.transitions[flow.model][perform.__name__] = self._move

    @property
    def advances(self) -> bool:
        return self.target is not None or not self.audited

    def is_open(self, row: Stateful) -> bool:
        return row.state in self.sources and self.when(row)

    def require_possible(self, actor: Actor, row: Any = None) -> None:
        self.authorise(actor, row)
        self.guard(actor, row)
        if not self.is_open(row):
            raise Conflict(
                "wrong_state",
                "“%(action)s” is not possible now. The state is: %(state)s.",
                action=self.label,
                state=row.state_label,
            )

    def _execute(self, actor: Actor, args: Sequence[Any], kwargs: Mapping[str, Any]) -> R:
        (given,) = args
        if not self.flow.visible(actor).filter(pk=given.pk).exists():
            raise Unknown("not_found", "Not found.")
        self.flow.before(actor, given)
        row = (self.flow.lock if self.audited else self.flow.share)(given)
        self.require_possible(actor, row)
        return self.apply(row, actor, kwargs)

    def apply(self, row: Stateful, actor: Actor, kwargs: Mapping[str, Any]) -> R:
        """The caller holds the row's lock."""
        source = row.state
        result: Any = self._move(row, **kwargs)
        if self.audited:
            prepared.save(row)
            self.flow.record(row, actor, self.key, source, result or kwargs.get("reason", ""))
            result = None
        return cast(R, result)

    def if_open(self, row: Stateful, actor: Actor = CLOCK, **kwargs: Any) -> None:
        """Make it now, unless the row turns out to have moved on. The caller has checked the actor."""
        locked = self.flow.lock(row)
        if self.is_open(locked):
            self.apply(locked, actor, {"actor": actor, **kwargs})

    def for_all(self, rows: QuerySet[Any], *, actor: Actor, **changes: object) -> int:
        """Move every row of `rows` that is in a source state, in one statement.

        The wrapped function is not called and nobody is notified: `changes` are set instead, and
        the caller, which is itself an authorised action, tells whoever should know.
        """
        assert self.target is not None
        assert not self.flow.timers
        return bulk.move(
            rows.filter(state__in=self.sources),
            bulk.Step(actor, self.key, self.flow.firms),
            {**changes, "state": str(self.target)},
        )


class Workflow(Generic[M]):
    """`visible` is the model's selector.

    `firms` names the attributes that hold the firms whose case this is: they get its events, and
    with staff they alone read its documents and history. `informed` are told of every move.
    `audience` gives any other firms whose feed should carry the row in its present state.
    A `sealed` row stays out of the exchange-wide audit list.
    An `exclusive` row's lock is never shared, because whoever acts under it may go on to change it.
    `before` takes any locks that an actor's transition needs ahead of the row's own.
    Rows on a `timeline` catch up with the clock together.
    Higher apps add to `followers` what they must do whenever a row changes state by itself.
    """

    def __init__(
        self,
        model: type[M],
        *,
        visible: Callable[[Actor], QuerySet[M]],
        firms: tuple[str, ...] = (),
        awaiting: Mapping[Any, Awaiting] | None = None,
        informed: tuple[Party, ...] = (),
        audience: Callable[[M], Iterable[int]] = lambda row: (),
        sealed: bool = False,
        exclusive: bool = False,
        before: Callable[[Actor, M], object] = lambda actor, row: None,
        timeline: Timeline | None = None,
    ) -> None:
        self.model, self.visible, self.firms = model, visible, firms
        self.awaiting, self.informed = awaiting or {}, informed
        self.audience, self.sealed, self.exclusive = audience, sealed, exclusive
        self.before, self.timeline = before, timeline
        self.transitions: dict[str, Transition[..., Any]] = {}
        self.followers: list[Callable[[M], None]] = []
        WORKFLOWS[model._meta.label] = self
        if timeline:
            timeline.add(self)

    def transition(
        self, sources: Sequence[str], target: str | None, label: StrOrPromise, **options: Any
    ) -> Callable[[Callable[P, R]], Transition[P, R]]:
        """Declare a service that takes the locked row first. `options` are those of `Transition`."""

        def declare(perform: Callable[P, R]) -> Transition[P, R]:
            declared = Transition(perform, self, sources, target, label, **options)
            assert declared.name not in self.transitions, f"{declared.name} is declared twice"
            self.transitions[declared.name] = declared
            return declared

        return declare

    @property
    def is_offered(self) -> bool:
        """Whether this exchange has the product that it belongs to."""
        return products.offers(self.model._meta.label)

    @property
    def timers(self) -> list[Transition[..., Any]]:
        return [declared for declared in self.transitions.values() if declared.due]

    @property
    def manual(self) -> list[Transition[..., Any]]:
        return [declared for declared in self.transitions.values() if declared.is_for_people]

    def get(self, viewer: Actor, pk: object) -> M:
        """Another firm's row is as unknown as one that does not exist."""
        row = self.visible(viewer).filter(pk=pk).first()
        if row is None:
            raise Unknown("not_found", "Not found.")
        return row

    def is_insider(self, viewer: Actor, row: M) -> bool:
        return viewer.is_staff or viewer.is_of(*self._firm_ids(row))

    def readable(self, viewer: Actor, documents: QuerySet[Document]) -> QuerySet[Document]:
        """Those of a row's documents that one of its insiders may read."""
        return documents

    def nameless(self, action: str) -> StrOrPromise:
        """Who took a step that no user signed."""
        return _("The system")

    def start(self, row: M, *, actor: Actor) -> M:
        """Open the history of a row that has just been saved."""
        self.record(row, actor, START, "", "")
        return row

    def start_all(self, ids: Sequence[object], *, actor: Actor) -> None:
        """Like `start`, in one statement and telling nobody."""
        assert not self.timers
        created = self.model._default_manager.all()
        bulk.start(created, ids, bulk.Step(actor, START, self.firms))

    def move_each(
        self, columns: Sequence[str], rows: Sequence[Sequence[Any]], *, actor: Actor
    ) -> None:
        """Give each row a state and figures of its own, in one statement and telling nobody.

        A row is its identifier, its state, and then `columns`. A change of state is audited as
        the clock's transition to that state.
        """
        assert not self.timers
        steps = [step for step in self.transitions.values() if step.target and THE_CLOCK in step.by]
        actions = {str(step.target): step.key for step in steps}
        bulk.move_each(self.model, columns, rows, bulk.Step(actor, UPDATE, self.firms), actions)

    def lock(self, row: M) -> M:
        """The row, fresh and locked, after any deadline of its own that the tick has yet to fire."""
        if self.timeline:
            self.timeline.catch_up()
        with self._in_turn():
            locked = self._lock(row)
            while deadline := self._due(locked):
                self._fire(locked, deadline)
        return locked

    def share(self, row: M) -> M:
        """Like `lock`, for those who need the row to stay as it is, but need not wait for each other."""
        if self.exclusive:
            return self.lock(row)
        if not self.timers:
            return prepared.shared(self.model, row.pk)
        due = (*subject(row).values(), clock.now())
        return prepared.shared_unless(self.model, row.pk, _IS_DUE, *due) or self.lock(row)

    def fire(self, deadline: Deadline) -> None:
        """A deadline changes only under its row's lock, so whoever comes second finds it gone."""
        with self._in_turn():
            self._fire(self._lock(prepared.get(self.model, deadline.subject_id)), deadline)

    def reschedule(self) -> None:
        """Work out every pending deadline again, after a change in the rules that time them."""
        pending = Deadline.objects.filter(subject_type=self.model._meta.label)
        ids = list(pending.values_list("subject_id", flat=True))
        for row in self.model._default_manager.filter(pk__in=ids).order_by("pk"):
            self.schedule(self.lock(row))

    def _in_turn(self) -> AbstractContextManager[None]:
        return self.timeline.paused() if self.timeline else nullcontext()

    def _lock(self, row: M) -> M:
        for governing in row.governing_rows():
            WORKFLOWS[governing._meta.label].share(governing)
        return prepared.locked(self.model, row.pk)

    def _due(self, row: M) -> Deadline | None:
        if not self.timers:
            return None
        return _first_due.first(row._meta.label, str(row.pk), clock.now())

    def _fire(self, row: M, deadline: Deadline) -> None:
        if not prepared.run("DELETE FROM core_deadline WHERE id = $1 RETURNING id", deadline.pk):
            return
        timer = next(timer for timer in self.timers if timer.key == deadline.action)
        with clock.as_of(deadline.due_at):
            timer.apply(row, CLOCK, {"actor": CLOCK})

    def record(self, row: M, actor: Actor, action: str, source: str, reason: Remark) -> None:
        audit.record(
            row, actor=actor, action=action, source=source, target=row.state, reason=reason
        )
        moved = row.state != source
        feed.publish(
            row,
            action=action,
            firm_ids=[*self._firm_ids(row), *(self.audience(row) if moved else ())],
        )
        if self.timers:
            self.schedule(row)
        if moved:
            self._tell(row, actor)
            for follow in filter(products.runs, self.followers):
                follow(row)

    def _firm_ids(self, row: M) -> list[int]:
        return Party((), of=self.firms).firm_ids(row)

    def schedule(self, row: M) -> None:
        """Set the row's deadlines afresh. The caller holds its lock."""
        prepared.run(
            "DELETE FROM core_deadline WHERE subject_type = $1 AND subject_id = $2",
            *subject(row).values(),
        )
        now = clock.now()
        owed = [
            Deadline(**subject(row), action=timer.key, due_at=max(due, now))
            for timer in self.timers
            if timer.due and timer.is_open(row) and (due := timer.due(row))
        ]
        prepared.create(owed)

    def _tell(self, row: M, actor: Actor) -> None:
        others = notices.people(self.informed, row)
        if turn := self.awaiting.get(row.state):
            next_up = notices.people(turn.parties, row)
            others -= next_up
            text = Text(
                "%(row)s: %(state)s. Your turn: %(task)s.",
                row=row,
                state=row.state_label,
                task=turn.task,
            )
            notices.notify(_except(next_up, actor), text, row.get_absolute_url())
        if others:
            text = Text("%(row)s: %(state)s.", row=row, state=row.state_label)
            notices.notify(_except(others, actor), text, row.get_absolute_url())


@prepared.Query
def _first_due(label: str, pk: str, now: datetime) -> QuerySet[Deadline]:
    due = Deadline.objects.filter(subject_type=label, subject_id=pk, due_at__lte=now)
    return due.order_by("due_at", "id")[:1]


def _except(users: Iterable[Any], actor: Actor) -> list[Any]:
    return [user for user in users if user.pk != actor.user_id]
