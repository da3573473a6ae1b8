from datetime import date, timedelta
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.forms import InputForm, fields
from apps.facilities.forms import rate_field
from apps.forwards import selectors
from apps.forwards.models import FxForward
from apps.participants.models import User
from apps.trading.forms import base


class OperatorField(forms.ModelChoiceField):
    def label_from_instance(self, user: Any) -> str:
        return f"{user.firm.name} · {user.name}"


class FxForwardForm(InputForm):
    intro = _(
        "The trader whom you name confirms or rejects it. It is settled in colones between the two "
        "firms: the exchange only records it, free of charge."
    )

    kind = forms.ChoiceField(label=_("Kind"), choices=FxForward.Kind.choices)
    side = base.side_field(help_text=_("Of dollars."))
    notional = fields.AmountField(label=_("Notional (USD)"))
    price = rate_field(label=_("Forward rate"))
    value_date = fields.DateField(label=_("Value date"))
    agreed_at = fields.MomentField(label=_("Date and time of the deal"))
    operator = OperatorField(User.objects.none(), label=_("Counterparty and trader"))
    if_none = {"operator": _("Both firms must be authorised to deal in currency derivatives.")}

    def prepare(self) -> None:
        self.offer("operator", selectors.operators(self.actor))
        self.initial["agreed_at"] = clock.now()


class PeriodForm(InputForm):
    since = fields.DateField(label=_("From"), required=False)
    until = fields.DateField(label=_("To"), required=False)

    def period(self) -> tuple[date, date]:
        """By default, the last month."""
        asked = self.cleaned_data if self.is_valid() else {}
        last = asked.get("until") or clock.today()
        return asked.get("since") or last - timedelta(days=30), last
