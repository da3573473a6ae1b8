from typing import Any

import django_filters
from django.utils.translation import gettext_lazy as _

from apps.contracts.selectors import contracts
from apps.core.actors import Actor
from apps.core.web import tables
from apps.core.web.facts import Line, Sections
from apps.core.web.pages import Pages
from apps.emissions.models import Emission
from apps.trading.forms.base import QUOTES
from apps.trading.models import Counteroffer, Sale, SaleAuction
from apps.trading.selectors import sales
from apps.trading.services import sales as services
from apps.trading.services.flows import counteroffer_flow
from apps.trading.views import columns


class SaleTable(tables.Table):
    entered_at = columns.entered_at()
    security = tables.Name(_("Security"), "species", order_by="emission__series")
    seller = tables.Column(_("Seller"))
    price = columns.price()
    best_counteroffer = columns.price(label=_("Best counter-offer"))
    quantity = tables.Figure(_("Quantity"))
    taken = tables.Figure(_("Taken"))
    lot = tables.Column(_("Lot"))
    state = tables.State(_("State"))


class SaleFilters(django_filters.FilterSet):
    search = columns.search()
    state = tables.choice(Sale.State.choices)
    segment = tables.choice(
        [(Emission.Segment.INDIVIDUAL, "TNE"), (Emission.Segment.ACCEPTANCE, "ACEP")],
        _("Venue"),
        "emission__segment",
    )


class SalePages(Pages):
    model, table, filters = Sale, SaleTable, SaleFilters
    actions = (services.list_sale, services.withdraw_all_offers)
    lead_template, live = "trading/_sale.html", True
    empty = _("Securities that are not standardised are listed here for sale, one by one.")

    def sections(self, viewer: Actor, row: Any) -> Sections:
        own: list[Line] = ["firm", "user", "account", "expires_at"]
        seller = (_("Seller"), "" if row.is_inside else row.seller)
        return [
            (_("Listed sale"), ["emission", "quantity", "lot", "settlement_date", "note", seller]),
            (_("Whose it is"), own if row.is_inside else []),
        ]

    def context(self, viewer: Actor, row: Sale) -> dict[str, Any]:
        own = sales.counteroffers(viewer).filter(sale=row)
        return {
            "quote": QUOTES[row.valuer.quote],
            "best": sales.best_counteroffers(viewer, row),
            "auctions": sales.auctions(viewer).filter(sale=row),
            "own": list(columns.with_buttons(viewer, counteroffer_flow, own)),
        }


class CounterofferTable(tables.Table):
    entered_at = columns.entered_at()
    security = columns.security("sale__emission")
    price = columns.price(label=_("Price"))
    quantity = tables.Figure(_("Quantity"))
    account = tables.Column(_("Account"), "account__code")
    state = tables.State(_("State"))


class CounterofferFilters(django_filters.FilterSet):
    search = columns.search("sale__emission", "account__code")
    state = tables.choice(Counteroffer.State.choices)


class CounterofferPages(Pages):
    model, table, filters = Counteroffer, CounterofferTable, CounterofferFilters
    empty = _("To make one, open a listed sale.")

    def sections(self, viewer: Actor, row: Counteroffer) -> Sections:
        return [
            (_("Figures"), ["sale", (_("Price"), row.price), "quantity"]),
            (_("Whose it is"), ["firm", "user", "account", "entered_at"]),
        ]


class SaleAuctionTable(tables.Table):
    starts_at = tables.When(_("Starts at"), linkify=lambda record: columns.own_page(record))
    security = columns.security("sale__emission")
    quantity = tables.Figure(_("Quantity"))
    best_price = columns.price(label=_("Best bid"))
    price = columns.price(label=_("Closing price"))
    state = tables.State(_("State"))


class SaleAuctionFilters(django_filters.FilterSet):
    search = columns.search("sale__emission")
    state = tables.choice(SaleAuction.State.choices)


class SaleAuctionPages(Pages):
    model, table, filters = SaleAuction, SaleAuctionTable, SaleAuctionFilters
    lead_template, live = "trading/_sale_auction.html", True
    empty = _("A listed sale comes here when a buyer meets its price.")

    def sections(self, viewer: Actor, row: SaleAuction) -> Sections:
        own = (_("Contract"), contracts(viewer).filter(pk=row.contract_id or 0).first())
        security = (_("Security"), row.sale.emission)
        return [(_("RTNE auction"), [security, "sale", "quantity", "starts_at", "ends_at", own])]

    def context(self, viewer: Actor, row: SaleAuction) -> dict[str, Any]:
        return {"quote": QUOTES[row.sale.valuer.quote], "bids": sales.bids(viewer, row)}
