from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.forms import DraftForm, InputForm, fields
from apps.core.rules.money import cents
from apps.emissions.models import Emission
from apps.facilities import selectors
from apps.facilities.models import Acceptance, FacilitySwitch, FxLicence
from apps.facilities.rules import LARGEST
from apps.participants.models import CustodyAccount, Firm
from apps.participants.selectors import active_firms
from apps.rulebook.selectors import calendar, rulebook
from apps.trading.forms import base
from apps.trading.models.base import Lot
from apps.trading.selectors.today import Today, boards, label


class SwitchForm(InputForm):
    intro = _("The notice is published, and sent to every firm. Say in it on what conditions.")
    linkable = ("venue",)

    venue = forms.ChoiceField(
        label=_("Venue"), choices=[(one, one) for one in FacilitySwitch.VENUES]
    )
    switch = forms.ChoiceField(
        label=_("From that day it is"),
        choices=[("on", _("Switched on")), ("off", _("Switched off"))],
    )
    effective_from = fields.DateField(label=_("In force from"))
    emission = forms.ModelChoiceField(
        Emission.objects.none(),
        label=_("Underlying security"),
        to_field_name="code",
        required=False,
        help_text=_("The government's dollar bond that LIQ trades."),
    )
    notice = fields.ReasonField(label=_("Notice"))

    def prepare(self) -> None:
        self.offer("emission", selectors.underlyings())
        self.show_only("emission", when="venue", among=["LIQ"])
        self.initial["effective_from"] = calendar().add(clock.today(), 1)


class LicenceForm(InputForm):
    firm = forms.ModelChoiceField(Firm.objects.none(), label=_("Firm"), to_field_name="code")
    kind = forms.ChoiceField(label=_("Kind"), choices=FxLicence.Kind.choices)
    reference = forms.CharField(label=_("Central bank's resolution"), max_length=100)

    def prepare(self) -> None:
        self.offer("firm", active_firms(*Firm.CLEARING_KINDS, Firm.Kind.INSTITUTION))


def rate_field(**options: Any) -> forms.Field:
    """No rate runs into the thousands, so three decimals are never taken for them."""
    return fields.PercentField(**{"label": _("Exchange rate"), **options})


def _cash(price: Decimal, quantity: Decimal) -> dict[str, Any]:
    if price <= 0 or not 0 < quantity < LARGEST:
        return {}
    return {"amount": cents(price * quantity), "currency": clock.exchange().currency}


class CurrencyOfferForm(base.TradingForm):
    intro = _(
        "Every broker sees the offer with your firm's name, until it is taken or the venue closes."
    )
    preview_template = "facilities/_cash.html"
    linkable = ("board", "side")

    board = forms.ChoiceField(label=_("Board"))
    side = base.side_field(help_text=_("Of dollars."))
    quantity = fields.AmountField(label=_("Amount (USD)"))
    price = rate_field()
    value_date = fields.DateField(label=_("Delivery date"), required=False)
    lot = forms.ChoiceField(label=_("Lot"), choices=Lot.choices, initial=Lot.TOTAL)
    account = base.account_field()
    as_draft = forms.BooleanField(label=_("Only keep it as my draft"), required=False)
    accept_warnings = base.warnings_field()

    def prepare(self) -> None:
        super().prepare()
        today, listed = Today(), selectors.currency_boards()
        self.offer_choices(
            "board",
            [(one.code, label(one)) for one in listed if self.canonical or today.is_on(one)],
        )
        self.show_only(
            "value_date", when="board", among=[one.code for one in listed if one.is_forward]
        )
        self.show_only(
            "lot", when="board", among=[one.code for one in listed if not one.is_forward]
        )

    def clean(self) -> dict[str, Any]:
        """A browser also sends what was typed into a field that is now hidden."""
        data, board = self.cleaned_data, boards().get(self.cleaned_data.get("board", ""))
        if board and not self.canonical:
            data |= {"lot": Lot.TOTAL} if board.is_forward else {"value_date": None}
        return data

    def preview(self) -> dict[str, Any]:
        return _cash(self.cleaned_data["price"], self.cleaned_data["quantity"])


class SendOfferForm(InputForm):
    accept_warnings = base.warnings_field()


class TakeForm(base.TradingForm):
    intro = _("This makes the contract at once, at the rate that you enter.")
    preview_template, returns_to_row = "facilities/_cash.html", True

    quantity = fields.AmountField(label=_("Amount (USD)"))
    price = rate_field()
    account = base.account_field()
    accept_warnings = base.warnings_field()

    def prepare(self) -> None:
        super().prepare()
        self.initial.update({"quantity": self.row.left, "price": self.row.price})

    def preview(self) -> dict[str, Any]:
        return _cash(self.cleaned_data["price"], self.cleaned_data["quantity"])


class AcceptanceForm(DraftForm):
    intro = _(
        "The bank then hands in the bill, endorsed and sealed. It can be offered in ACEP from the "
        "business day after the exchange has checked it."
    )

    field_order = ["issuer"]

    issuer = forms.ModelChoiceField(
        Firm.objects.none(), label=_("Accepting bank"), to_field_name="code"
    )
    account = forms.ModelChoiceField(
        CustodyAccount.objects.none(), label=_("The bank's custody account"), to_field_name="code"
    )
    currency = forms.ChoiceField(label=_("Currency"))
    documents = fields.DocumentsField(required=False)

    class Meta(DraftForm.Meta):
        model = Acceptance
        fields = ("account", "number", "drawee", "currency", "face", "maturity")

    if_none = {"issuer": _("Your firm represents no bank, so it has no acceptances to deposit.")}

    def prepare(self) -> None:
        banks = Firm.objects.filter(issuer__in=selectors.represented_banks(self.actor))
        self.offer("issuer", banks.order_by("name"), choose_if_alone=True)
        clients = CustodyAccount.objects.filter(custodian_id=self.actor.firm_id or 0, holder=None)
        self.offer("account", clients.order_by("code"))
        self.offer_choices("currency", rulebook().currencies)

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        arguments["draft"].issuer = arguments.pop("issuer").issuer
        return arguments
