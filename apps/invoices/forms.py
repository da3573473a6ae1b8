from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core import clock, wording
from apps.core.forms import InputForm, fields
from apps.invoices.models import InvoiceLine


class PaymentForm(InputForm):
    returns_to_row = True
    amount = fields.AmountField(label=_("Amount"))

    def prepare(self) -> None:
        self.initial["amount"] = self.row.balance
        self.fields["amount"].help_text = wording.cash(self.row.balance, self.row.currency)


class TransferForm(PaymentForm):
    paid_on = fields.DateField(label=_("Received on"))
    reference = forms.CharField(label=_("Reference"), max_length=100)

    def prepare(self) -> None:
        super().prepare()
        self.initial["paid_on"] = clock.today()


class _LineField(forms.ModelChoiceField[InvoiceLine]):
    def label_from_instance(self, line: InvoiceLine) -> str:
        return f"{line.place}. {line}: {wording.money(line.amount)}"


class CreditForm(InputForm):
    intro = _(
        "The invoice stays as it is. What exceeds its debt is taken off the firm's next ones."
    )
    returns_to_row = True
    line = _LineField(InvoiceLine.objects.none(), label=_("Line"), to_field_name="place")
    amount = fields.AmountField(label=_("Amount"), help_text=_("Before VAT, which is added."))
    reason = fields.ReasonField(max_length=300)

    def prepare(self) -> None:
        self.offer("line", self.row.lines.all(), choose_if_alone=True)
