"""From a candidate's file to their authorisation (Reglas, Agentes de Bolsa section 1)."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.core.files import File
from django.utils.translation import gettext_lazy as _

from apps.brokers import forms, rules, selectors
from apps.brokers.models import SUBJECTS, Broker, Result
from apps.brokers.services import fees
from apps.brokers.services.flows import BASIS, THE_BROKER, flow
from apps.cases import selectors as cases
from apps.cases.forms import GroundsForm
from apps.cases.services import resolutions
from apps.core import clock, wording
from apps.core.actors import CODE_HOLDER, LEGAL, MANAGEMENT, VISITORS, Actor
from apps.core.rules.refusals import Conflict, Refusal, Text
from apps.core.rules.words import fold
from apps.core.services import documents as storage
from apps.core.wording import Remark
from apps.core.workflow import action
from apps.participants.models import Firm
from apps.rulebook.selectors import parameters

State = Broker.State
_UNCHECKED = (State.FILED, State.INCOMPLETE, State.REJECTED)

attach = flow.attachments(
    [*THE_BROKER, LEGAL, MANAGEMENT],
    [*flow.turns, State.CANDIDATE, State.AUTHORISED, State.REGISTERED],
)
recode = flow.new_codes([LEGAL])


def identity(id_number: str) -> str:
    """The same however it is punctuated."""
    if not fold(id_number):
        raise Refusal("required", "Write the number with its digits or letters.", "id_number")
    return fold(id_number).upper()[:40]


def require_first_file(id_number: str) -> None:
    if Broker.objects.filter(id_number=id_number).exclude(state__in=_UNCHECKED).exists():
        raise Conflict("already_on_file", "A person with this identification already has a file.")


@action(_("Apply as a broker"), by=[VISITORS], form=forms.CandidateForm)
def file_candidacy(*, actor: Actor, draft: Broker, documents: Sequence[File]) -> Broker:
    """A second file of one person is caught on review, so that this form tells nobody who is on file."""
    draft.id_number = identity(draft.id_number)
    return flow.open(draft, actor=actor, documents=documents)


@flow.transition(
    [State.FILED],
    State.INCOMPLETE,
    _("Ask for corrections"),
    by=[LEGAL],
    form=forms.FileDefectsForm,
)
def ask_to_cure_file(row: Broker, *, actor: Actor, defects: list[str], reason: str) -> None:
    """No examination counts until the file is complete."""
    row.defects = defects


@flow.transition(
    [State.INCOMPLETE],
    State.FILED,
    _("Send the corrections"),
    by=[CODE_HOLDER],
    form=forms.FileCureForm,
)
def cure_file(row: Broker, *, actor: Actor, reason: str, documents: Sequence[File]) -> None:
    """It is checked again."""
    row.defects = []
    storage.attach(row, documents, actor=actor)


@flow.transition(
    [State.FILED], State.CANDIDATE, _("Accept the file"), by=[LEGAL], form=forms.OriginalsForm
)
def accept_file(row: Broker, *, actor: Actor) -> None:
    """The candidate may now sit the examinations."""
    require_first_file(row.id_number)
    row.complete_on = clock.today()


@flow.transition(
    [State.CANDIDATE, State.PASSED],
    None,
    _("Record an examination"),
    by=[LEGAL],
    form=forms.ResultForm,
)
def record_result(
    row: Broker,
    *,
    actor: Actor,
    subject: str,
    day: date,
    score: Decimal,
    attended: bool = False,
    payer: Firm | None = None,
) -> Remark:
    """A failed examination may be sat again. Its fee goes on the file, or is charged to a firm."""
    assert row.complete_on
    first = cases.last_day(row.complete_on, "brokers.file_lead_days")
    if not first <= day <= clock.today():
        raise Refusal(
            "bad_examination_day",
            "An examination counts from %(first)s, once the file has been complete long enough, and cannot "
            "be in the future (Agentes de Bolsa section 1a).",
            "day",
            first=first,
        )
    if (subject == rules.REFRESHER) != (row.state == State.PASSED):
        raise Refusal(
            "wrong_examination",
            "The refresher comes after both modules, and nothing else does.",
            "subject",
        )
    sitting = rules.Sitting(subject, day, score, attended)
    passes = sitting.passes(parameters(day).figure("brokers.pass_pct"))
    lines = rules.fees(sitting, is_sponsored=payer is not None)
    fees.levy(row, lines, firm_id=payer.pk if payer else None)
    Result.objects.create(
        broker=row, subject=subject, day=day, score_pct=score, attended=attended, has_passed=passes
    )
    row.passed_on = rules.passed_on(selectors.passes(row))
    flow.begin_term(row)
    flow.tell(row, Text("%(row)s: the result of an examination is in.", row=row), [CODE_HOLDER])
    return wording.phrase(SUBJECTS[subject], "·", score, "%")


@flow.at_once(
    [State.CANDIDATE], State.PASSED, _("Pass"), when=lambda row: row.passed_on is not None
)
def pass_candidate(row: Broker, *, actor: Actor) -> None:
    """Both modules stand passed."""


def _is_up_to_date(actor: Actor, row: Broker) -> None:
    if row.state == State.PASSED and (last := selectors.good_until(row)) and clock.today() > last:
        raise Conflict(
            "refresher_needed",
            "Your examinations were good until %(day)s. Pass the refresher (Agentes de Bolsa section 1b).",
            day=last,
        )


@flow.transition(
    [State.PASSED],
    State.REQUESTED,
    _("Ask for authorisation"),
    by=[CODE_HOLDER],
    form=forms.AuthorisationForm,
    guard=_is_up_to_date,
)
def request_authorisation(row: Broker, *, actor: Actor, documents: Sequence[File]) -> None:
    """With the contract, and the first of the three-yearly declarations."""
    row.declared_on = clock.today()
    storage.attach(row, documents, actor=actor)


@flow.transition(
    [State.REQUESTED], State.PASSED, _("Send it back"), by=[MANAGEMENT], form=GroundsForm
)
def return_request(row: Broker, *, actor: Actor, reason: str) -> None:
    """The candidate may ask again, with the right papers."""


@flow.transition(
    [State.REQUESTED], State.AUTHORISED, _("Authorise"), by=[MANAGEMENT], form=forms.OriginalsForm
)
def authorise_broker(row: Broker, *, actor: Actor) -> None:
    """The resolution is the broker's certificate. They appear in the public register."""
    fees.require_paid(row)
    row.authorised_on = clock.today()
    ruling = Text(
        "%(name)s is authorised as a broker, with the number %(number)s.",
        name=row.name,
        number=row.number,
    )
    resolutions.issue(row, ruling, actor=actor, basis=f"{BASIS} §1")


@flow.transition(
    [State.FILED, State.INCOMPLETE, State.CANDIDATE, State.PASSED, State.REQUESTED],
    State.REJECTED,
    _("Reject"),
    by=[MANAGEMENT],
    form=GroundsForm,
    grave=True,
)
def reject_candidate(row: Broker, *, actor: Actor, reason: str) -> None:
    """The person may open a new file."""
    ruling = Text("%(name)s is not authorised as a broker.", name=row.name)
    resolutions.issue(row, ruling, actor=actor, basis=f"{BASIS} §1", grounds=reason)
