"""Publishing each day's valuation (Reglas, Gestión de Garantías section 2)."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from apps.clearing.services.scheduling import TIMELINE
from apps.core import clock
from apps.core.actors import CLOCK, OPERATIONS, Actor, Party, Role
from apps.core.forms import ReasonForm
from apps.core.rules.refusals import Conflict, Text
from apps.core.services import locks, notices
from apps.core.workflow import Awaiting, Workflow
from apps.participants.models import Firm
from apps.rulebook import selectors as rulebook
from apps.rulebook.services import RECOUNT_TERMS
from apps.trading.models import TradingDay
from apps.trading.services.hours import after_the_session
from apps.valuation.models import Mark, Valuation
from apps.valuation.rules.vector import Source
from apps.valuation.selectors import marks
from apps.valuation.selectors.report import Report

State = Valuation.State
_NAMED = 8


def _absent(valuation: Valuation) -> list[Firm]:
    return list(marks.vendors().exclude(pk__in=valuation.vectors.values("vendor")))


def _last_call(valuation: Valuation) -> datetime:
    return clock.at(
        valuation.day, rulebook.parameters(valuation.day).hour("valuation.vectors_until")
    )


VENDORS = Party((Role.BACK_OFFICE,), kinds=(Firm.Kind.VENDOR,))
_YET_TO_SEND = Party(
    VENDORS.roles,
    kinds=VENDORS.kinds,
    when=lambda actor, row: (
        row.day <= clock.today() and not row.vectors.filter(vendor=actor.firm_id).exists()
    ),
)

flow = Workflow(
    Valuation,
    visible=marks.valuations,
    awaiting={State.WAITING: Awaiting(_("Send the day's vector"), (_YET_TO_SEND,), _last_call)},
)
mark_flow = Workflow(Mark, visible=marks.marks)
TIMELINE.add(flow)  # a morning's margin run needs the prices of the afternoon before


def begin(day: date) -> Valuation:
    """Each valuation, once published, begins the next, so that a day with no vector has one too."""
    locks.take("valuations")
    return Valuation.objects.filter(day=day).first() or flow.start(
        Valuation.objects.create(day=day), actor=CLOCK
    )


def _due(valuation: Valuation) -> datetime:
    """When every vendor is in and the session is over, or else at the last call."""
    is_complete = valuation.vectors.exists() and not _absent(valuation)
    session_ends = after_the_session(TradingDay(day=valuation.day))
    return session_ends if is_complete else max(session_ends, _last_call(valuation))


@flow.transition([State.WAITING], State.FIXED, _("Publish"), due=_due)
def publish_valuation(valuation: Valuation, *, actor: Actor) -> None:
    """With the vectors that there are."""
    valuation.holds_on = rulebook.calendar().add(valuation.day, 1)
    _mark(valuation)
    begin(valuation.holds_on)


def _the_latest(actor: Actor, valuation: Valuation) -> None:
    if Valuation.objects.filter(day__gt=valuation.day, state=State.FIXED).exists():
        raise Conflict("not_the_latest", "Only the latest valuation can be made again.")


@flow.transition(
    [State.FIXED],
    None,
    _("Value again"),
    by=[OPERATIONS],
    form=ReasonForm,
    guard=_the_latest,
    second_person=True,
    name="revalue",
)
def revalue_day(valuation: Valuation, *, actor: Actor, reason: str) -> None:
    """With any late vector, rating or profile. The marks that it replaces are kept."""
    supersede_mark.for_all(valuation.marks.all(), actor=actor)
    _mark(valuation)


@mark_flow.transition([Mark.State.CURRENT], Mark.State.SUPERSEDED, _("Supersede"))
def supersede_mark(mark: Mark, *, actor: Actor) -> None:
    """Whatever was valued with it still opens it."""


def _mark(valuation: Valuation) -> None:
    report = Report(valuation)
    made = Mark.objects.bulk_create(report.marks(), batch_size=500)
    mark_flow.start_all([mark.pk for mark in made], actor=CLOCK)
    valuation.absent = [vendor.code for vendor in _absent(valuation)]
    _warn(valuation, made, report.rules.figure("large_move_pct"))


def _warn(valuation: Valuation, made: Sequence[Mark], large_pct: Decimal) -> None:
    """A security that has never had a price is not news."""
    known = [(mark, Decimal(mark.inputs["before"])) for mark in made if mark.inputs["before"]]
    worries = (
        (Text("Vendors with no vector"), valuation.absent),
        (
            Text("Prices carried forward"),
            [mark.emission for mark in made if mark.source == Source.CARRIED],
        ),
        (
            Text("Left with no price"),
            [mark.emission for mark, _before in known if mark.price is None],
        ),
        (
            Text("Prices that moved over %(limit)s%%", limit=large_pct),
            [
                mark.emission
                for mark, was in known
                if mark.price and abs(mark.price - was) * 100 > was * large_pct
            ],
        ),
    )
    for what, names in worries:
        if names:
            text = Text(
                "%(row)s. %(what)s (%(count)s): %(names)s.",
                row=valuation,
                what=what,
                count=len(names),
                names=[str(name) for name in names[:_NAMED]],
            )
            notices.notify(notices.people([OPERATIONS]), text, valuation.get_absolute_url())


def _recount_days() -> None:
    """A change of holidays moves the day on which the latest valuation holds, and the coming one."""
    latest = Valuation.objects.filter(state=State.FIXED).order_by("day").last()
    if latest and latest.holds_on:
        day = rulebook.calendar().add(latest.day, 1)
        Valuation.objects.filter(pk=latest.pk).update(holds_on=day)
        if not Valuation.objects.filter(day=day).exists():
            Valuation.objects.filter(state=State.WAITING, day=latest.holds_on, vectors=None).update(
                day=day
            )


RECOUNT_TERMS.append(_recount_days)
