from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.forms import InputForm, fields


class ChangesForm(InputForm):
    changed_since = fields.MomentField(
        label=_("Changed since"),
        required=False,
        help_text=_("Best of all, an earlier answer's as_of."),
    )
    limit = forms.IntegerField(label=_("Rows"), initial=500, min_value=1, max_value=1000)
    cursor = forms.CharField(required=False, max_length=400, widget=forms.HiddenInput)
