"""What chooses an ISO 20022 message."""

from datetime import date

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.forms import InputForm, fields
from apps.participants.selectors import custody_accounts


def not_in_the_future(day: date) -> None:
    if day > clock.today():
        raise forms.ValidationError(_("That day has not come yet."), code="future_day")


class ConfirmationsForm(InputForm):
    page = forms.IntegerField(min_value=1, max_value=10**6, required=False)
    contract = forms.IntegerField(min_value=1, max_value=10**15, required=False)


class HoldingsForm(InputForm):
    account = forms.ChoiceField(label=_("Custody account"))
    day = fields.DateField(
        label=_("At the close of"),
        required=False,
        validators=[not_in_the_future],
        help_text=_("Leave it empty for the holdings as they are now."),
    )

    def prepare(self) -> None:
        self.offer_choices("account", [(a.code, str(a)) for a in custody_accounts(self.actor)])
