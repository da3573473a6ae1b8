"""A closed auction's result, for its notice, its PDF and its spreadsheet. All of it is public."""

from typing import Any

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.auctions.models import Auction
from apps.auctions.selectors import book, calls
from apps.core.actors import PUBLIC
from apps.core.rules.money import rounded


def headline(auction: Auction) -> list[tuple[StrOrPromise, Any]]:
    emission, cover = auction.emission, auction.cover
    lines: list[tuple[StrOrPromise, Any]] = [
        (_("Issuer"), emission.issuer.firm.name),
        (_("Security"), str(emission)),
        (_("Code"), emission.code),
        (_("Maturity"), emission.maturity),
        (_("Date"), auction.allotment_day),
        (_("Settlement date"), auction.settlement_date),
        (_("Method"), None if auction.first_round_id else Auction.Method(auction.method).label),
        (_("State"), auction.state_label),
        (_("Unit"), auction.unit),
        (_("Offered"), auction.amount),
        (_("Total bid"), auction.demand),
        (_("Allotted"), auction.allotted),
        (_("Taken by the underwriter"), auction.underwritten or None),
        (_("Undone afterwards"), calls.undone(auction) or None),
        (_("Cover"), cover and rounded(cover, 2)),
        (_("Cut-off"), auction.cut_off and rounded(auction.cut_off, 6)),
        (_("Weighted average"), auction.average and rounded(auction.average, 6)),
        (_("Average yield (%)"), auction.average_yield and rounded(auction.average_yield, 4)),
    ]
    return [(label, value) for label, value in lines if value is not None]


def demand(auction: Auction) -> list[list[Any]]:
    """By price, under a row of titles."""
    titles = [auction.get_quote_display(), _("Bids"), _("Quantity"), _("Cumulative"), _("Allotted")]
    return [
        [str(title) for title in titles],
        *(
            [one.price, one.bids, one.quantity, one.cumulative, one.allotted]
            for one in book.levels(PUBLIC, auction) or ()
        ),
    ]
