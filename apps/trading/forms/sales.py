from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.forms import fields
from apps.trading.forms import base
from apps.trading.models import Sale
from apps.trading.models.base import Side
from apps.trading.rules.boards import Mechanism
from apps.trading.selectors import desk
from apps.trading.selectors.today import listing_of


class SaleForm(base.NewOfferForm):
    mechanism = Mechanism.LISTING
    field_order = ["emission", "price", "quantity", "lot", "expires_at", "note", "account"]

    price = fields.PriceField(
        label=_("Price"), help_text=_("For a banker's acceptance, the net annual rate of discount.")
    )
    note = forms.CharField(
        label=_("Remarks"), max_length=100, required=False, help_text=_("Every member reads them.")
    )
    lot = base.lot_field()
    expires_at = fields.MomentField(
        label=_("Expires at"),
        required=False,
        help_text=_("Leave empty to keep it until the venue closes."),
    )


class _AboutSaleForm(base.OfferForm):
    side = Side.BUY
    returns_to_row = True

    @property
    def sale(self) -> Sale:
        return self.row if isinstance(self.row, Sale) else self.row.sale

    def prepare(self) -> None:
        super().prepare()
        self.quote_by(self.sale.valuer.quote)
        if listing_of(self.sale.emission).direct:
            self.intro = _("When the two yields meet, the contract is made at once.")  # type: ignore[misc]

    def preview(self) -> dict[str, Any]:
        data, sale = self.cleaned_data, self.sale
        quantity = data.get("quantity") or (sale.left if self.row is sale else self.row.quantity)
        in_lots = "quantity" in data and quantity != sale.left
        figures = desk.figures(sale.emission, sale.valuer, data["price"], quantity, in_lots=in_lots)
        return {"figures": figures, "side": self.side}


class RepricingForm(_AboutSaleForm):
    intro = _("Any counter-offer at this price or better goes to auction at once.")
    side = Side.SELL
    quantity = account = None  # type: ignore[assignment]

    def prepare(self) -> None:
        super().prepare()
        self.start_from_row()


class CounterofferForm(_AboutSaleForm):
    intro = _("At the seller's price or better it goes to auction, and cannot be taken back.")

    def prepare(self) -> None:
        super().prepare()
        self.initial["quantity"] = self.sale.left


class CounterofferChangeForm(CounterofferForm):
    def prepare(self) -> None:
        super().prepare()
        self.start_from_row()


class SaleBidForm(_AboutSaleForm):
    intro = _(
        "A bid is for the whole amount, and cannot be taken back. The winner pays one basis point "
        "over the best bid of any other firm, or its own price if there is none."
    )
    quantity = None  # type: ignore[assignment]
