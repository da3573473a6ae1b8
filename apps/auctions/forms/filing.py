from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.auctions.models import Auction
from apps.auctions.selectors import auctions
from apps.auctions.selectors.filing import complete
from apps.core import clock
from apps.core.forms import DraftForm, fields
from apps.emissions.forms import EmissionField
from apps.emissions.models import Emission
from apps.participants.models import Firm
from apps.participants.selectors import active_firms
from apps.rulebook import selectors as rulebook

SECTIONS = (
    (_("What is offered"), ("emission", "amount", "currency", "is_renewal")),
    (
        _("Timetable"),
        (
            "day",
            "opens",
            "bids_until",
            "disclosure_until",
            "allotment_day",
            "allot_until",
            "closes",
            "settlement_days",
        ),
    ),
    (
        _("Allotment"),
        ("method", "limit", "is_single_price", "prorates", "caps_allotment", "exchange_may_allot"),
    ),
    (_("Bids"), ("bid_lots", "may_amend", "may_withdraw", "caps_each_bidder")),
    (_("Who may bid"), ("is_open", "owner_may_bid", "participants")),
    (_("Commission and documents"), ("commission", "commission_pct", "documents")),
)
PARAMETERS = tuple(
    name
    for _title, names in SECTIONS
    for name in names
    if name not in ("participants", "documents")
)
_EMISSIONS_CONSULTED = 10


class AuctionForm(DraftForm):
    intro = _(
        "Whatever you leave as it is follows the rulebook's default. Nobody sees any bid during subscription."
    )
    sections = SECTIONS
    linkable = ("emission",)
    preview_template = "auctions/_filing_preview.html"

    emission = EmissionField(Emission.objects.none())
    currency = forms.ChoiceField(label=_("Settlement currency"), required=False)
    participants = forms.ModelMultipleChoiceField(
        active_firms(Firm.Kind.BROKER, Firm.Kind.CUSTODIAN, Firm.Kind.INSTITUTION),
        label=_("Only these participants"),
        help_text=_("Tick none to admit all."),
        to_field_name="code",
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    documents = fields.DocumentsField(required=False)

    class Meta(DraftForm.Meta):
        model = Auction
        fields = PARAMETERS

    def prepare(self) -> None:
        emissions = auctions.auctionable(self.actor)
        self.offer("emission", emissions, choose_if_alone=True)
        if not emissions.exists():  # anyone can apply as an issuer, and the list is not for anyone
            self.offer("participants", Firm.objects.none())
        own = ("", _("That of the emission"))
        self.offer_choices("currency", [own, *rulebook.rulebook().currencies])
        self.show_only("commission_pct", when="commission", among=["flat", "annualised"])
        if not self.is_bound:
            days = map(auctions.earliest_day, emissions.order_by("-pk")[:_EMISSIONS_CONSULTED])
            self.initial["day"] = max(days, default=clock.today())

    def preview(self) -> dict[str, Any]:
        draft = self.instance
        complete(draft, self.cleaned_data["participants"])
        return {
            "auction": draft,
            "unplaced": auctions.unplaced(draft.emission),
            "earliest": auctions.earliest_day(draft.emission, is_renewal=draft.is_renewal),
        }
