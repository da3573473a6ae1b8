from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.forms import InputForm, fields
from apps.rulebook import selectors


class AmendmentForm(InputForm):
    key: Any = forms.ChoiceField(label=_("Parameter"))
    value = forms.CharField(label=_("New value"), max_length=40)
    effective_from = fields.DateField(label=_("In force from"))
    reason = fields.ReasonField()

    def prepare(self) -> None:
        self.fields["key"].choices = [  # type: ignore[attr-defined]
            (key, f"{definition.labels[wording.language()]} · {key}")
            for key, definition in selectors.rulebook().parameters.items()
        ]


class AddHolidayForm(InputForm):
    day = fields.DateField(label=_("Date"))
    name = forms.CharField(label=_("Name"), max_length=200)


class RemoveHolidayForm(InputForm):
    day = fields.DateField(label=_("Date"))
    reason = fields.ReasonField()
