from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.billing.models import fee_title
from apps.brokers import selectors
from apps.brokers.models import SUBJECTS, Broker, Petition, Specialty
from apps.cases import forms as shared
from apps.core import clock
from apps.core.forms import DraftForm, InputForm, fields
from apps.participants.models import Firm, User
from apps.rulebook.selectors import parameters

# Reglas, Agentes de Bolsa sections 1a, 4 and 5.
FILE_PAPERS = {
    "diploma": _("Notarised copy of your university degree"),
    "identity": _("Notarised copy of your identity card, both sides"),
    "curriculum": _("Curriculum vitae"),
    "photograph": _("Recent photograph"),
    "receipt": _("Receipt for the fee"),
}
DECLARATION_PAPERS = {
    "declaration": _("Sworn declaration of good conduct"),
    "record": _("Certificate of criminal record"),
}
AUTHORISATION_PAPERS = {"contract": _("Your contract with a member firm"), **DECLARATION_PAPERS}
REPLACEMENT_PAPERS = {
    "request": _("Written request, with a notarised signature"),
    "proof": _("Sworn statement of the loss, or the damaged certificate"),
    "identity": _("Copy of your identity card, both sides"),
}
_EXAMINATIONS = (
    *("broker_exam_course", "broker_exam_direct", "international_exam", "portfolio_exam"),
    *("derivatives_exam", "derivatives_exam_direct", "derivatives_exam_renewal"),
)
_PERSON = ("name", "id_number", "nationality", "phone", "email", "degree")


def _trader_field(**options: Any) -> forms.Field:
    return forms.ModelChoiceField(
        User.objects.none(), label=_("User"), to_field_name="email", **options
    )


class MarkField(fields.NumberField):
    is_percent = True

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"label": _("Mark (%)"), **options})

    def validate(self, value: Decimal | None) -> None:
        super().validate(value)
        if value is not None and not 0 <= value <= 100:
            raise forms.ValidationError(_("A mark is from 0 to 100."), code="bad_mark")


class CandidateForm(shared.ChecklistForm, DraftForm):
    intro = _(
        "Open your file to sit the brokers' examinations. Notarised originals are handed in at the "
        "exchange. You will get a tracking code with which to follow it."
    )
    checklist = FILE_PAPERS
    sections = ((_("The candidate"), _PERSON), (_("Documents"), tuple(FILE_PAPERS)))

    class Meta(DraftForm.Meta):
        model = Broker
        fields = _PERSON


class FileDefectsForm(shared.DefectsForm):
    checklist = FILE_PAPERS


class FileCureForm(shared.CureForm):
    checklist = FILE_PAPERS


class OriginalsForm(InputForm):
    has_originals = forms.BooleanField(label=_("The notarised originals are at the exchange"))

    def arguments(self) -> dict[str, Any]:
        return {}


class ResultForm(InputForm):
    subject = shared.outcome_field(_("Examination"), SUBJECTS.items())
    day = fields.DateField(label=_("Date"))
    score = MarkField()
    attended = forms.BooleanField(
        label=_("Attended the course"),
        required=False,
        help_text=_("Module II is not passed without it."),
    )
    payer = forms.ModelChoiceField(
        Firm.objects.filter(kind=Firm.Kind.BROKER)
        .exclude(state=Firm.State.RETIRED)
        .order_by("name"),
        label=_("Firm that pays the fee"),
        to_field_name="code",
        required=False,
        help_text=_("Leave it empty if the candidate pays."),
    )

    def prepare(self) -> None:
        self.initial["day"] = clock.today()


class FeePaymentForm(InputForm):
    intro = _("The receipt must be for all the fees that this file shows as unpaid.")

    receipt = forms.CharField(label=_("Receipt number"), max_length=60)


class AuthorisationForm(shared.ChecklistForm):
    checklist = AUTHORISATION_PAPERS


