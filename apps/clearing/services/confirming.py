"""An allocation's way to its custodian's confirmation (Reglas, settlement section 3)."""

from collections.abc import Iterable
from decimal import Decimal

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.billing.services import Cause, charge
from apps.clearing.models import Allocation
from apps.clearing.selectors import allocations as selectors
from apps.clearing.services.scheduling import ITS_BACK_OFFICE
from apps.contracts import services as contracts
from apps.core import clock
from apps.core.actors import Actor, Party, Role
from apps.core.forms import ReasonForm
from apps.core.rules.refusals import Conflict, Text
from apps.core.services import notices
from apps.core.workflow import Awaiting, Workflow

State = Allocation.State
_EITHER = Party((Role.BACK_OFFICE,), of=("firm_id", "member_id"))

flow = Workflow(
    Allocation,
    visible=selectors.allocations,
    firms=_EITHER.of,
    awaiting={
        State.GIVEN_UP: Awaiting(_("Accept or reject"), (ITS_BACK_OFFICE,), selectors.answer_by)
    },
)


def put_in_force(allocations: Iterable[Allocation]) -> None:
    contracts.assign(
        [
            contracts.Assignment(
                *(one.contract_id, one.side, one.member_id),
                parts=[(pk, Decimal(quantity)) for pk, _code, quantity in one.parts],
            )
            for one in allocations
        ]
    )


@flow.transition([State.ALLOCATED], State.CONFIRMED, _("Confirm as broker"), by=[_EITHER])
def confirm_allocation(allocation: Allocation, *, actor: Actor) -> None:
    """The brokers' silence does so otherwise."""


@flow.transition([State.CONFIRMED], State.FINAL, _("Confirm as custodian"), by=[ITS_BACK_OFFICE])
def reconfirm_allocation(allocation: Allocation, *, actor: Actor) -> None:
    """The custodians' silence does so otherwise."""


@flow.transition(Allocation.LIVE, State.REPLACED, _("Replace"))
def replace_allocation(allocation: Allocation, *, actor: Actor) -> None:
    """A later instruction on the same side stands instead."""


def in_time(actor: Actor, allocation: Allocation) -> None:
    if allocation.state == State.GIVEN_UP and clock.now() > (by := selectors.answer_by(allocation)):
        raise Conflict(
            "too_late",
            "The give-up of contract %(number)s could be answered until %(when)s.",
            number=allocation.contract_id,
            when=by,
        )


@flow.transition([State.GIVEN_UP], State.FINAL, _("Accept"), by=[ITS_BACK_OFFICE], guard=in_time)
def accept_give_up(allocation: Allocation, *, actor: Actor) -> None:
    """Your firm then settles this side, unconditionally, in the accounts that the broker named."""
    take_over(Allocation.objects.filter(pk=allocation.pk))


@flow.transition(
    [State.GIVEN_UP],
    State.REJECTED,
    _("Reject"),
    by=[ITS_BACK_OFFICE],
    guard=in_time,
    form=ReasonForm,
    grave=True,
)
def reject_give_up(allocation: Allocation, *, actor: Actor, reason: str) -> None:
    """The broker settles it after all, and pays a fee."""
    why = Text("%(text)s", text=allocation)
    charge("fees.give_up_rejected", [Cause(allocation.firm_id, allocation, why)])
    tell_brokers([allocation], Text("A give-up was not accepted: your firm settles that contract."))


def take_over(give_ups: QuerySet[Allocation]) -> None:
    """The custodians become the members of those sides. The caller moves the give-ups' state."""
    accepted = list(give_ups.order_by("contract_id"))
    put_in_force(accepted)
    tell_brokers(accepted, Text("A custodian has taken over contracts that your firm gave up."))


def tell_brokers(give_ups: Iterable[Allocation], text: Text) -> None:
    people = notices.people_at({one.firm_id for one in give_ups}, Role.BACK_OFFICE)
    notices.notify(people, text, reverse("allocation:list"))
