"""What members fill in."""

from typing import Any, cast

from django import forms
from django.db.models import Q
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from apps.clearing.models import Batch
from apps.clearing.rules import instructions
from apps.clearing.selectors import allocations as selectors
from apps.core.forms import InputForm, fields
from apps.core.forms.uploads import TableUploadForm
from apps.participants.forms import firm_field
from apps.participants.models import CustodyAccount, Firm
from apps.participants.selectors import active_firms

_SUGGESTED = 12


class SidesForm(InputForm):
    linkable = ("contracts",)
    counted = _("Done. Sides of contracts: %(count)s.")
    contracts = forms.CharField(
        label=_("Contracts"),
        max_length=400_000,
        widget=forms.Textarea({"rows": 2}),
        help_text=_(
            "Their numbers, separated by spaces or commas. "
            "If your firm is on both sides, add -B for the purchase or -S for the sale."
        ),
    )

    def clean_contracts(self) -> str:
        with fields.refusal_as_error():
            self.targets = instructions.read_targets(self.cleaned_data["contracts"])
        return str(self.cleaned_data["contracts"])

    def arguments(self) -> dict[str, Any]:
        return {**super().arguments(), "contracts": self.targets}


class _AccountsForm(SidesForm):
    accounts = forms.CharField(
        label=_("Accounts"),
        max_length=100_000,
        widget=forms.Textarea({"rows": 4}),
        help_text=_(
            "One account's code. To split a contract, a code and a quantity on each line, "
            "or separated by semicolons."
        ),
    )

    def clean_accounts(self) -> str:
        text = str(self.cleaned_data["accounts"])
        with fields.refusal_as_error():
            self.parts = instructions.read_parts(text, canonical=self.canonical)
        return text

    def arguments(self) -> dict[str, Any]:
        return {**super().arguments(), "accounts": self.parts}


class AllocateForm(_AccountsForm):
    intro = _("What is not allocated by the brokers' silence settles in the account that it has.")

    def prepare(self) -> None:
        firm = self.actor.firm_id or 0
        own = CustodyAccount.objects.filter(Q(custodian_id=firm) | Q(holder_id=firm))
        codes = list(own.order_by("code").values_list("code", flat=True)[: _SUGGESTED + 1])
        if codes and not self.canonical:
            field, more = self.fields["accounts"], "…" * (len(codes) > _SUGGESTED)
            listed = ", ".join(codes[:_SUGGESTED]) + more
            field.help_text = format_lazy("{} {}: {}", field.help_text, _("Your accounts"), listed)


class ReassignForm(AllocateForm):
    intro = _("Each reassignment is charged by the tariff, at the rate of the window that is open.")


class _WithCustodian(InputForm):
    custodian = firm_field(_("Custodian"), *Firm.CLEARING_KINDS)

    def prepare(self) -> None:
        self.offer(
            "custodian", active_firms(*Firm.CLEARING_KINDS).exclude(pk=self.actor.firm_id or 0)
        )


class GiveUpForm(_WithCustodian, _AccountsForm):
    intro = _(
        "Name the accounts at the custodian. Its silence accepts a contract of an earlier day; "
        "one that settles on the day of its trade needs its express acceptance."
    )
    field_order = ("contracts", "custodian", "accounts")


class AllocationUploadForm(TableUploadForm):
    intro = _(
        "Columns: contract and account; optionally side, quantity and custodian. "
        "A split has a row for each account. The file also confirms."
    )
    counted = SidesForm.counted
    preview_template = "clearing/_upload_preview.html"
    date_order = None  # type: ignore[assignment]


class AgreementForm(_WithCustodian):
    intro = _(
        "Once the custodian accepts, it settles every contract that your firm trades. "
        "Either of you can end it with three business days' notice."
    )


class ExtractionRequestForm(InputForm):
    intro = _("Your firm answers for this report that its client has not paid.")
    linkable = ("contract",)
    contract = forms.IntegerField(label=_("Contract"), min_value=1, max_value=10**15)
    reason = fields.ReasonField()


class _BatchField(forms.ModelChoiceField):
    """Named by its reference, as on the settlement sheet."""

    def prepare_value(self, value: Any) -> Any:
        return value.reference if isinstance(value, Batch) else value

    def to_python(self, value: Any) -> Batch | None:
        if value in self.empty_values:
            return None
        for batch in self.queryset or ():
            if batch.reference == value:
                return cast(Batch, batch)
        raise forms.ValidationError(self.error_messages["invalid_choice"], code="invalid_choice")


class ExtensionForm(InputForm):
    intro = _(
        "For contracts that reached clearing late, a late allotment, a technical fault "
        "or changed trading hours. "
        "It concerns the batch's next positive silence for which there is still notice."
    )
    batch = _BatchField(Batch.objects.none(), label=_("Settlement batch"))
    reason = fields.ReasonField()
    if_none = {"batch": _("Your firm has no side to allocate in a coming batch.")}

    def prepare(self) -> None:
        self.offer("batch", selectors.coming_batches(self.actor), choose_if_alone=True)
