from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.forms import InputForm, fields
from apps.rulebook import selectors


class AmendmentForm(InputForm):
    key = forms.ChoiceField(label=_("Parameter"))
    value = forms.CharField(label=_("New value"), max_length=40)
    effective_from = fields.DateField(label=_("In force from"))
    reason = fields.ReasonField()

    def prepare(self) -> None:
        definitions, language = selectors.rulebook().parameters.items(), wording.language()
        self.offer_choices(
            "key", [(key, f"{one.labels[language]} · {key}") for key, one in definitions]
        )


class AddHolidayForm(InputForm):
    day = fields.DateField(label=_("Date"))
    name = forms.CharField(label=_("Name"), max_length=200)


class RemoveHolidayForm(InputForm):
    day = fields.DateField(label=_("Date"))
    reason = fields.ReasonField()
