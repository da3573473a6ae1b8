"""The fields that the offers of every venue share."""

from contextlib import suppress
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.forms import InputForm, fields
from apps.emissions.forms import EmissionField
from apps.emissions.models import Emission
from apps.participants.models import CustodyAccount, Firm
from apps.participants.selectors import trading_accounts
from apps.pricing.rules.valuation import Quote
from apps.trading.models.base import Lot, Side
from apps.trading.rules.boards import Mechanism
from apps.trading.selectors import desk
from apps.trading.selectors.today import Today, board_of, boards, listing_of

QUOTES = {
    Quote.YIELD: _("Yield (%)"),
    Quote.PRICE: _("Clean price (%)"),
    Quote.DIRTY: _("Dirty price (%)"),
    Quote.INDEX: _("Index (%)"),
    Quote.MONEY: _("Price per unit"),
}


def price_field() -> forms.Field:
    return fields.PriceField(
        label=_("Price or yield"), help_text=_("The yield, for a security quoted by yield.")
    )


def quantity_field(**options: Any) -> forms.Field:
    help_text = _("Face value, or number of shares or units.")
    return fields.AmountField(**{"label": _("Quantity"), "help_text": help_text, **options})


def excluded_field() -> forms.Field:
    return forms.ModelMultipleChoiceField(
        Firm.objects.none(),
        label=_("Firms that we will not trade with"),
        help_text=_("This replaces the venue's present list. No other firm is told."),
        to_field_name="code",
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )


def side_field(**options: Any) -> forms.Field:
    return forms.ChoiceField(**{"label": _("Side"), "choices": Side.choices, **options})


def lot_field() -> forms.Field:
    return forms.ChoiceField(
        label=_("Lot"),
        choices=Lot.choices,
        initial=Lot.PARTIAL,
        help_text=_("A total offer trades whole or not at all."),
    )


def account_field() -> forms.Field:
    return forms.ModelChoiceField(
        CustodyAccount.objects.none(),
        label=_("Custody account"),
        to_field_name="code",
        required=False,
    )


def emission_field() -> forms.Field:
    return EmissionField(Emission.objects.none())


def warnings_field() -> forms.Field:
    return forms.BooleanField(label=_("Go ahead despite my own warnings"), required=False)


class TradingForm(InputForm):
    """Offers the firm's accounts and the securities of its `mechanism`, to whichever field wants them."""

    mechanism: Mechanism | None = None

    def prepare(self) -> None:
        if "account" in self.fields:
            self.offer_accounts()
        if "emission" in self.fields:
            wanted = [one for one in boards().values() if self.mechanism in (None, one.mechanism)]
            self.offer_emissions({board.segment for board in wanted})

    def offer_accounts(self) -> None:
        firm = Firm.objects.filter(pk=self.actor.firm_id or 0).first()
        self.offer("account", trading_accounts(firm) if firm else CustodyAccount.objects.none())
        self.fields["account"].empty_label = None  # type: ignore[attr-defined]

    def offer_emissions(self, segments: set[str]) -> None:
        self.offer("emission", desk.tradable(*segments))

    def read_price_for_chosen_emission(self, *names: str) -> None:
        with suppress(forms.ValidationError):
            if self.fields["emission"].clean(self.data.get("emission")).maturity:
                for name in names or ("price",):
                    was = self.fields[name]
                    self.fields[name] = fields.PercentField(
                        label=was.label, help_text=was.help_text
                    )

    def quote_by(self, quote: Quote) -> None:
        """A percentage such as 99.125 cannot be mistaken for thousands, as a money price can."""
        kind = fields.PriceField if quote is Quote.MONEY else fields.PercentField
        self.fields["price"] = kind(label=QUOTES[quote])

    def start_from_row(self) -> None:
        names = (name for name in self.fields if name != "accept_warnings")
        self.initial.update({name: getattr(self.row, name) for name in names})


class OfferForm(TradingForm):
    preview_template = "trading/_figures.html"

    price = price_field()
    quantity = quantity_field()
    account = account_field()
    accept_warnings = warnings_field()


class NewOfferForm(OfferForm):
    """The offer that starts a quotation or a sale."""

    mechanism: Mechanism
    linkable = ("emission",)

    emission = emission_field()

    def prepare(self) -> None:
        super().prepare()
        self.read_price_for_chosen_emission()

    def preview(self) -> dict[str, Any]:
        today, data, board = Today(), self.cleaned_data, board_of(self.mechanism)
        if self.mechanism == Mechanism.LISTING:
            board = listing_of(data["emission"])
        valuer = today.valuer(data["emission"], board, today.settlement_date(board))
        figures = desk.figures(data["emission"], valuer, data["price"], data["quantity"])
        return {"figures": figures, "side": data.get("side", Side.SELL)}
