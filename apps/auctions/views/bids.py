import django_filters
from django.utils.translation import gettext_lazy as _

from apps.auctions.models import Bid
from apps.core import wording
from apps.core.actors import Actor
from apps.core.web import tables
from apps.core.web.facts import Line, Sections
from apps.core.web.pages import Pages


class BidTable(tables.Table):
    entered_at = tables.When(_("Entered at"), linkify=lambda record: record.get_absolute_url())
    auction = tables.Name(_("Auction"), order_by="auction_id")
    account = tables.Column(_("Account"), "account__code")
    reference = tables.Column(_("Reference"))
    clean_price = tables.Figure(_("Price"), shown=wording.price)
    yield_pct = tables.Figure(_("Yield"), shown=wording.price)
    quantity = tables.Figure(_("Quantity"))
    lot = tables.Column(_("Type of bid"))
    allotted = tables.Figure(_("Allotted"), "allotment__quantity")
    state = tables.State(_("State"))


class BidFilters(django_filters.FilterSet):
    search = tables.Search(
        "reference", "account__code", "auction__emission__code", "auction__emission__series"
    )
    state = tables.choice(Bid.State.choices)
    auction = tables.Related("auction_id")


class BidPages(Pages):
    model, table, filters = Bid, BidTable, BidFilters
    empty = _("To bid, open an auction that is taking bids.")

    def sections(self, viewer: Actor, row: Bid) -> Sections:
        won: list[Line] = []
        if allotment := getattr(row, "allotment", None):
            at = (row.auction.get_quote_display(), wording.price(allotment.price))
            won = [(_("Allotted"), allotment.quantity), at, (_("Contract"), allotment.contract)]
        figures: list[Line] = [
            (_("Price"), wording.price(row.clean_price)),
            (_("Yield"), wording.percentage(row.yield_pct)),
            (
                _("Cash amount"),
                row.amount and f"{wording.money(row.amount)} {row.auction.currency}",
            ),
        ]
        return [
            (
                _("The bid"),
                [
                    "auction",
                    "firm",
                    "account",
                    "reference",
                    "entered_at",
                    *(["is_underwriting"] if row.is_underwriting else []),
                ],
            ),
            (_("Figures"), ["quantity", "lot", *figures]),
            (_("Allotment"), won),
        ]
