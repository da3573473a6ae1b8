from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.files import File
from django.utils.translation import gettext_lazy as _

from apps.core import clock, wording
from apps.core.actors import LISTING, VISITORS, Actor, Party, Role
from apps.core.forms import DocumentsForm, ReasonForm
from apps.core.rules.refusals import Refusal
from apps.core.services import documents as storage
from apps.core.wording import Remark
from apps.core.workflow import Awaiting, Workflow, action
from apps.issuers import forms, selectors
from apps.issuers.models import Issuer
from apps.participants.models import Firm, User
from apps.participants.services import firms, users

State = Issuer.State
ITS_ADMINISTRATORS = Party((Role.ADMINISTRATOR,), of=("firm_id",))
APPLICANT = replace(ITS_ADMINISTRATORS, roles=(Role.ADMINISTRATOR, Role.TRADER))

flow = Workflow(
    Issuer,
    visible=selectors.issuers,
    firms=("firm_id", "representative_id"),
    informed=(APPLICANT,),
    awaiting={
        State.APPLIED: Awaiting(_("Review the application"), (LISTING,)),
        State.INCOMPLETE: Awaiting(_("Send what was asked for"), (APPLICANT,)),
    },
)


@action(_("Apply as an issuer"), by=[VISITORS], form=forms.ApplicationForm)
def apply_as_issuer(
    *,
    actor: Actor,
    draft: Issuer,
    name: str,
    code: str,
    contact_name: str,
    email: str,
    password: str,
    documents: Sequence[File] = (),
) -> User:
    """Creates the firm and its first user, who is returned."""
    user = User(
        name=contact_name,
        email=email,
        roles=[Role.ADMINISTRATOR, Role.TRADER, Role.BACK_OFFICE],
        language=wording.language(),
    )
    user.set_password(password)
    user.firm = draft.firm = firms.register(
        Firm(name=name, code=code, kind=Firm.Kind.ISSUER), actor=actor
    )
    users.register(user, actor=actor)
    draft.applied_at = clock.now()
    draft.save()
    storage.attach(draft, documents, actor=user.actor)
    flow.start(draft, actor=user.actor)
    return user


@flow.transition(
    [State.APPLIED], State.ADMITTED, _("Admit"), by=[LISTING], form=forms.AdmissionForm
)
def admit_issuer(issuer: Issuer, *, actor: Actor, is_sovereign: bool = False) -> None:
    """Its emissions can now be admitted."""
    issuer.is_sovereign = is_sovereign


@flow.transition(
    [State.APPLIED], State.INCOMPLETE, _("Ask for more"), by=[LISTING], form=ReasonForm
)
def ask_issuer_for_more(issuer: Issuer, *, actor: Actor, reason: str) -> None:
    """The review waits for the applicant's answer."""


@flow.transition(
    [State.INCOMPLETE], State.APPLIED, _("Answer"), by=[APPLICANT], form=forms.AnswerForm
)
def answer_on_application(
    issuer: Issuer, *, actor: Actor, draft: Issuer, reason: str, documents: Sequence[File] = ()
) -> None:
    """Sends the application back for review, corrected."""
    for name in forms.AnswerForm.Meta.fields:
        setattr(issuer, name, getattr(draft, name))
    storage.attach(issuer, documents, actor=actor)


@flow.transition(
    [State.APPLIED, State.INCOMPLETE],
    State.REJECTED,
    _("Reject"),
    by=[LISTING],
    form=ReasonForm,
    grave=True,
)
def reject_issuer(issuer: Issuer, *, actor: Actor, reason: str) -> None:
    """The applicant is told why."""


_LIVE = [State.APPLIED, State.INCOMPLETE, State.ADMITTED]


@flow.transition(
    _LIVE, None, _("Change representative"), by=[ITS_ADMINISTRATORS], form=forms.RepresentativeForm
)
def appoint_representative(issuer: Issuer, *, actor: Actor, representative: Firm | None) -> str:
    """Auctions already filed stay with the broker that they were filed under."""
    issuer.representative = representative
    return str(representative or "")


@flow.transition(
    [State.ADMITTED],
    None,
    _("Set a tax bracket"),
    by=[LISTING],
    form=forms.TaxBracketForm,
    second_person=True,
    name="bracket",
)
def set_tax_bracket(
    issuer: Issuer,
    *,
    actor: Actor,
    currency: str,
    starts_on: date,
    withholding_pct: Decimal | None = None,
) -> Remark:
    """Securities that are already filed keep their rates."""
    which: dict[str, Any] = {"currency": currency, "starts_on": starts_on}
    if withholding_pct is None:
        if not issuer.tax_brackets.filter(**which).delete()[0]:
            raise Refusal("no_bracket", "No bracket starts on that date.", "starts_on")
    elif 0 <= withholding_pct < 100:
        issuer.tax_brackets.update_or_create(**which, defaults={"withholding_pct": withholding_pct})
    else:
        raise Refusal(
            "bad_withholding", "It must be at least 0%% and under 100%%.", "withholding_pct"
        )
    return wording.phrase(currency, starts_on, "→", withholding_pct, "%")


@flow.transition(_LIVE, None, _("Add documents"), by=[APPLICANT, LISTING], form=DocumentsForm)
def attach_to_issuer(issuer: Issuer, *, actor: Actor, documents: Sequence[File]) -> None:
    """Only the issuer, its representative and staff can read them."""
    storage.attach(issuer, documents, actor=actor)