class EnrolmentForm(DraftForm):
    intro = _(
        "For a broker whom the exchange authorised, registered and examined before it used Rueda."
    )

    user = _trader_field()
    authorised_on = fields.DateField(label=_("Authorised on"))
    declared_on = fields.DateField(label=_("Last sworn declaration"))

    class Meta(DraftForm.Meta):
        model = Broker
        fields = ("id_number", "nationality", "phone", "degree")

    def prepare(self) -> None:
        traders = User.objects.active().filter(
            firm__kind=Firm.Kind.BROKER, roles__contains=["trader"]
        )
        self.offer("user", traders.filter(trades_under=None).order_by("firm__code", "name"))
        self.fields["user"].label_from_instance = lambda user: f"{user.firm.code} · {user.name}"  # type: ignore[attr-defined]


class BrokerRegistrationForm(InputForm):
    intro = _(
        "The broker must be authorised, and registered with no other firm. Invite them as a trader first."
    )

    number = forms.RegexField(
        r"\A(?i:AB-)?[0-9]{1,9}\Z", label=_("Number in the register"), help_text="AB-12", strip=True
    )
    id_number = forms.CharField(label=_("Identification number"), max_length=40)
    user = _trader_field()
    documents = fields.DocumentsField(label=_("Their exclusive contract with your firm"))

    def prepare(self) -> None:
        self.offer("user", selectors.traders_of(self.actor.firm_id))


class DependentForm(InputForm):
    intro = _(
        "You answer for what this user trades. They need the course and the examination first."
    )

    user = _trader_field()
    if_none = {
        "user": _("Every trader of your firm has credentials. Its administrator can add one.")
    }

    def prepare(self) -> None:
        self.offer("user", selectors.traders_of(self.row.firm_id).filter(trades_under=None))


class SystemExaminationForm(InputForm):
    score = MarkField()
    attended = forms.BooleanField(label=_("Attended the course"), required=False)


class SpecialtyForm(InputForm):
    specialty = shared.outcome_field(_("Specialisation"), Specialty.choices)
    reason = shared.long_text(
        _("Programme or accreditation"),
        help_text=_("Who gave it, its contents, its market and its year."),
    )
    documents = fields.DocumentsField()


class TrainingForm(InputForm):
    day = fields.DateField(label=_("Date"))
    hours = fields.NumberField(label=_("Hours"))
    reason = shared.long_text(
        _("Course"), help_text=_("Its syllabus, and its trainer's name and credentials.")
    )
    documents = fields.DocumentsField(required=False)


class MissedCourseForm(InputForm):
    reason = shared.long_text(_("Course"), help_text=_("The broker and their firm read this."))


class DeclarationForm(shared.ChecklistForm):
    checklist = DECLARATION_PAPERS


class ReplacementForm(shared.ChecklistForm):
    checklist = REPLACEMENT_PAPERS

    kind = shared.outcome_field(
        _("Reason"),
        [(kind.value, kind.label) for kind in (Petition.Kind.LOST, Petition.Kind.DAMAGED)],
    )

    def prepare(self) -> None:
        super().prepare()
        if self.row.state != Broker.State.REGISTERED:  # so there is no firm to charge
            self.fields["documents"] = shared.OneDocumentField(label=FILE_PAPERS["receipt"])


CandidateForm.base_fields |= shared.with_checklist(FILE_PAPERS)
AuthorisationForm.base_fields |= shared.with_checklist(AUTHORISATION_PAPERS)
DeclarationForm.base_fields |= shared.with_checklist(DECLARATION_PAPERS)
ReplacementForm.base_fields |= shared.with_checklist(REPLACEMENT_PAPERS)


class PetitionAnswerForm(shared.ChecklistForm):
    """A declaration that is owed takes both its papers."""

    checklist = DECLARATION_PAPERS

    reason = shared.long_text(_("Your answer"))
    documents = fields.DocumentsField(required=False)

    def items(self) -> list[str]:
        if self.row.kind != Petition.Kind.DECLARATION:
            return []
        self.fields.pop("documents", None)
        return list(self.checklist)


class PetitionExaminationForm(InputForm):
    score = MarkField()
    fee = forms.ChoiceField(
        label=_("Fee"),
        required=False,
        help_text=_("It is charged to the broker's firm. A broker with no firm pays in person."),
    )

    def prepare(self) -> None:
        priced = parameters(clock.today()).texts
        lines = [
            (one, fee_title(f"fees.{one}")) for one in _EXAMINATIONS if f"fees.{one}" in priced
        ]
        field: Any = self.fields["fee"]
        field.choices = [("", _("None: its programme includes it")), *lines]
