"""An action is a service together with who may call it and the form that gathers its input."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar, cast

from django.db import transaction
from django_stubs_ext import StrOrPromise

from apps.core import clock, products
from apps.core.actors import CODE_HOLDER, THE_CLOCK, Actor, Party, Role, any_includes
from apps.core.forms import InputForm
from apps.core.rules.refusals import NotAllowed, Refusal
from apps.core.services import audit, locks

if TYPE_CHECKING:
    from apps.core.workflow.machine import Workflow

P = ParamSpec("P")
R = TypeVar("R")

ACTIONS: dict[str, "Action[..., Any]"] = {}
_seconded: ContextVar[bool] = ContextVar("seconded", default=False)


@contextmanager
def seconded() -> Iterator[None]:
    """Marks the block in which a second person's approval is carried out."""
    token = _seconded.set(True)
    try:
        yield
    finally:
        _seconded.reset(token)


class Action(Generic[P, R]):
    """Called like the function that it wraps, in one transaction, after checking the actor.

    The function is named verb first, and takes `actor` by keyword. `name`, its word in URLs, is
    that verb unless given. `grave` marks what cannot be undone or says no, for the button's look.
    One that is `binding` cannot be tried without doing it, since its outcome tells of other firms.
    """

    flow: "Workflow[Any] | None" = None
    do_not_call_in_templates = True

    def __init__(
        self,
        perform: Callable[P, R],
        label: StrOrPromise,
        *,
        by: Sequence[Party],
        form: type[InputForm] = InputForm,
        name: str = "",
        second_person: bool | Callable[[Actor], bool] = False,
        grave: bool = False,
        binding: bool = False,
    ) -> None:
        self.perform, self.label, self.by, self.form = perform, label, tuple(by), form
        self.roles = frozenset(role for party in by for role in party.roles)
        self.second_person, self.grave, self.binding = second_person, grave, binding
        self.name = name or perform.__name__.split("_")[0]
        self.key = f"{perform.__module__.split('.')[1]}.{perform.__name__}"
        self.__doc__ = perform.__doc__
        ACTIONS[self.key], audit.LABELS[self.key] = self, label

    @property
    def is_for_people(self) -> bool:
        """Signed-in ones. What only the holder of a tracking code does has a door of its own."""
        return any(party not in (THE_CLOCK, CODE_HOLDER) for party in self.by)

    @property
    def advances(self) -> bool:
        """Whether it creates or moves something, rather than only editing it."""
        return True

    def permits(self, actor: Actor, row: Any = None) -> bool:
        is_party = Role.REGULATOR not in actor.roles and any_includes(self.by, actor, row)
        return is_party and products.offers(self.key)

    def is_offered(self, actor: Actor, row: Any = None) -> bool:
        """Whether to show its button."""
        try:
            self.require_possible(actor, row)
        except Refusal:
            return False
        return True

    def require_possible(self, actor: Actor, row: Any = None) -> None:
        """Refuse if no input could make this action succeed."""
        self.authorise(actor, row)

    def needs_second_person(self, actor: Actor) -> bool:
        wanted = self.second_person
        return actor.is_staff and (wanted(actor) if callable(wanted) else wanted)

    def authorise(self, actor: Actor, row: Any = None) -> None:
        if not self.permits(actor, row):
            raise NotAllowed("not_allowed", "Your role does not allow this.")

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return self._transact(args, kwargs, savepoint=True)

    def run(
        self, row: Any, actor: Actor, arguments: Mapping[str, Any], *, savepoint: bool = True
    ) -> R:
        """The call that a door makes, knowing nothing of this action's signature.

        A door that undoes its own transaction on any refusal needs no `savepoint`.
        """
        return self._transact([row] if self.flow else [], {**arguments, "actor": actor}, savepoint)

    def _transact(self, args: Sequence[Any], kwargs: Mapping[str, Any], savepoint: bool) -> R:
        actor = cast(Actor, kwargs["actor"])
        if self.needs_second_person(actor) and not _seconded.get():
            raise NotAllowed("second_person", "This needs a second person's approval.")
        # The clock is read once, before any lock: waiting for one makes nobody late.
        with locks.refused_if_busy(), transaction.atomic(None, savepoint), clock.as_of(clock.now()):
            return self._execute(actor, args, kwargs)

    def _execute(self, actor: Actor, args: Sequence[Any], kwargs: Mapping[str, Any]) -> R:
        self.authorise(actor)
        return self.perform(*args, **kwargs)


def action(label: StrOrPromise, **options: Any) -> Callable[[Callable[P, R]], Action[P, R]]:
    """Declare a service that acts on no existing row. `options` are those of `Action`."""
    return lambda perform: Action(perform, label, **options)
