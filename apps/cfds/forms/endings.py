from django import forms
from django.utils.translation import gettext_lazy as _

from apps.cfds.models import CfdGuarantee
from apps.cfds.selectors import cases
from apps.cfds.selectors.standing import Appraiser
from apps.core.forms import InputForm, fields
from apps.emissions.models import Emission
from apps.emissions.selectors import listed
from apps.participants.models import Firm
from apps.participants.selectors import active_firms


class CfdSettlementForm(InputForm):
    intro = _(
        "Both sides send it, and must agree. Sending it signs it, and replaces your earlier one."
    )

    fixing = fields.PercentField(
        label=_("Rate on the day of settlement"),
        help_text=_("The exchange rate, or the annual rate (%)."),
    )
    amount = fields.AmountField(label=_("Amount to settle"))
    payer = forms.ChoiceField(label=_("Firm that must pay"))
    documents = fields.DocumentsField(label=_("Evidence of payment"), required=False)

    def prepare(self) -> None:
        cfd = self.row
        sides = (("buyer", _("Buyer"), cfd.buyer), ("seller", _("Seller"), cfd.seller))
        self.offer_choices("payer", [(name, f"{label}: {firm}") for name, label, firm in sides])
        self.fields["amount"].help_text = cfd.settles_in
        rate, difference = cases.fixing(cfd), cases.worked_out(cfd)
        if difference is None and (sent := cfd.settlement_reports.order_by("pk").last()):
            rate, difference = sent.fixing, sent.difference
        if difference is not None:
            payer = "buyer" if difference < 0 else "seller"
            self.initial.update({"fixing": rate, "amount": abs(difference), "payer": payer})


class CfdAdvanceForm(InputForm):
    intro = _(
        "Sending it signs it. It takes effect when the other firm signs too; nothing else changes."
    )

    delivery_on = fields.DateField(label=_("New delivery date"))


class CfdDefaultForm(InputForm):
    intro = _("Sending it signs it, and stops the return of both sides' collateral.")

    amount = fields.AmountField(label=_("Amount to settle"), help_text=_("What is still unpaid."))
    details = fields.ReasonField(label=_("Details of the default"))
    documents = fields.DocumentsField(required=False)

    def prepare(self) -> None:
        known = (
            self.row.difference if self.row.difference is not None else cases.worked_out(self.row)
        )
        if known:
            self.initial["amount"] = abs(known)


class CfdExecutionForm(InputForm):
    intro = _(
        "The debt goes on both firms' sheets. If that cannot pay it all, the debtor's cash collateral "
        "is used, and then its securities."
    )

    amount = fields.AmountField(
        label=_("Amount to settle"), help_text=_("At most what was reported.")
    )

    def prepare(self) -> None:
        self.initial["amount"] = self.row.amount


class CfdSaleForm(InputForm):
    intro = _(
        "It settles at once, against the buyer's available cash. What the debt does not take stays "
        "in the debtor's collateral."
    )

    emission = forms.ModelChoiceField(
        Emission.objects.none(), label=_("Security"), to_field_name="code"
    )
    quantity = fields.AmountField(label=_("Quantity"))
    price = fields.PercentField(label=_("Clean price (%)"))
    buyer = forms.ModelChoiceField(Firm.objects.none(), label=_("Buyer"), to_field_name="code")
    reason = fields.ReasonField(
        label=_("The buyer's bid"),
        help_text=_("How it was obtained. Both firms of the CFD read this."),
    )

    def prepare(self) -> None:
        cover = CfdGuarantee.objects.get(firm_id=self.row.debtor_id).cover
        held = listed().filter(pk__in=cover.collateral.values("emission"))
        self.offer("emission", held, choose_if_alone=True)
        self.offer("buyer", active_firms(*Firm.CLEARING_KINDS).exclude(pk=self.row.debtor_id))
        if not self.canonical and (only := self.initial.get("emission")):
            self.initial["price"] = Appraiser().price(only)
