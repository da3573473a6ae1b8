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
        self.offer(
            "member",
            Firm.objects.filter(kind__in=Firm.SETTLING_KINDS).order_by("name"),
        )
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


def _reference_field() -> forms.Field:
    return _MovementForm.base_fields["reference"]


def _own_account_field(label: Any) -> forms.Field:
    return forms.ModelChoiceField(CustodyAccount.objects.none(), label=label, to_field_name="code")


class CashDepositForm(InputForm):
    intro = _("Send the money first. It is credited when the exchange has seen it arrive.")
    linkable = ("currency", "amount")
    currency = forms.ChoiceField(label=_("Currency"))
    amount = fields.AmountField(label=_("Amount"))
    reference = _reference_field()

    def prepare(self) -> None:
        self.offer_choices("currency", rulebook().currencies)


class SecuritiesDepositForm(InputForm):
    linkable = ("account", "emission", "quantity")
    account = _own_account_field(_("Custody account"))
    emission = EmissionField(emissions.listed())
    quantity = fields.AmountField(label=_("Quantity"))
    reference = _reference_field()

    def prepare(self) -> None:
        kept = CustodyAccount.objects.filter(custodian_id=self.actor.firm_id or 0).order_by("code")
        for name in {"account", "source"} & self.fields.keys():
            self.offer(name, kept)


class TransferForm(SecuritiesDepositForm):
    intro = _("Your firm answers for having its clients' instructions.")
    field_order = ("source",)
    source = _own_account_field(_("From account"))
    account = _own_account_field(_("To account"))
    reference = forms.CharField(label=_("Reference"), max_length=100)
