"""The Friday hour in which a security can be quoted outside its band (Reglas, COVE section 4h)."""

from datetime import date, datetime, timedelta
from itertools import count

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.actors import OPERATIONS, Actor
from apps.core.forms import ReasonForm
from apps.core.rules.refusals import Text
from apps.core.workflow import action
from apps.emissions.models import Emission
from apps.participants.selectors import trading_firm
from apps.trading.forms.quotations import WaiverForm
from apps.trading.models import Waiver
from apps.trading.rules.boards import Mechanism
from apps.trading.selectors import quotations
from apps.trading.selectors.today import Today, board_of
from apps.trading.services.flows import TRADERS, tell_the_market, waiver_flow

State = Waiver.State


@action(_("Ask to waive the band"), by=[TRADERS], form=WaiverForm)
def request_waiver(*, actor: Actor, emission: Emission, reason: str) -> Waiver:
    """It is for the first Friday whose requests are still being taken."""
    waiver = Waiver.objects.create(
        firm=trading_firm(actor), emission=emission, reason=reason, day=_first_day(Today())
    )
    return waiver_flow.start(waiver, actor=actor)


def _first_day(today: Today) -> date:
    rules = today.rules(board_of(Mechanism.QUOTATION).venue)
    weekday, asked_by = min(max(rules.count("waiver_weekday"), 1), 5), rules.hour("waiver_asked_by")
    return next(
        day
        for day in (today.day + timedelta(days=ahead) for ahead in count(1))
        if day.isoweekday() == weekday
        and today.calendar.is_business_day(day)
        and today.now <= clock.at(day - timedelta(days=1), asked_by)
    )


def _session_starts(waiver: Waiver) -> datetime:
    today = Today(waiver.day)
    return today.hours(today.host(board_of(Mechanism.QUOTATION)).venue).opens


@waiver_flow.transition(
    [State.FILED], State.APPROVED, _("Approve"), by=[OPERATIONS], second_person=True
)
def approve_waiver(waiver: Waiver, *, actor: Actor) -> None:
    """It opens the band to every firm's quotations in that security."""


@waiver_flow.transition(
    [State.FILED], State.REJECTED, _("Reject"), by=[OPERATIONS], form=ReasonForm, grave=True
)
def reject_waiver(waiver: Waiver, *, actor: Actor, reason: str) -> None:
    """The firm is told why."""


@waiver_flow.transition([State.FILED], State.LAPSED, _("Lapse"), due=_session_starts)
def lapse_waiver(waiver: Waiver, *, actor: Actor) -> None:
    """Silence grants nothing."""


@waiver_flow.transition([State.APPROVED], State.ANNOUNCED, _("Announce"), due=_session_starts)
def announce_waiver(waiver: Waiver, *, actor: Actor) -> None:
    """To the whole market, as that day's session starts."""
    hours = quotations.waived_hours(Today(waiver.day), waiver.emission)
    assert hours
    text = Text(
        "Today from %(start)s to %(end)s, %(security)s can be quoted outside its band.",
        start=hours[0].time(),
        end=hours[1].time(),
        security=waiver.emission,
    )
    tell_the_market(text, reverse("quotation:list"))
