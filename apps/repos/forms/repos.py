from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.forms import InputForm, fields
from apps.participants.models import CustodyAccount, Firm
from apps.participants.selectors import active_firms
from apps.repos.forms.base import rate_field
from apps.repos.models import Side


class AdvanceForm(InputForm):
    intro = _(
        "The whole second leg is paid on the new date. A rebate of interest needs the lender's consent."
    )

    ends_on = fields.DateField(label=_("New date of the second leg"))
    rebate = fields.AmountField(label=_("Rebate asked for"), required=False)


class PositionSaleForm(InputForm):
    intro = _(
        "The market is shown this repo's number, collateral, rate and borrower. "
        "It can be taken after two minutes."
    )

    rate_pct = rate_field()


class TransferForm(InputForm):
    intro = _(
        "The client stays the same, and must have authorised it. "
        "What was given for margin calls stays in trust."
    )

    side = forms.ChoiceField(label=_("Side"))
    receiver = forms.ModelChoiceField(
        Firm.objects.none(), label=_("Receiving custodian"), to_field_name="code"
    )

    def prepare(self) -> None:
        members = {Side.BORROW: self.row.borrower_member_id, Side.LEND: self.row.lender_member_id}
        own = [
            (side.value, side.label) for side, member in members.items() if self.actor.is_of(member)
        ]
        self.offer_choices("side", own)
        self.initial["side"] = own[0][0] if own else ""
        self.offer(
            "receiver", active_firms(*Firm.CLEARING_KINDS).exclude(pk=self.actor.firm_id or 0)
        )


class ReceivingAccountForm(InputForm):
    account = forms.ModelChoiceField(
        CustodyAccount.objects.none(), label=_("The client's account with us"), to_field_name="code"
    )

    def prepare(self) -> None:
        self.offer(
            "account",
            CustodyAccount.objects.filter(custodian_id=self.actor.firm_id or 0).order_by("code"),
        )


class RepoLimitForm(InputForm):
    intro = _(
        "The most that this firm may owe yours on RREP, by second legs. Leave the limit empty to remove it."
    )

    counterparty = forms.ModelChoiceField(
        Firm.objects.none(), label=_("Counterparty"), to_field_name="code"
    )
    amount = fields.AmountField(label=_("Limit (USD)"), required=False)

    def prepare(self) -> None:
        self.offer("counterparty", Firm.objects.filter(kind=Firm.Kind.BROKER).order_by("name"))
