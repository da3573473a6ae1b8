from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.auctions import charts
from apps.auctions.forms.bids import quote_field
from apps.auctions.selectors import calls, figures
from apps.core.forms import InputForm, fields


class AllotmentForm(InputForm):
    intro = _("Try any amount and cut-off: nothing happens until you allot. An allotment is final.")
    preview_template = "auctions/_allotment_preview.html"
    guide_template = "auctions/_allotment_guide.html"

    amount = fields.AmountField(label=_("Amount to allot"))
    cut_off = fields.PriceField(
        required=False, help_text=_("Optional. No bid worse than this is allotted.")
    )

    def prepare(self) -> None:
        help_text = self.fields["cut_off"].help_text
        self.fields["cut_off"] = quote_field(
            self.row, label=self.row.limit_label, required=False, help_text=help_text
        )
        if self.row.first_round_id or self.row.is_binding:
            del self.fields["cut_off"]
        if not self.canonical:
            is_second = self.row.first_round and self.row.first_round.state in self.row.UNSEALED
            self.initial["amount"] = (
                calls.first_round(self.row).left if is_second else self.row.amount
            )

    def preview(self) -> dict[str, Any]:
        result = figures.preview(self.actor, self.row, **self.arguments())
        return {"result": result, "chart": charts.demand(self.row, result.levels, result.cut_off)}
