from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.forms import InputForm, fields
from apps.trading.forms import base
from apps.trading.models import Order
from apps.trading.models.base import ORDER_VALIDITIES, Side, Validity
from apps.trading.rules.boards import Mechanism
from apps.trading.selectors import books, desk, tickets
from apps.trading.selectors.today import Today, boards, label


class PlaceForm(base.TradingForm):
    """A security, and which of its books."""

    mechanism = Mechanism.BOOK
    linkable = ("emission", "board", "settlement_date", "side")

    emission = base.emission_field()
    board = forms.ChoiceField(
        label=_("Board"), required=False, help_text=_("By default, the security's first.")
    )
    settlement_date = fields.DateField(
        label=_("Settlement date"), required=False, help_text=_("Only for a forward.")
    )

    def prepare(self) -> None:
        self.today = Today()
        super().prepare()
        listed = [board for board in boards().values() if board.mechanism == Mechanism.BOOK]
        if not self.canonical:  # a program that names one that is off is told so by the action
            listed = [board for board in listed if not board.designated or self.today.is_on(board)]
        self.offer_choices("board", [("", "—"), *((one.code, label(one)) for one in listed)])
        forwards = [board.code for board in listed if board.is_forward]
        self.show_only("settlement_date", when="board", among=forwards)

    def offer_accounts(self) -> None:
        if not self.canonical or "account" in self.sent:
            super().offer_accounts()

    def offer_emissions(self, segments: set[str]) -> None:
        """A program is shown no list, so only the security that it names is looked for."""
        if self.canonical and isinstance(code := self.data.get("emission"), str) and code.isalnum():
            found = desk.tradable_by_code.first(code, self.today.day)
            if found and found.segment in segments:
                self.fields["emission"].fetched = found  # type: ignore[attr-defined]
                return
        super().offer_emissions(segments)


class DraftOrderForm(PlaceForm):
    side = base.side_field()
    price = base.price_field()
    quantity = base.quantity_field()
    lot = base.lot_field()
    display = fields.AmountField(
        label=_("Quantity shown"), required=False, help_text=_("Only for an iceberg.")
    )
    account = base.account_field()
    reference = forms.CharField(label=_("Your reference"), max_length=40, required=False)

    def prepare(self) -> None:
        super().prepare()
        self.read_price_for_chosen_emission()

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        others = {name: arguments.pop(name) for name in ("accept_warnings",) if name in arguments}
        return {"ticket": tickets.Ticket(**arguments), **others}


class OrderForm(DraftOrderForm):
    preview_template = "trading/_figures.html"

    validity = forms.ChoiceField(
        label=_("Validity"), choices=ORDER_VALIDITIES, initial=Validity.GTC
    )
    expires_at = fields.MomentField(label=_("Expires at"), required=False)
    accept_warnings = base.warnings_field()

    def prepare(self) -> None:
        super().prepare()
        venues = (self.today.rules(one.venue) for one in self.today.boards.values())
        if not self.canonical and not any(rules.flag("takes_fok") for rules in venues):
            self.offer_choices("validity", Validity.choices)
        self.show_only("expires_at", when="validity", among=[Validity.GTD])

    def clean(self) -> dict[str, Any]:
        """A browser also sends what was typed into a field that is now hidden."""
        data = self.cleaned_data
        if not self.canonical and data.get("validity") != Validity.GTD:
            data["expires_at"] = None
        board = boards().get(data.get("board", ""))
        if not self.canonical and not (board and board.is_forward):
            data["settlement_date"] = None
        return data

    def preview(self) -> dict[str, Any]:
        ticket = self.arguments()["ticket"]
        return {"figures": tickets.priced(self.today, ticket)[1], "side": ticket.side}


class TwoSidedForm(PlaceForm):
    intro = _(
        "A purchase and a sale of one security go in together. Each is then an order by itself."
    )

    buy_price = fields.PriceField(label=_("Buying price"))
    sell_price = fields.PriceField(label=_("Selling price"))
    quantity = base.quantity_field()
    sell_quantity = fields.AmountField(
        label=_("Quantity to sell"), required=False, help_text=_("Only if it differs.")
    )
    account = base.account_field()
    accept_warnings = base.warnings_field()

    def prepare(self) -> None:
        super().prepare()
        self.read_price_for_chosen_emission("buy_price", "sell_price")

    def arguments(self) -> dict[str, Any]:
        data = self.cleaned_data
        shared = {name: data[name] for name in ("emission", "board", "settlement_date", "account")}
        sizes = {Side.BUY: data["quantity"], Side.SELL: data["sell_quantity"]}
        sides = {
            side.value: tickets.Ticket(
                side=side,
                price=data[f"{side}_price"],
                quantity=data["quantity"] if size is None else size,
                **shared,
            )
            for side, size in sizes.items()
        }
        return {**sides, "accept_warnings": data["accept_warnings"]}


REQUEUES = _("A changed order counts as a new one, and goes behind the others at its price.")


class OrderChangeForm(base.TradingForm):
    intro = _(
        "An order keeps its place only if it asks for no more at the same price. During a market "
        "call in COVE, changing the amount and then moving the price into the call is charged."
    )
    preview_template = "trading/_figures.html"

    price = base.price_field()
    quantity = base.quantity_field(help_text=_("In all, counting what has already traded."))
    accept_warnings = base.warnings_field()

    def prepare(self) -> None:
        self.quote_by(self.row.book.valuer.quote)
        if not self.canonical and books.requeues(Today(), self.row.book.board):
            self.intro = REQUEUES  # type: ignore[misc]
        self.start_from_row()

    def arguments(self) -> dict[str, Any]:
        """Through the API, what is not sent is left to the book, which may have moved on."""
        arguments = super().arguments()
        unsent = {"price", "quantity"} - self.sent
        return {name: value for name, value in arguments.items() if name not in unsent}

    def preview(self) -> dict[str, Any]:
        book, data = self.row.book, self.cleaned_data
        figures = desk.figures(book.emission, book.valuer, data["price"], data["quantity"])
        return {"figures": figures, "side": self.row.side}


class CancelAllForm(InputForm):
    intro = _("Orders that a market call holds stay in the book, and you are told which.")

    whole_firm = forms.BooleanField(label=_("Those of my firm's other traders too"), required=False)


class RelaunchForm(InputForm):
    intro = _(
        "What was left of each goes in as a new order, on the same terms. Those whose venue is "
        "closed now are not ticked."
    )

    orders = forms.ModelMultipleChoiceField(
        Order.objects.none(), label=_("Orders"), widget=forms.CheckboxSelectMultiple
    )
    accept_warnings = base.warnings_field()

    def prepare(self) -> None:
        today = Today()
        offered = books.relaunchable(self.actor, today).order_by("pk")
        self.offer("orders", offered)
        self.fields["orders"].label_from_instance = lambda order: order.remainder  # type: ignore[attr-defined]
        hours = {code: today.hours_of(one) for code, one in today.boards.items()}
        taking = [code for code, one in hours.items() if one.pre_opens <= today.now < one.closes]
        self.initial["orders"] = [order for order in offered if order.book.board in taking]
