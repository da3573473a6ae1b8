"""The filings that make or change a call: another series, a second round, a swap, an amendment."""

from datetime import time, timedelta
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.auctions.models import Auction, Call
from apps.auctions.selectors import auctions
from apps.auctions.selectors.filing import complete_swap
from apps.core.forms import DraftForm, InputForm, fields
from apps.emissions.forms import EmissionField
from apps.emissions.models import Emission
from apps.rulebook import selectors as rulebook

_LIMIT_HELP = _("Optional, and public. A yield, if the security is bid by yield.")
_METHODS = [
    (method.value, method.label) for method in (Auction.Method.AMERICAN, Auction.Method.DUTCH)
]


class SeriesForm(InputForm):
    intro = _(
        "It shares this auction's timetable and conditions, and is approved and announced with it."
    )

    emission = EmissionField(Emission.objects.none())
    amount = fields.AmountField(
        label=_("Amount"), help_text=_("Face value, or number of shares or units.")
    )
    limit = fields.PriceField(
        label=_("Limit price or yield"), required=False, help_text=_LIMIT_HELP
    )

    def prepare(self) -> None:
        rows = (
            auctions.redeemable(self.actor)
            if self.row.is_buy_back
            else auctions.auctionable(self.actor)
        )
        self.offer("emission", rows.filter(issuer__firm_id=self.row.firm_id))


class SecondRoundForm(InputForm):
    intro = _(
        "It takes orders in the same hours, and places what the competitive round leaves: at that round's "
        "price or, if that round allots too little, at your reference."
    )

    reference_price = fields.PriceField(label=_("Reference price or yield"))
    concentration_pct = fields.PercentField(
        label=_("Most for one investor (%)"),
        help_text=_("Of the amount offered, counting what it wins in the first round."),
    )
    allot_until = fields.TimeField(
        label=_("Allotment ends"), help_text=_("After the first round has closed.")
    )

    def prepare(self) -> None:
        self.initial["allot_until"] = (self.row.closes_at + timedelta(minutes=30)).time()


class AmendmentForm(DraftForm):
    intro = _(
        "The date can only be put back, and the change must be public by the afternoon before it. The market "
        "is told what changed, and why. The rest of the call follows the new timetable."
    )

    reason = fields.ReasonField()

    class Meta(DraftForm.Meta):
        model = Auction
        fields = (
            *(
                "amount",
                "limit",
                "reference_price",
                "day",
                "opens",
                "bids_until",
                "disclosure_until",
            ),
            *("allotment_day", "allot_until", "closes"),
        )

    def prepare(self) -> None:
        self.start_from(self.row)
        if self.row.allotment_day == self.row.day:
            self.initial["allotment_day"] = None
        self.fields["limit"].label = self.row.limit_label
        for name in set(self.Meta.fields) - set(self.row.amendable):
            del self.fields[name]


class CallOffForm(InputForm):
    reason = fields.ReasonField(help_text=_("It is published as a material fact."))


