"""Issuance programmes (Reglas, "Ingreso de valores al mercado", section 1)."""

from collections.abc import Sequence
from datetime import time, timedelta

from django.core.files import File
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.actors import LISTING, Actor, Party, Role
from apps.core.forms import DocumentsForm, ReasonForm
from apps.core.rules.refusals import Conflict, NotAllowed, Problem, refuse_any
from apps.core.services import documents as storage
from apps.core.workflow import Awaiting, Workflow, action
from apps.issuers.models import Issuer
from apps.issuers.selectors import filing_issuers
from apps.programmes import forms, selectors
from apps.programmes.models import Programme

State = Programme.State

FILER = Party((Role.TRADER,), of=("firm_id", "representative_id"))
_ISSUING_TRADERS = Party((Role.TRADER,), when=lambda actor, row: filing_issuers(actor).exists())

flow = Workflow(
    Programme,
    visible=selectors.programmes,
    firms=FILER.of,
    informed=(FILER,),
    awaiting={State.FILED: Awaiting(_("Approve or reject"), (LISTING,))},
)


@action(_("File a programme"), by=[_ISSUING_TRADERS], form=forms.ProgrammeForm)
def file_programme(*, actor: Actor, draft: Programme, documents: Sequence[File] = ()) -> Programme:
    """Its series are then filed as emissions that name it."""
    if not filing_issuers(actor).filter(pk=draft.issuer_id).exists():
        raise NotAllowed("not_allowed", "Your role does not allow this.")
    problems = []
    if draft.amount <= 0:
        problems.append(Problem("not_positive", "It must be more than zero.", "amount"))
    if draft.expires_on < clock.today():
        problems.append(Problem("in_the_past", "That day has passed.", "expires_on"))
    refuse_any(problems)
    draft.save()
    storage.attach(draft, documents, actor=actor)
    return flow.start(draft, actor=actor)


def _after_its_issuer(actor: Actor, programme: Programme) -> None:
    if programme.issuer.state != Issuer.State.ADMITTED:
        raise Conflict("issuer_not_admitted", "The issuer must be admitted first.")


@flow.transition([State.FILED], State.APPROVED, _("Approve"), by=[LISTING], guard=_after_its_issuer)
def approve_programme(programme: Programme, *, actor: Actor) -> None:
    """It becomes public, and series can be filed under it."""


@flow.transition(
    [State.FILED], State.REJECTED, _("Reject"), by=[LISTING], form=ReasonForm, grave=True
)
def reject_programme(programme: Programme, *, actor: Actor, reason: str) -> None:
    """The issuer is told why, and may file again."""


@flow.transition(
    [State.APPROVED],
    State.EXPIRED,
    _("The programme expires"),
    due=lambda row: clock.at(row.expires_on + timedelta(days=1), time.min),
)
def expire_programme(programme: Programme, *, actor: Actor) -> None:
    """Its series live on, and no more are admitted."""


@flow.transition(
    [State.FILED, State.APPROVED], None, _("Add documents"), by=[FILER, LISTING], form=DocumentsForm
)
def attach_to_programme(programme: Programme, *, actor: Actor, documents: Sequence[File]) -> None:
    """Only the issuer, its representative and staff can read them."""
    storage.attach(programme, documents, actor=actor)
