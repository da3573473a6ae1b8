"""The case file: a workflow whose states each give one party a term, and that chases them."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any, TypeVar

from django.core.files import File
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.cases import rules, selectors
from apps.cases.forms import TermExtensionForm
from apps.cases.models import Case, Docket
from apps.cases.services import tracking
from apps.core import clock, wording
from apps.core.actors import CLOCK, CODE_HOLDER, MANAGEMENT, STAFF_ROLES, Actor, Party, Role
from apps.core.forms import DocumentsForm, ReasonForm
from apps.core.models.base import subject
from apps.core.rules.refusals import Text
from apps.core.services import documents as storage
from apps.core.services import locks, notices
from apps.core.wording import Remark
from apps.core.workflow import ACTIONS, Awaiting, Transition, Workflow
from apps.core.workflow.machine import START
from apps.rulebook import selectors as rulebook
from apps.rulebook.services import RECOUNT_TERMS

C = TypeVar("C", bound=Case)

USUAL = "cases.usual_days"
_TERM = ("term_from", "term_days", "due_at", "remind_at", "is_chased")
_MORNING = time(8)


@dataclass(frozen=True)
class Turn:
    """Who must do what in a state. `term` is the parameter that gives their business days, or a
    function of the row that gives those days, a last day, or a moment."""

    task: StrOrPromise
    parties: tuple[Party, ...]
    term: str | Callable[[Any], int | date | datetime | None] = USUAL

    @property
    def who(self) -> str:
        names = (
            Role(party.roles[0]).label
            if party.roles[0] in STAFF_ROLES
            else _("The interested party")
            for party in self.parties
        )
        return " / ".join(dict.fromkeys(map(str, names)))


class CaseFlow(Workflow[C]):
    """A term that runs out grants nothing: it is chased, unless `on_silence` says what follows.

    `insiders` replaces the usual test of who reads the documents and the reasons. Flows that move
    each other's rows share a `lock_name`, which is taken ahead of any row.
    """

    def __init__(
        self,
        model: type[C],
        *,
        turns: Mapping[Any, Turn],
        insiders: Callable[[Actor, C], bool] | None = None,
        lock_name: str = "",
        **options: Any,
    ) -> None:
        awaiting = {
            state: Awaiting(turn.task, turn.parties, lambda row: row.due)
            for state, turn in turns.items()
        }
        super().__init__(model, awaiting=awaiting, exclusive=True, **options)
        self.turns, self.insiders, self.lock_name = turns, insiders, lock_name
        self._silent: set[str] = set()
        self._immediate: list[Transition[..., Any]] = []
        self._declare_chasing()
        RECOUNT_TERMS.append(self._recount)

    def at_once(
        self, sources: Sequence[str], target: str, label: StrOrPromise, **options: Any
    ) -> Any:
        """Declare a step that follows by itself, in the same transaction, as soon as it is open."""

        def declare(perform: Callable[..., Any]) -> Transition[..., Any]:
            self._immediate.append(self.transition(sources, target, label, **options)(perform))
            return self._immediate[-1]

        return declare

    def on_silence(
        self, sources: Sequence[str], target: str, label: StrOrPromise, **options: Any
    ) -> Any:
        """Declare what the clock does when the term of these states runs out."""
        self._silent.update(sources)
        return self.transition(sources, target, label, due=lambda row: row.due_at, **options)

    def attachments(self, by: Sequence[Party], sources: Sequence[str] = ()) -> Transition[..., Any]:
        """Declare “Add documents”, by default for as long as it is anyone's turn."""

        def attach(row: C, *, actor: Actor, documents: Sequence[File]) -> None:
            """Whoever reads this file's history can read them."""
            storage.attach(row, documents, actor=actor)

        return self._own(attach, sources, _("Add documents"), by=by, form=DocumentsForm)

    def extensions(self, by: Mapping[Any, Party]) -> Transition[..., Any]:
        """Declare “Extend the term”, with who may do so in each state."""

        def extend(row: C, *, actor: Actor, days: int, reason: str) -> None:
            """The days are added to the term, and the other party is told why."""
            row.term_days, row.is_chased = (row.term_days or 0) + days, False
            self._time(row)
            text = Text(
                "%(row)s: the term now ends on %(day)s. %(reason)s",
                row=row,
                day=row.due,
                reason=reason,
            )
            self.tell(row, text, self.informed)

        parties = [
            Party(party.roles, when=lambda actor, row, own=party: by.get(row.state, own) == own)  # type: ignore[misc]
            for party in dict.fromkeys(by.values())
        ]
        return self._own(extend, list(by), _("Extend the term"), by=parties, form=TermExtensionForm)

    def new_codes(self, by: Sequence[Party]) -> Transition[..., Any]:
        """Declare “Send a new tracking code”."""

        def recode(row: Any, *, actor: Actor, reason: str) -> None:
            """It goes to the address on file, and the old code stops working."""
            code = rules.tracking_code(secrets.token_bytes(20))
            row.ticket = rules.ticket(code)
            tracking.send_code(row, code)

        states = [state for state, _label in self.model._meta.get_field("state").choices or ()]  # type: ignore[union-attr]
        return self._own(recode, states, _("Send a new tracking code"), by=by, form=ReasonForm)

    def open(
        self, row: C, *, actor: Actor, documents: Sequence[File] = (), reason: Remark = ""
    ) -> C:
        """Save a new case and start its history."""
        if self.lock_name:
            locks.take(self.lock_name)
        row.opened_at = clock.now()
        row.save()
        storage.attach(row, documents, actor=actor)
        self.record(row, actor, START, "", reason)
        return row

    def tell(self, row: C, text: Text, parties: Sequence[Party]) -> None:
        """An outsider is written to if `parties` has the holder of the tracking code."""
        notices.notify(notices.people(parties, row), text, row.get_absolute_url())
        if CODE_HOLDER in parties and row.outsider:
            tracking.write_to(row.outsider, text)

    def is_insider(self, viewer: Actor, row: C) -> bool:
        if hasattr(row, "ticket") and CODE_HOLDER.includes(viewer, row):
            return True
        return self.insiders(viewer, row) if self.insiders else super().is_insider(viewer, row)

    def nameless(self, action: str) -> StrOrPromise:
        is_theirs = (
            CODE_HOLDER in ACTIONS[action].by if action in ACTIONS else hasattr(self.model, "email")
        )
        return _("The interested party") if is_theirs else super().nameless(action)

    def record(self, row: C, actor: Actor, action: str, source: str, reason: Remark) -> None:
        if row.state != source:
            self.begin_term(row)
            row.save(update_fields=_TERM)
        self._docket(row)
        super().record(row, actor, action, source, reason)
        if step := self._next(row):
            step.apply(row, CLOCK, {"actor": CLOCK})

    def begin_term(self, row: C) -> None:
        """From today or, when the last term has just run out at midnight, from its last day."""
        row.term_from = (clock.now() - timedelta.resolution).date()
        row.term_days, row.due_at, row.remind_at, row.is_chased = None, None, None, False
        if turn := self.turns.get(row.state):
            term = selectors.count(turn.term) if isinstance(turn.term, str) else turn.term(row)
            if isinstance(term, datetime):
                row.due_at = term
            elif isinstance(term, date):
                self._ends_on(row, term)
            elif term is not None:
                row.term_days = term
                self._time(row)

    def _time(self, row: C) -> None:
        assert row.term_from
        self._ends_on(row, rulebook.calendar().add(row.term_from, row.term_days or 0))

    def _ends_on(self, row: C, last: date) -> None:
        assert row.term_from
        parameters = rulebook.parameters(clock.today())
        leads = {"lead": parameters.count("cases.reminder_days")}
        leads["long_lead"] = parameters.count("cases.long_reminder_days")
        day = rules.reminder_day(rulebook.calendar(), row.term_from, last, **leads)
        row.due_at = selectors.end_of(last)
        row.remind_at = (
            clock.at(day, _MORNING) if day and clock.at(day, _MORNING) > clock.now() else None
        )

    def _recount(self) -> None:
        """After a change in the holidays. Their caller then sets every deadline afresh."""
        running = self.model._default_manager.filter(
            term_days__isnull=False, due_at__gt=clock.now()
        )
        for row in map(self.lock, running.order_by("pk")):
            if row.term_days is not None:
                self._time(row)
                row.save(update_fields=_TERM)
                self._docket(row)

    def _docket(self, row: C) -> None:
        turn = self.turns.get(row.state)
        if turn is None:
            Docket.objects.filter(**subject(row)).delete()
            return
        words = wording.in_each_language(
            lambda: {
                "title": str(row),
                "state": str(row.state_label),
                "task": str(turn.task),
                "who": turn.who,
            }
        )
        line = {"wording": words, "url": row.get_absolute_url()}
        about: dict[str, Any] = subject(row)
        Docket.objects.update_or_create(
            **about, defaults={**line, "opened_at": row.opened_at, "due_at": row.due_at}
        )

    def _next(self, row: C) -> Transition[..., Any] | None:
        return next((step for step in self._immediate if step.is_open(row)), None)

    def _tell(self, row: C, actor: Actor) -> None:
        if self._next(row):
            return
        super()._tell(row, actor)
        if row.outsider and not actor.ticket:
            turn = self.turns.get(row.state)
            text = Text("%(row)s: %(state)s.", row=row, state=row.state_label)
            if turn and CODE_HOLDER in turn.parties:
                text = Text(
                    "%(news)s Your turn: %(task)s. Due: %(due)s.",
                    news=text,
                    task=turn.task,
                    due=row.due,
                )
            tracking.write_to(row.outsider, text)

    def _lock(self, row: C) -> C:
        if self.lock_name:
            locks.take(self.lock_name)
        return super()._lock(row)

    def _own(
        self,
        perform: Callable[..., Any],
        sources: Sequence[str],
        label: StrOrPromise,
        **options: Any,
    ) -> Transition[..., Any]:
        """Every flow has its own copy of a shared step, under a key of its own."""
        perform.__name__ = f"{perform.__name__}_{self.model._meta.model_name}"
        return self.transition(sources or list(self.turns), None, label, **options)(perform)

    def _declare_chasing(self) -> None:
        def remind(row: C, *, actor: Actor) -> None:
            """Whoever is to act is told that their term is about to end."""
            turn, row.remind_at = self.turns[row.state], None
            text = Text(
                "Reminder. %(row)s: %(task)s, by %(due)s.", row=row, task=turn.task, due=row.due
            )
            self.tell(row, text, turn.parties)

        def chase(row: C, *, actor: Actor) -> None:
            """Nothing is granted by silence. The case waits among the overdue."""
            turn, row.is_chased = self.turns[row.state], True
            text = Text(
                "Overdue. %(row)s: %(task)s, due on %(due)s.", row=row, task=turn.task, due=row.due
            )
            self.tell(row, text, turn.parties if self.sealed else (*turn.parties, MANAGEMENT))

        def overdue_at(row: C) -> datetime | None:
            return None if row.is_chased or row.state in self._silent else row.due_at

        self._own(remind, (), _("Reminder sent"), due=lambda row: row.remind_at)
        self._own(chase, (), _("Term overdue"), due=overdue_at)
