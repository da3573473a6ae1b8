from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.forms import InputForm, fields
from apps.trading.forms import base
from apps.trading.models import Answer, Quotation
from apps.trading.models.base import Side
from apps.trading.rules.boards import Mechanism
from apps.trading.selectors import desk, quotations


class NoticeForm(base.NewOfferForm):
    intro = _(
        "Only the exchange sees this notice. You can launch the quotation a few minutes later, and "
        "must then allot it if the answers cover it at this price or better."
    )
    mechanism = Mechanism.QUOTATION
    field_order = ["emission", "side", "price", "quantity", "account", "shows_price"]

    side = base.side_field(label=_("Our firm wants to"))
    shows_price = forms.BooleanField(label=_("Show the price to the market"), required=False)


class BlockAnswerForm(base.OfferForm):
    returns_to_row = True

    @property
    def quotation(self) -> Quotation:
        return self.row.quotation if isinstance(self.row, Answer) else self.row

    def prepare(self) -> None:
        super().prepare()
        self.quote_by(self.quotation.valuer.quote)

    def preview(self) -> dict[str, Any]:
        quotation, data = self.quotation, self.cleaned_data
        figures = desk.figures(
            quotation.emission, quotation.valuer, data["price"], data["quantity"]
        )
        return {"figures": figures, "side": Side.BUY if quotation.side == Side.SELL else Side.SELL}


class AnswerChangeForm(BlockAnswerForm):
    intro = _("An answer keeps its place in time only if it asks for no more, at the same price.")

    def prepare(self) -> None:
        super().prepare()
        self.start_from_row()


class BlockAllotmentForm(InputForm):
    preview_template = "trading/_block_preview.html"

    quantity = base.quantity_field(
        label=_("Quantity to allot"), help_text=_("Best price first, each answer at its own.")
    )

    def prepare(self) -> None:
        self.initial["quantity"] = min(self.row.quantity, quotations.on_terms(self.row)) or None

    def preview(self) -> dict[str, Any]:
        return {"allotment": quotations.allotment(self.row, self.cleaned_data["quantity"])}


class VoidForm(InputForm):
    intro = _(
        "If the answers cover the quotation at the price that you notified, declaring it void is "
        "charged (COVE section 4n)."
    )

    reason = fields.ReasonField()
    protects_client = forms.BooleanField(
        label=_("Allotting would harm a client for whom our own firm answered"), required=False
    )


class WaiverForm(base.TradingForm):
    intro = _("For the first Friday that can still be asked for. The market is not told who asked.")
    mechanism = Mechanism.QUOTATION

    emission = base.emission_field()
    reason = fields.ReasonField(help_text=_("Why it should trade outside the band, and where."))
