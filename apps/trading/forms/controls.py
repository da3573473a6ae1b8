from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.forms import InputForm, fields
from apps.core.forms.uploads import TableUploadForm
from apps.trading.forms import base
from apps.trading.selectors.today import venues

_TOLD = _("Every member is told this.")


class HaltForm(base.TradingForm):
    intro = _("It stops every venue for this security. Members can still cancel their orders.")
    linkable = ("emission",)

    emission = base.emission_field()
    minutes = forms.IntegerField(
        label=_("Minutes"),
        min_value=1,
        max_value=1440,
        required=False,
        help_text=_("Leave empty for the rest of the day."),
    )
    reason = fields.ReasonField(help_text=_TOLD)


class PublicReasonForm(InputForm):
    reason = fields.ReasonField(help_text=_TOLD)


class ExtensionOfHoursForm(InputForm):
    venue = forms.ChoiceField(label=_("Venue"))
    closes = fields.TimeField(label=_("Closes today at"))
    reason = fields.ReasonField(help_text=_TOLD)

    def prepare(self) -> None:
        self.offer_choices("venue", venues())


class IndicativePriceForm(base.TradingForm):
    emission = base.emission_field()
    price = fields.PriceField(label=_("Clean or money price"))


class IndicativePricesUploadForm(TableUploadForm):
    intro = _("Columns: security (its code) and price, clean or per unit. They hold from now.")
    preview_template = "trading/_prices_preview.html"
    date_order = None  # type: ignore[assignment]
