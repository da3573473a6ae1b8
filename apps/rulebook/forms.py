from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.forms import InputForm, fields
from apps.rulebook import selectors
from apps.rulebook.models import Parameter


class AmendmentForm(InputForm):
    key = forms.ChoiceField(label=_("Parameter and its present value"))
    value = forms.CharField(label=_("New value"), max_length=40)
    effective_from = fields.DateField(label=_("In force from"))
    reason = fields.ReasonField()

    def prepare(self) -> None:
        in_force = selectors.parameters(clock.today()).texts
        rows = (Parameter(key=key, value=in_force[key]) for key in selectors.rulebook().parameters)
        self.offer_choices("key", [(row.key, f"{row.title}: {row.shown_value}") for row in rows])


class AddHolidayForm(InputForm):
    day = fields.DateField(label=_("Date"))
    name = forms.CharField(label=_("Name"), max_length=200)


class RemoveHolidayForm(InputForm):
    day = fields.DateField(label=_("Date"))
    reason = fields.ReasonField()
