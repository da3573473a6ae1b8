"""CFD-4: settling early, by agreement (Reglas, CFD section 11)."""

from datetime import date

from django.utils.translation import gettext_lazy as _

from apps.cfds.forms import endings as forms
from apps.cfds.models import Cfd, CfdAdvance
from apps.cfds.selectors import cases
from apps.cfds.services.flows import ITS_AGENTS, OTHER_AGENTS, advance_flow, cfd_flow, signature
from apps.contracts.models import Contract
from apps.core import clock, wording
from apps.core.actors import Actor
from apps.core.forms import ReasonForm
from apps.core.rules.refusals import Conflict, Refusal
from apps.core.wording import Remark
from apps.participants.selectors import agent_number
from apps.trading.selectors.today import Today
from apps.trading.services.flows import ITS_TRADERS

State = CfdAdvance.State


def _none_proposed(actor: Actor, cfd: Cfd) -> None:
    if cfd.advances.filter(state=State.PROPOSED).exists():
        raise Conflict(
            "already_proposed", "A CFD-4 of this contract already awaits its second signature."
        )


@cfd_flow.transition(
    [Cfd.State.RUNNING],
    None,
    _("Settle early (CFD-4)"),
    by=[ITS_AGENTS],
    form=forms.CfdAdvanceForm,
    guard=_none_proposed,
    audited=False,
)
def advance_cfd(cfd: Cfd, *, actor: Actor, delivery_on: date) -> CfdAdvance:
    """It takes effect when the other firm signs. In a crossed deal, that is at once."""
    advance = CfdAdvance(
        **signature(actor),
        cfd=cfd,
        counterparty=cfd.other_than(actor.firm_id),
        was_on=cfd.delivery_on,
        delivery_on=delivery_on,
    )
    _require_date(advance)
    advance.save()
    advance_flow.start(advance, actor=actor)
    if cfd.is_crossed:
        sign_advance.apply(advance, actor, {"actor": actor})
    return advance


def _require_date(advance: CfdAdvance) -> None:
    today, cfd = Today(), advance.cfd
    first = today.calendar.add(
        today.calendar.on_or_after(today.day), today.rules("CFD").count("advance_days")
    )
    first = max(first, today.calendar.add(cfd.starts_on or today.day, 1))
    if not (
        first <= advance.delivery_on < cfd.delivery_on
        and today.calendar.is_business_day(advance.delivery_on)
    ):
        raise Refusal(
            "bad_advance",
            "The new date must be a business day from %(first)s, and before %(last)s (CFD section 11).",
            "delivery_on",
            first=first,
            last=cfd.delivery_on,
        )


@advance_flow.transition([State.PROPOSED], State.AGREED, _("Sign"), by=[OTHER_AGENTS])
def sign_advance(advance: CfdAdvance, *, actor: Actor) -> None:
    """The exchange moves the delivery date, and every other term stands."""
    _require_date(advance)
    advance.countersigned_by_id, advance.countersigned_at = actor.user_id, clock.now()
    advance.countersigned_as = agent_number(actor.user_id)
    move_delivery.if_open(advance.cfd, delivery_on=advance.delivery_on)


@cfd_flow.transition([Cfd.State.RUNNING], None, _("Bring delivery forward"))
def move_delivery(cfd: Cfd, *, actor: Actor, delivery_on: date) -> Remark:
    """Both sides have signed a CFD-4."""
    was, cfd.delivery_on = cfd.delivery_on, delivery_on
    Contract.objects.filter(pk=cfd.pk).update(settlement_date=delivery_on)
    return wording.phrase(was, "→", delivery_on)


@advance_flow.transition(
    [State.PROPOSED],
    State.DROPPED,
    _("Decline"),
    by=[OTHER_AGENTS, ITS_TRADERS],
    form=ReasonForm,
    grave=True,
)
def decline_advance(advance: CfdAdvance, *, actor: Actor, reason: str) -> None:
    """The firm that asked may also take it back."""


@advance_flow.transition([State.PROPOSED], State.DROPPED, _("Lapse"), due=cases.sign_by)
def lapse_advance(advance: CfdAdvance, *, actor: Actor) -> None:
    """It was not signed a business day ahead."""
