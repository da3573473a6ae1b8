from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.forms import DraftForm, fields
from apps.core.forms.uploads import TableUploadForm
from apps.marketdata import selectors
from apps.marketdata.models import Rate


def _code_field() -> forms.Field:
    return forms.ChoiceField(label=_("Currency or index"))


def _offer_codes(form: forms.BaseForm) -> None:
    form.fields["code"].choices = [(code, code) for code in selectors.quoted_codes()]  # type: ignore[attr-defined]


class RatesUploadForm(TableUploadForm):
    intro = _("Columns: date, buy and sell for a currency; date and value for an index.")
    preview_template = "marketdata/_upload.html"
    field_order = ("code",)
    code = _code_field()

    def prepare(self) -> None:
        _offer_codes(self)


class RateForm(DraftForm):
    code = _code_field()

    class Meta(DraftForm.Meta):
        model = Rate
        fields = ("code", "day", "buy", "sell")

    def prepare(self) -> None:
        _offer_codes(self)


class RateCorrectionForm(RateForm):
    intro = _("Contracts already made keep the rate that they were made with.")
    reason = fields.ReasonField()
