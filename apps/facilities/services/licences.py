"""Who the central bank lets deal in currencies (Reglas, FOEX section 1; Derivados Cambiarios 2a)."""

from django.utils.translation import gettext_lazy as _

from apps.core.actors import OPERATIONS, Actor, Party, Role
from apps.core.forms import ReasonForm
from apps.core.rules.refusals import Conflict
from apps.core.services import locks
from apps.core.workflow import Workflow, action
from apps.facilities import forms, selectors
from apps.facilities.models import FxLicence
from apps.participants.models import Firm

State = FxLicence.State

flow = Workflow(
    FxLicence,
    visible=selectors.licences,
    firms=("firm_id",),
    informed=(Party((Role.ADMINISTRATOR, Role.TRADER), of=("firm_id",)),),
)


@action(_("Record an authorisation"), by=[OPERATIONS], form=forms.LicenceForm, second_person=True)
def record_licence(*, actor: Actor, firm: Firm, kind: str, reference: str) -> FxLicence:
    locks.take("currency authorisations")
    if FxLicence.objects.filter(firm=firm, kind=kind, state=State.ACTIVE).exists():
        raise Conflict("already_authorised", "This firm already has that authorisation.", "kind")
    return flow.start(
        FxLicence.objects.create(firm=firm, kind=kind, reference=reference), actor=actor
    )


@flow.transition(
    [State.ACTIVE], State.REVOKED, _("Revoke"), by=[OPERATIONS], form=ReasonForm, grave=True
)
def revoke_licence(licence: FxLicence, *, actor: Actor, reason: str) -> None:
    """Its open offers end. What it has already agreed stands."""


def require_licence(firm_id: int | None, kind: FxLicence.Kind) -> None:
    if not selectors.licensed(kind).filter(pk=firm_id or 0).exists():
        raise Conflict(
            "not_authorised",
            "The exchange has no record that the central bank authorises your firm for this: %(kind)s.",
            kind=kind.label,
        )
