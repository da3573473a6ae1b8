from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.forms import InputForm, fields
from apps.emissions import selectors as emissions
from apps.emissions.forms import EmissionField
from apps.ledger.models import Entry
from apps.participants.forms import firm_field
from apps.participants.models import CustodyAccount, Firm
from apps.rulebook.selectors import rulebook


class _MovementForm(InputForm):
    direction = forms.ChoiceField(
        label=_("Direction"),
        choices=[(kind.value, kind.label) for kind in (Entry.Kind.PAID_IN, Entry.Kind.PAID_OUT)],
    )
    reference = forms.CharField(
        label=_("Reference"),
        max_length=100,
        help_text=_("The bank's or the depository's, for the statement."),
    )


class CashForm(_MovementForm):
    field_order = ("direction", "member", "currency", "amount")
    member = firm_field(_("Firm"))
    currency = forms.ChoiceField(label=_("Currency"))
    amount = fields.AmountField(label=_("Amount"))

    def prepare(self) -> None:
        self.offer("member", Firm.objects.exclude(kind=Firm.Kind.INSTITUTION).order_by("name"))
        self.offer_choices("currency", rulebook().currencies)


class _AccountField(forms.ModelChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        return f"{obj.custodian.code} / {obj}"


class SecuritiesForm(_MovementForm):
    field_order = ("direction", "account", "emission", "quantity")
    account = _AccountField(
        CustodyAccount.objects.select_related("custodian").order_by("custodian__code", "code"),
        label=_("Custody account"),
    )
    emission = EmissionField(emissions.listed())
    quantity = fields.AmountField(label=_("Quantity"))
