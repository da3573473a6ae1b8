"""Halting and resuming a security (Reglas, COVE section 2g)."""

import uuid
from datetime import datetime, time, timedelta

from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.actors import CLOCK, OPERATIONS, Actor
from apps.core.rules.refusals import Text
from apps.core.workflow import action
from apps.emissions import services as emissions
from apps.emissions.models import Emission
from apps.trading.forms.controls import HaltForm, PublicReasonForm
from apps.trading.models import Book, Command, Halt
from apps.trading.rules import units
from apps.trading.rules.outcome import Stop
from apps.trading.selectors import books
from apps.trading.services import log, withdrawal
from apps.trading.services.flows import halt_flow, tell_the_market

State = Halt.State


@action(_("Halt a security"), by=[OPERATIONS], form=HaltForm, name="halt", grave=True)
def halt_security(
    *, actor: Actor, emission: Emission, reason: str, minutes: int | None = None
) -> Halt:
    """A halt ends with its day. For longer, the emission is suspended."""
    until = clock.now() + timedelta(minutes=minutes) if minutes else _midnight()
    halt = Halt(emission=emission, key=uuid.uuid4().hex, until=until, reason=reason)
    return _start(halt, actor)


def record_stop(book: Book, stop: Stop) -> None:
    """A trade has halted its own book. The security's other books and venues follow."""
    with clock.as_of(units.from_micros(stop.at)):
        emissions.flow.lock(book.emission)
        if books.halts_in_force().filter(emission_id=book.emission_id, key=stop.key).exists():
            return
        halt = Halt(
            emission=book.emission,
            key=stop.key,
            until=units.from_micros(min(stop.until, units.to_micros(_midnight()))),
            price=stop.level.shown_price,
            yield_pct=stop.level.shown_yield,
        )
        _start(halt, CLOCK)


@halt_flow.transition(
    [State.ACTIVE], State.LIFTED, _("Resume trading"), by=[OPERATIONS], form=PublicReasonForm
)
def resume_trading(halt: Halt, *, actor: Actor, reason: str) -> None:
    """Orders that could trade go to a market call."""
    halt.until = clock.now()
    _tell_the_books(halt)
    text = Text("%(row)s is lifted: %(reason)s", row=halt, reason=reason)
    tell_the_market(text, halt.get_absolute_url())


@halt_flow.transition([State.ACTIVE], State.LIFTED, _("End the halt"), due=lambda halt: halt.until)
def end_halt(halt: Halt, *, actor: Actor) -> None:
    """The books resume by their own clocks."""
    if clock.today() == halt.day:
        tell_the_market(Text("%(row)s has ended.", row=halt), halt.get_absolute_url())


def _start(halt: Halt, actor: Actor) -> Halt:
    emissions.flow.lock(halt.emission)  # so that an offer under way is refused, or found
    withdrawal.stop_running_events(halt.emission)
    log.hold_openings()
    halt.day, halt.started_at, halt.until = clock.today(), clock.now(), min(halt.until, _midnight())
    halt.save()
    halt_flow.start(halt, actor=actor)
    _tell_the_books(halt)
    text = Text("%(row)s until %(until)s. %(cause)s", row=halt, until=halt.until, cause=halt.cause)
    tell_the_market(text, halt.get_absolute_url())
    return halt


def _tell_the_books(halt: Halt) -> None:
    rows = log.open_books(emission_id=halt.emission_id)
    log.broadcast(rows, Command.Kind.HALT, **log.halt_terms(halt))


def _midnight() -> datetime:
    return clock.at(clock.today() + timedelta(days=1), time.min)
