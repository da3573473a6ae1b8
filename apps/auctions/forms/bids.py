from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.auctions.models import Auction, Bid
from apps.auctions.rules.allotment import Offer
from apps.auctions.selectors import calls
from apps.auctions.selectors.figures import Pricer
from apps.core.forms import InputForm, fields
from apps.core.forms.uploads import TableUploadForm
from apps.core.rules.money import ZERO
from apps.core.rules.refusals import refuse_any
from apps.participants.models import CustodyAccount, Firm
from apps.participants.selectors import trading_accounts
from apps.pricing.rules.valuation import Quote


def quote_field(auction: Auction, **options: Any) -> forms.Field:
    labels = {
        Quote.YIELD: _("Yield (%)"),
        Quote.PRICE: _("Clean price (%)"),
        Quote.MONEY: _("Price per unit"),
    }
    kind = fields.PriceField if auction.quote == Quote.MONEY else fields.PercentField
    return kind(**{"label": labels[Quote(auction.quote)], **options})


class QuoteForm(InputForm):
    """Enough of a bid to price it."""

    price = fields.PriceField(help_text=_("The yield, in an auction by yield."))
    quantity = fields.AmountField(
        label=_("Quantity"), help_text=_("Face value, or number of shares or units.")
    )
    lot = forms.ChoiceField(
        label=_("Type of bid"),
        choices=Bid.Lot.choices,
        initial=Bid.Lot.PARTIAL,
        help_text=_("A total bid is allotted whole or not at all."),
    )

    @property
    def auction(self) -> Auction:
        return self.row.auction if isinstance(self.row, Bid) else self.row

    def prepare(self) -> None:
        auction = self.auction
        self.fields["price"] = quote_field(
            auction, initial=auction.limit if auction.is_single_price else None
        )
        self.fields["price"].widget.attrs["autofocus"] = True
        if auction.first_round_id:
            self.fields["price"].initial = auction.reference_price
            self.fields["price"].help_text = _(
                "The worst that you accept. Everyone pays the round's one price."
            )
        if auction.bid_lots == Auction.BidLots.TOTAL:
            self.initial["lot"] = Bid.Lot.TOTAL

    def preview(self) -> dict[str, Any]:
        data, pricer = self.cleaned_data, Pricer(self.auction)
        figures = pricer.checked(
            Offer(data["price"], data["quantity"], data["lot"] == Bid.Lot.TOTAL)
        )
        amended = self.row if isinstance(self.row, Bid) else None
        if balance := calls.own_balance(self.actor, self.auction, apart_from=amended):
            balance = balance.adding(figures.amount or ZERO)
            refuse_any(balance.problems())
        return {
            "figures": figures,
            "balance": balance,
            "missing_rates": [problem.text for problem in pricer.missing_rates],
        }


class BidForm(QuoteForm):
    preview_template = "auctions/_bid_preview.html"
    guide_template = "auctions/_bid_guide.html"
    returns_to_row = True

    account = forms.ModelChoiceField(
        CustodyAccount.objects.none(),
        label=_("Custody account"),
        to_field_name="code",
        required=False,
    )
    reference = forms.CharField(label=_("Your reference"), max_length=40, required=False)

    def prepare(self) -> None:
        super().prepare()
        self.offer("account", trading_accounts(Firm.objects.get(pk=self.actor.firm_id or 0)))
        self.fields["account"].empty_label = None  # type: ignore[attr-defined]


class BidAmendmentForm(BidForm):
    intro = _("A bid keeps its place in time only if it asks for no more, on the same terms.")

    def prepare(self) -> None:
        super().prepare()
        self.initial.update({name: getattr(self.row, name) for name in self.fields})


class BidsUploadForm(TableUploadForm):
    intro = _(
        "Columns: price (or yield) and quantity; optionally lot (partial or total), account and "
        "reference. You will see every bid before anything is sent."
    )
    preview_template = "auctions/_upload_preview.html"
    date_order = None  # type: ignore[assignment]
