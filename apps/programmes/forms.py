from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.forms import DraftForm, fields
from apps.issuers.selectors import filing_issuers
from apps.participants.models import Firm
from apps.programmes.models import Programme
from apps.rulebook import selectors as rulebook


class ProgrammeForm(DraftForm):
    intro = _("What you file here is not asked for again with each of its series.")
    field_order = ("issuer",)

    issuer = forms.ModelChoiceField(Firm.objects.none(), label=_("Issuer"), to_field_name="code")
    currency = forms.ChoiceField(label=_("Currency"))
    documents = fields.DocumentsField(required=False)

    class Meta(DraftForm.Meta):
        model = Programme
        fields = ("name", "registration", "currency", "amount", "expires_on", "is_revolving")

    def prepare(self) -> None:
        firms = Firm.objects.filter(issuer__in=filing_issuers(self.actor)).order_by("name")
        self.offer("issuer", firms, choose_if_alone=True)
        self.offer_choices("currency", rulebook.rulebook().currencies + rulebook.rulebook().indices)

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        arguments["draft"].issuer = arguments.pop("issuer").issuer
        return arguments
