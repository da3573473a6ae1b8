"""The workflows of positions and calls, and the lock under which the trust changes."""

from datetime import date
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.clearing.services.batches import BEFORE_BLOCKING
from apps.clearing.services.scheduling import ITS_BACK_OFFICE, TIMELINE
from apps.core import clock
from apps.core.actors import CLOCK
from apps.core.services import locks
from apps.core.workflow import Awaiting, Workflow
from apps.margins.models import Cover, MarginCall, MarginDay
from apps.margins.selectors import positions
from apps.rulebook.selectors import calendar
from apps.rulebook.services import RECOUNT_TERMS


def hold_trust(*_ignored: Any) -> None:
    """It comes after a batch's lock and before the ledger's."""
    locks.take("trust")


def _catch_up(*_ignored: Any) -> None:
    """With the tick behind, no lot moves ahead of a record date, a batch or a run that was due earlier."""
    TIMELINE.catch_up()
    hold_trust()


BEFORE_BLOCKING.append(hold_trust)

cover_flow = Workflow(
    Cover,
    visible=positions.covers,
    firms=("member_id", "firm_id"),
    before=_catch_up,
    exclusive=True,
)
call_flow = Workflow(
    MarginCall,
    visible=positions.calls,
    firms=("member_id",),
    awaiting={
        MarginCall.State.OPEN: Awaiting(
            _("Meet the call"), (ITS_BACK_OFFICE,), lambda call: call.due_at
        )
    },
    before=_catch_up,
    exclusive=True,
)
day_flow = Workflow(MarginDay, visible=positions.days, timeline=TIMELINE)


def expect_run(day: date) -> None:
    """Each run asks for the next, while any position is open."""
    if not MarginDay.objects.filter(day=day).exists():
        row, is_new = MarginDay.objects.get_or_create(day=day)
        if is_new:
            day_flow.start(row, actor=CLOCK)


def _recount_days() -> None:
    """The coming run follows a change of holidays: on one, nobody could answer its calls."""
    today, day = clock.today(), calendar().add(clock.today(), 1)
    if not MarginDay.objects.filter(day=day).exists():
        MarginDay.objects.filter(state=MarginDay.State.WAITING, day__gt=today).update(day=day)


RECOUNT_TERMS.append(_recount_days)
