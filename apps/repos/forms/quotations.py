from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.forms import InputForm
from apps.margins.models import Cover
from apps.participants.models import Firm
from apps.participants.selectors import active_firms
from apps.repos.forms.base import RepoForm, amount_field, currency_field, days_field, rate_field
from apps.repos.models import RepoAnswer
from apps.repos.selectors import offers
from apps.trading.forms import base
from apps.trading.models.base import Lot
from apps.trading.rules.boards import Mechanism
from apps.trading.selectors.today import board_of


class RepoQuotationForm(RepoForm):
    intro = _(
        "Lenders answer for five minutes, and you then take those that you like. "
        "Give each contract up to this custodian."
    )
    mechanisms = (Mechanism.REPO,)
    field_order = ["emission", "quantity", "currency", "days", "rate_pct", "custodian", "account"]

    emission = base.emission_field()
    quantity = base.quantity_field()
    currency = currency_field()
    days = days_field()
    rate_pct = rate_field()
    custodian = forms.ModelChoiceField(
        Firm.objects.none(), label=_("Borrower's custodian"), to_field_name="code"
    )
    account = base.account_field()
    accept_warnings = base.warnings_field()

    def prepare(self) -> None:
        super().prepare()
        self.offer(
            "custodian", active_firms(*Firm.CLEARING_KINDS).exclude(pk=self.actor.firm_id or 0)
        )

    def preview(self) -> dict[str, Any]:
        self.cleaned_data["board"] = board_of(Mechanism.REPO).code
        return self._specific()


class PoolQuotationForm(RepoForm):
    intro = _(
        "For a pool at another custodian. "
        "Lenders answer for five minutes, and you then take those that you like."
    )

    pool = forms.ModelChoiceField(Cover.objects.none(), label=_("Pool"))
    amount = amount_field()
    days = days_field()
    rate_pct = rate_field()
    is_renewal = forms.BooleanField(label=_("It renews repos that end today"), required=False)
    accept_warnings = base.warnings_field()

    def preview(self) -> dict[str, Any]:
        return self._pooled()


class RepoAnswerForm(base.TradingForm):
    returns_to_row = True

    amount = amount_field()
    rate_pct = rate_field()
    lot = forms.ChoiceField(
        label=_("Lot"),
        choices=Lot.choices,
        initial=Lot.TOTAL,
        help_text=_("Only RECU takes a partial answer."),
    )
    account = base.account_field()
    accept_warnings = base.warnings_field()

    def prepare(self) -> None:
        super().prepare()
        names = (
            ("amount", "rate_pct", "lot", "account")
            if isinstance(self.row, RepoAnswer)
            else ("amount", "rate_pct")
        )
        self.initial.update({name: getattr(self.row, name) for name in names})


class RepoAllotmentForm(InputForm):
    intro = _("Each answer that you take becomes a contract at its own rate. This is final.")

    answers = forms.ModelMultipleChoiceField(
        RepoAnswer.objects.none(), label=_("Answers"), widget=forms.CheckboxSelectMultiple
    )

    def prepare(self) -> None:
        if (found := offers.disclosed(self.row)) is not None:
            self.offer("answers", found)