class SwapForm(InputForm):
    intro = _(
        "First you buy back a security by reverse auction. The firms that sold it then bid for a new one, "
        "and both rounds settle net on the next business day."
    )
    sections = (
        (_("The swap"), ("day", "currency", "is_open", "owner_may_bid", "void_criteria")),
        (
            _("First round: what you buy back"),
            (
                "buy_emission",
                "buy_amount",
                "buy_method",
                "buy_limit",
                "buy_is_single_price",
                "buy_opens",
                "buy_bids_until",
                "buy_allot_until",
            ),
        ),
        (
            _("Second round: what you give for it"),
            (
                "emission",
                "amount",
                "method",
                "limit",
                "is_single_price",
                "opens",
                "bids_until",
                "allot_until",
            ),
        ),
        (_("Cash tolerance, for each firm"), ("pays_up_to", "takes_up_to", "unwinds")),
        (_("Documents"), ("documents",)),
    )
    preview_template = "auctions/_swap_preview.html"

    day = fields.DateField(label=_("Auction date"))
    currency = forms.ChoiceField(label=_("Settlement currency"), required=False)
    is_open = forms.BooleanField(
        label=_("Open to institutional investors"), required=False, initial=True
    )
    owner_may_bid = forms.BooleanField(label=_("The representative may take part"), required=False)
    void_criteria = fields.ReasonField(label=_("When you would declare it void"))

    buy_emission = EmissionField(Emission.objects.none())
    buy_amount = fields.AmountField(label=_("Face value to buy back"))
    buy_method = forms.ChoiceField(
        label=_("Method of the buy-back"), choices=_METHODS, initial=Auction.Method.AMERICAN
    )
    buy_limit = fields.PriceField(
        label=_("Highest price or lowest yield"), required=False, help_text=_LIMIT_HELP
    )
    buy_is_single_price = forms.BooleanField(
        label=_("Buy back only at that price or yield"), required=False
    )
    buy_opens = fields.TimeField(label=_("Offers open"), initial=time(9))
    buy_bids_until = fields.TimeField(label=_("Offers end"), initial=time(10))
    buy_allot_until = fields.TimeField(label=_("The buy-back closes"), initial=time(10, 30))

    emission = EmissionField(Emission.objects.none())
    amount = fields.AmountField(label=_("Face value to place"))
    method = forms.ChoiceField(
        label=_("Method of the placement"), choices=_METHODS, initial=Auction.Method.AMERICAN
    )
    limit = fields.PriceField(
        label=_("Lowest price or highest yield"), required=False, help_text=_LIMIT_HELP
    )
    is_single_price = forms.BooleanField(
        label=_("Place only at that price or yield"), required=False
    )
    opens = fields.TimeField(label=_("Bids open"), initial=time(11))
    bids_until = fields.TimeField(label=_("Bids end"), initial=time(12))
    allot_until = fields.TimeField(label=_("The placement closes"), initial=time(12, 30))

    pays_up_to = fields.AmountField(
        label=_("Most cash that you pay a firm"),
        help_text=_("By how much its purchases may fall short of its sales."),
    )
    takes_up_to = fields.AmountField(
        label=_("Most cash that you take from a firm"),
        help_text=_("A bid that would exceed its sales by more is refused."),
    )
    unwinds = forms.BooleanField(
        label=_("Leave out a firm that ends outside the tolerance"),
        required=False,
        initial=True,
        help_text=_(
            "Its contracts in both rounds are undone. Otherwise you pay it the difference."
        ),
    )
    documents = fields.DocumentsField(required=False)

    def prepare(self) -> None:
        self.offer("buy_emission", held := auctions.redeemable(self.actor), choose_if_alone=True)
        if not self.is_bound and (one := held.first()):
            self.initial["day"] = auctions.earliest_day(one)
        self.offer("emission", auctions.auctionable(self.actor).exclude(maturity=None))
        self.fields["buy_emission"].label, self.fields["emission"].label = (
            _("Security to buy back"),
            _("Security to place"),
        )
        self.offer_choices(
            "currency",
            [("", _("That of the security bought back")), *rulebook.rulebook().currencies],
        )

    def arguments(self) -> dict[str, Any]:
        data = self.cleaned_data
        shared = {
            name: data[name]
            for name in ("day", "currency", "is_open", "owner_may_bid", "void_criteria")
        }

        def draft(prefix: str) -> Auction:
            own = {name: data[f"{prefix}{name}"] for name in self.sections[2][1]}
            return Auction(**shared, **own, closes=own["allot_until"])

        return {
            "call": Call(is_swap=True, **{name: data[name] for name in self.sections[3][1]}),
            "buy_back": draft("buy_"),
            "placement": draft(""),
            "documents": data["documents"],
        }

    def preview(self) -> dict[str, Any]:
        given = self.arguments()
        complete_swap(given["call"], given["buy_back"], given["placement"])
        return {**given, "unplaced": auctions.unplaced(given["placement"].emission)}
