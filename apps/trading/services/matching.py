"""The one writer of each book: it numbers the waiting commands, runs them and commits the result.

A worker keeps each session in memory with the number of the last command that it ran. Another
worker's rounds are caught up from the log, and a round that does not commit takes the copy with it.
"""

from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from uuid import UUID

from django.db import OperationalError, transaction
from django.utils.translation import gettext_lazy as _

from apps.core import clock, prepared
from apps.core.actors import OPERATIONS, Actor
from apps.core.models import Notice
from apps.core.rules.refusals import Text
from apps.core.services import notices, queued
from apps.trading.models import Book, Command
from apps.trading.rules import session as engine
from apps.trading.rules import setup, units
from apps.trading.rules.controlled import ControlledSession, session_for
from apps.trading.selectors import commands
from apps.trading.services import lines, log, recording
from apps.trading.services.flows import book_flow

COMMANDS_A_ROUND = 2000
_SESSIONS_KEPT = 256
_sessions: OrderedDict[UUID, tuple[int, engine.Session]] = OrderedDict()


def match(book_id: int) -> None:
    """Leaves a book to whoever holds it, since they look for more after each commit."""
    while commands.any_waiting(book_id):
        with _reporting_failure(book_id), transaction.atomic():
            book = prepared.locked_if_free(Book, book_id)
            if book is None:
                return
            _run_round(book)


@contextmanager
def _reporting_failure(book_id: int) -> Iterator[None]:
    """A book that cannot run a round stops there, with every request kept, and is tried again."""
    try:
        yield
    except OperationalError:  # a lock or the connection, which the next sweep will find free
        raise
    except Exception:
        book = Book.objects.get(pk=book_id)
        if not Notice.objects.filter(url=book.get_absolute_url()).exists():
            text = Text("Matching has failed in %(book)s, and is being retried.", book=book)
            notices.notify(notices.people([OPERATIONS]), text, book.get_absolute_url())
        raise


def sweep() -> None:
    """Stands in for any nudge that was lost."""
    for book_id in commands.books_with_work():
        queued.nudge(log.MATCH, book_id)


def match_everything() -> None:
    """For commands that run with no worker."""
    while waiting := commands.books_with_work():
        for book_id in waiting:
            match(book_id)


@book_flow.transition(
    [Book.State.OPEN],
    None,
    _("Run the book's timers"),
    due=lambda book: book.wakes_at,
    audited=False,
)
def wake_book(book: Book, *, actor: Actor) -> None:
    """The time enters the log like any other command."""
    Command.objects.create(book=book, kind=Command.Kind.CLOCK, at=clock.now())
    session = None
    while Command.objects.filter(book=book, number=None, at__lte=clock.now()).exists():
        session = _run_round(book, session)
    book_flow.schedule(book)


def _midnight(book: Book) -> datetime:
    return clock.at(book.day + timedelta(days=1), time.min)


@book_flow.transition([Book.State.OPEN], Book.State.CLOSED, _("Close the book"), due=_midnight)
def close_book(book: Book, *, actor: Actor) -> None:
    """Its hours can no longer be extended."""
    wake_book.perform(book, actor=actor)


def _run_round(book: Book, session: engine.Session | None = None) -> engine.Session:
    """The caller holds the book's lock, and passes the session of any earlier round under it."""
    session = session or _caught_up(book)
    if isinstance(session, ControlledSession):
        _log_the_lines(book, session)
    batch = commands.waiting(book.pk, COMMANDS_A_ROUND)
    outcome = session.run(batch)
    with clock.as_of(units.from_micros(session.now)):
        recording.record(book, session, batch, outcome)
        _note_timers(book, session)
    kept = book.token, book.version, session
    transaction.on_commit(lambda: _keep(*kept))
    return session


def _log_the_lines(book: Book, session: ControlledSession) -> None:
    """Timed at dawn, so that it runs ahead of every request and timer of this round."""
    known = session.book.lines
    if known and (rows := known.changes_to(lines.hold(session.valuer.currency))):
        dawn = clock.at(book.day, time.min)
        Command.objects.create(book=book, kind=Command.Kind.LINES, at=dawn, terms={"rows": rows})


def _caught_up(book: Book) -> engine.Session:
    version, session = _sessions.pop(book.token, (0, None))
    if session is None or version > book.version:
        version, session = 0, session_for(setup.restored(book.setup))
    if version < book.version:
        session.run(commands.numbered(book.pk, after=version))
    return session


def _keep(token: UUID, version: int, session: engine.Session) -> None:
    _sessions[token] = version, session
    while len(_sessions) > _SESSIONS_KEPT:
        _sessions.popitem(last=False)


def _note_timers(book: Book, session: engine.Session) -> None:
    was, call = book.wakes_at, session.call
    book.wakes_at = None if session.wakes_at == units.NEVER else units.from_micros(session.wakes_at)
    book.call_blind_at = units.from_micros(call.blind_at) if call else None
    book.call_ends_at = units.from_micros(call.latest_end) if call else None
    prepared.save(book, "version", "wakes_at", "call_blind_at", "call_ends_at")
    if book.wakes_at != was:
        book_flow.schedule(book)
