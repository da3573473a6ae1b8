from datetime import date, timedelta
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.forms import InputForm, fields
from apps.publications.selectors import record


class SessionForm(InputForm):
    day = fields.DateField(label=_("Date"), required=False)

    def clean_day(self) -> date:
        day: date = self.cleaned_data["day"] or record.latest_day()
        if day > clock.today():
            raise forms.ValidationError(_("That day has not come yet."), code="in_the_future")
        return day


class SpanForm(InputForm):
    days = forms.TypedChoiceField(
        label=_("Period"),
        coerce=int,
        required=False,
        choices=[
            (92, _("Three months")),
            (31, _("One month")),
            (366, _("One year")),
            (1827, _("Five years")),
        ],
    )

    def arguments(self) -> dict[str, Any]:
        return {"first": clock.today() - timedelta(days=self.cleaned_data.get("days") or 92)}
