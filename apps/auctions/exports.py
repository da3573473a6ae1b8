"""An auction's result as a file."""

from typing import Any

from django.http import Http404, HttpResponse
from django.utils.translation import gettext

from apps.auctions.models import Auction
from apps.auctions.selectors import results
from apps.core import wording
from apps.core.web import downloads


def result(auction: Auction, kind: str) -> HttpResponse:
    if auction.state not in Auction.UNSEALED:
        raise Http404
    name, lines, (titles, *levels) = (
        f"{auction.venue}-{auction.pk}",
        results.headline(auction),
        results.demand(auction),
    )
    if kind != "pdf":
        rows = [*((str(label), value) for label, value in lines), (), titles, *levels]
        return downloads.table(kind, name, [str(auction), *[""] * (len(titles) - 1)], rows)
    from apps.core.web import pdf  # slow to import, and seldom needed

    summary = [(gettext("Result"), ""), *((label, wording.show(value)) for label, value in lines)]
    prices = [titles, *((wording.price(price), *rest) for price, *rest in levels)]
    tables: list[Any] = [("", summary, (1, 2))]
    tables += [(gettext("Demand"), prices, (1, 1, 1, 1, 1))] if levels else []
    content = pdf.listing(str(auction), auction.emission.issuer.firm.name, tables)
    return downloads.attachment(f"{name}.pdf", content, "application/pdf")
