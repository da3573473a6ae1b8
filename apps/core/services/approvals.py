"""The staff's weightier actions wait here until a second person approves them."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.core import clock, wording
from apps.core.actors import STAFF_ROLES, Actor, Party
from apps.core.forms import InputForm, ReasonForm
from apps.core.models import Approval
from apps.core.models.base import Stateful
from apps.core.rules.refusals import Conflict, Refusal
from apps.core.workflow import ACTIONS, Action, Awaiting, Workflow, seconded

State = Approval.State


def _open_to(actor: Actor) -> list[str]:
    """The actions that the actor's own roles would let them ask for."""
    return [key for key, action in ACTIONS.items() if _is_open(action, actor)]


def _is_open(action: Action[..., Any], actor: Actor) -> bool:
    return not actor.roles.isdisjoint(action.roles)


def _is_a_peer(actor: Actor, approval: Approval) -> bool:
    return actor.user_id != approval.requested_by_id and _is_open(ACTIONS[approval.action], actor)


PEER = Party(STAFF_ROLES, when=_is_a_peer)
REQUESTER = Party(STAFF_ROLES, when=lambda actor, row: actor.user_id == row.requested_by_id)


def approvals(viewer: Actor) -> QuerySet[Approval]:
    rows = Approval.objects.select_related("requested_by")
    return rows.filter(action__in=_open_to(viewer)) if viewer.is_staff else rows.none()


flow = Workflow(
    Approval,
    visible=approvals,
    awaiting={State.PENDING: Awaiting(_("Approve or decline"), (PEER,))},
    informed=(REQUESTER,),
)


def submit(action: Action[..., Any], form: InputForm, *, savepoint: bool = True) -> Any:
    """What every door calls with a valid form: acts, or returns the `Approval` that it now awaits."""
    if action.needs_second_person(form.actor):
        return request_approval(action, form)
    return action.run(form.row, form.actor, form.arguments(), savepoint=savepoint)


def rehearse(action: Action[..., Any], form: InputForm) -> Any:
    """Run the action for its result or its refusal, and undo it."""
    if action.binding:
        raise Refusal(
            "binding", "In a blind venue, this cannot be tried without sending it.", "dry_run"
        )
    with transaction.atomic(), seconded():
        result = action.run(form.row, form.actor, form.arguments())
        transaction.set_rollback(True)
    return result


@transaction.atomic
def request_approval(action: Action[..., Any], form: InputForm) -> Approval:
    assert form.actor.user_id is not None
    rehearse(action, form)
    approval = Approval.objects.create(
        action=action.key,
        row_id=str(form.row.pk) if form.row else "",
        data=form.canonical_data(),
        wording=wording.in_each_language(lambda: _describe(action, form, form.row)),
        requested_by_id=form.actor.user_id,
        requested_at=clock.now(),
    )
    flow.start(approval, actor=form.actor)
    return approval


def _describe(action: Action[..., Any], form: InputForm, row: Stateful | None) -> dict[str, Any]:
    inputs = form.summary()
    about = str(row) if row else " · ".join(value[:60] for _label, value in inputs[:4])
    return {
        "title": f"{action.label}: {about}",
        "inputs": inputs,
        "url": row.get_absolute_url() if row else "",
    }


@flow.transition([State.PENDING], State.APPROVED, _("Approve"), by=[PEER])
def approve_request(approval: Approval, *, actor: Actor) -> None:
    """The action runs now, as its requester, with every rule checked afresh."""
    action, requester = ACTIONS[approval.action], approval.requested_by
    if not requester.is_active:
        raise Conflict("requester_removed", "The person who asked for this no longer has access.")
    row = action.flow.model._default_manager.get(pk=approval.row_id) if action.flow else None
    form = action.form(approval.data, actor=requester.actor, row=row, canonical=True)
    form.require_valid()
    with seconded():
        action.run(row, requester.actor, form.arguments())


@flow.transition(
    [State.PENDING], State.DECLINED, _("Decline"), by=[PEER, REQUESTER], form=ReasonForm, grave=True
)
def decline_request(approval: Approval, *, actor: Actor, reason: str) -> None:
    """Its requester may also take it back."""
