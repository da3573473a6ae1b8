from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.cases import forms as shared
from apps.core.forms import InputForm, fields
from apps.discipline.forms import ProceedingForm
from apps.participants.models import Firm, User
from apps.participants.selectors import with_credentials
from apps.supervision.models import Annulment, Ballot, Interruption
from apps.supervision.selectors import annulments
from apps.trading.selectors.today import Today

_UNNAMED = _("The counterparty reads this. In a blind venue, do not name your firm.")
_SIGNED = _("The legal representative's letter. The counterparty does not see it.")
_TOLD = _("Every member is told this.")


class _AnnulmentForm(InputForm):
    linkable = ("contract",)

    contract = forms.IntegerField(label=_("Contract number"), min_value=1, max_value=2**62)
    ground = shared.outcome_field(_("Ground"), Annulment.Ground.choices)


class AnnulmentRequestForm(_AnnulmentForm):
    intro = _(
        "Ask within 15 minutes of the trade, and before its session ends. The commissions stay due, "
        "and an annulment is charged for."
    )

    costs = forms.ChoiceField(
        label=_("Who bears the costs"),
        choices=Annulment.Costs.choices,
        initial=Annulment.Costs.USUAL,
    )
    reason = fields.ReasonField(label=_("What happened"), help_text=_UNNAMED)
    excuse = fields.ReasonField(
        label=_("If it is late: why you could not have noticed in time"), required=False
    )
    documents = fields.DocumentsField(required=False, help_text=_SIGNED)

    def prepare(self) -> None:
        today = Today()
        if not today.rules("trading").flag("annuls_late"):
            del self.fields["excuse"]
            rules = today.rules("annulment")
            self.intro = _(  # type: ignore[misc, assignment]
                "Ask within %(ask)s minutes of the trade. The counterparty has %(consent)s more to "
                "confirm, and then the exchange decides."
            ) % {"ask": rules.count("request_minutes"), "consent": rules.count("consent_minutes")}


class ExchangeAnnulmentForm(_AnnulmentForm):
    intro = _(
        "Of the exchange's own motion, or for someone with a legitimate interest. The parties are told."
    )

    at_fault = forms.ChoiceField(
        label=_("Charge the fee to"),
        choices=[("", _("Nobody")), ("buyer", _("Buyer")), ("seller", _("Seller"))],
        required=False,
    )
    reason = fields.ReasonField(
        label=_("What happened"), help_text=_("Both parties read this. Name neither.")
    )
    documents = fields.DocumentsField(required=False)


class ConsentForm(InputForm):
    intro = _("If the exchange then authorises it, the trade is undone. Check who bears the costs.")

    documents = fields.DocumentsField(required=False, help_text=_SIGNED)


class ObjectionForm(InputForm):
    reason = fields.ReasonField(help_text=_UNNAMED)


class AnnulmentRulingForm(InputForm):
    reason = shared.long_text(_("Grounds"), help_text=_("Both parties read this. Name neither."))


class VoteForm(InputForm):
    answer = shared.outcome_field(_("Vote"), Ballot.Answer.choices)
    reasoning = fields.ReasonField(
        label=_("Reasoning"),
        required=False,
        help_text=_("A yes or a no counts only with its technical reasons."),
    )


class VoteReviewForm(InputForm):
    intro = _(
        "Judge whether each reasoning is technically consistent, and not whether it is right."
    )

    excluded = forms.ModelMultipleChoiceField(
        Ballot.objects.none(),
        label=_("Votes to exclude"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    reason = fields.ReasonField()

    def prepare(self) -> None:
        self.offer(
            "excluded", annulments.valid_votes(self.row).select_related("user").order_by("pk")
        )
        field: Any = self.fields["excluded"]
        field.label_from_instance = lambda one: (
            f"{one.user} · {one.get_answer_display()} · {one.reasoning}"
        )


def _trader(label: Any) -> forms.Field:
    return forms.ModelChoiceField(User.objects.none(), label=label, to_field_name="email")


class PanelForm(InputForm):
    intro = _("Two principals and at least one substitute, all with valid trading credentials.")

    first = _trader(_("First principal"))
    second = _trader(_("Second principal"))
    substitutes = forms.ModelMultipleChoiceField(
        User.objects.none(),
        label=_("Substitutes"),
        to_field_name="email",
        widget=forms.CheckboxSelectMultiple,
    )

    def prepare(self) -> None:
        for name in self.fields:
            self.offer(
                name, with_credentials().filter(firm_id=self.actor.firm_id or 0).order_by("name")
            )


class StandInForm(InputForm):
    principal = _trader(_("Absent principal"))
    substitute = _trader(_("Substitute trader"))
    until = fields.DateField(label=_("Last day of the absence"))
    if_none = dict.fromkeys(
        ("principal", "substitute"), _("Name your firm's traders for polls first.")
    )

    def prepare(self) -> None:
        for name, is_principal in (("principal", True), ("substitute", False)):
            named = (
                annulments.panelists(self.actor).filter(is_principal=is_principal).values("user")
            )
            self.offer(name, User.objects.filter(pk__in=named).order_by("name"))


class PursuitForm(ProceedingForm):
    def prepare(self) -> None:
        numbers = ", ".join(map(str, self.row.contracts))
        self.initial["facts"] = (
            f"{self.row.get_kind_display()}: {self.row.emission} ({numbers}). {self.row.finding}"
        )


class InterruptionForm(InputForm):
    cause = shared.outcome_field(_("Cause"), Interruption.Cause.choices)
    affected = forms.IntegerField(
        label=_("Participants affected"), min_value=0, max_value=30_000, required=False
    )
    stops_trading = forms.BooleanField(label=_("Suspend trading on every venue"), required=False)
    stops_settlement = forms.BooleanField(label=_("Hold the day's settlement"), required=False)
    expected = fields.TimeField(label=_("Expected back at"))
    description = fields.ReasonField(label=_("What is affected"), help_text=_TOLD)


class EstimateForm(InputForm):
    expected = fields.TimeField(label=_("Expected back at"))
    reason = fields.ReasonField(help_text=_TOLD)


class NewTimesForm(InputForm):
    trading_minutes = forms.IntegerField(
        label=_("Venues close later by (minutes)"),
        min_value=0,
        max_value=600,
        initial=0,
        help_text=_("Those that had not closed when it began, each up to its own limit."),
    )
    settlement_minutes = forms.IntegerField(
        label=_("Clearing and settlement come later by (minutes)"),
        min_value=0,
        max_value=600,
        initial=0,
        help_text=_(
            "Every stage still to come today, on top of the time that settlement was held."
        ),
    )
    reason = fields.ReasonField(help_text=_TOLD)


class StandbyRequestForm(InputForm):
    intro = _(
        "For today, as far as there is room. A firm with no contract for the site pays for the day."
    )

    description = fields.ReasonField(label=_("What is affected"))


class WarningForm(InputForm):
    intro = _("The firm is told to activate its recovery plan.")

    firm = forms.ModelChoiceField(
        Firm.objects.filter(kind__in=Firm.CLEARING_KINDS).order_by("name"),
        label=_("Firm"),
        to_field_name="code",
    )
    description = fields.ReasonField(label=_("What is affected"))
