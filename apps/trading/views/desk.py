from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, path, reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from apps.core import wording
from apps.core.actors import Actor, actor_of
from apps.core.web import downloads, tables
from apps.core.web.pages import Button, Pages
from apps.trading.models import Draft, Limit, Selection, Watch
from apps.trading.rules import order_columns
from apps.trading.selectors import desk
from apps.trading.services import desk as services
from apps.trading.services import drafts
from apps.trading.views import columns


class DraftTable(tables.Table):
    security = columns.security()
    code = tables.Column(_("Code"), "emission__code")
    board = tables.Column(_("Board"))
    settlement_date = tables.When(_("Settlement date"))
    side = tables.Column(_("Side"))
    price = columns.price()
    quantity = tables.Figure(_("Quantity"))
    lot = tables.Column(_("Lot"))
    display = tables.Figure(_("Quantity shown"))
    account = tables.Column(_("Account"), "account__code")
    reference = tables.Name(_("Reference"))


class SecurityFilters(django_filters.FilterSet):
    search = columns.search()


class DraftPages(Pages):
    model, table, filters = Draft, DraftTable, SecurityFilters
    actions = (
        *(drafts.send_drafts, drafts.save_draft, drafts.keep_open_orders),
        *(drafts.import_drafts, drafts.delete_drafts),
    )
    empty = _(
        "Only you see your drafts. Save one here or from the trading screen, or import a file."
    )

    def visible(self, viewer: Actor) -> QuerySet[Any]:
        return desk.drafts(viewer)

    def list_buttons(self, viewer: Actor) -> list[Button]:
        return [Button(_("Export as text"), reverse("draft:export"))]

    def more_urls(self) -> list[URLPattern]:
        return [path("export/", require_safe(self.export), name="export")]

    def export(self, request: HttpRequest) -> HttpResponse:
        return self.turn_away(request) or drawer_as_text(actor_of(request))


def drawer_as_text(viewer: Actor) -> HttpResponse:
    """In the form that the import reads, with prices that cannot be taken for thousands."""
    lines = (
        [
            *(draft.emission.code, draft.board, draft.settlement_date, draft.side),
            *(round(draft.price, 6), draft.quantity, draft.lot, draft.display),
            *(draft.account.code if draft.account else None, draft.reference),
        ]
        for draft in desk.drafts(viewer)
    )
    header = [column.name for column in order_columns.of_drafts(())]
    return downloads.table("txt", str(Draft._meta.verbose_name_plural), header, lines)


class LimitTable(tables.Table):
    user = tables.Name(_("Trader"), "user__name", default=_("The whole desk"))
    effect = tables.Column(_("Effect"), order_by="blocks")
    max_amount = tables.Figure(_("Largest cash amount (USD)"), shown=wording.money)
    max_price_pct = tables.Figure(_("Furthest from the reference price (%)"))
    max_yield_bp = tables.Figure(_("Furthest from the reference yield (basis points)"))


class LimitFilters(django_filters.FilterSet):
    search = tables.Search("user__name")


class LimitPages(Pages):
    model, table, filters = Limit, LimitTable, LimitFilters
    actions = (services.set_limits, services.set_warnings)
    empty = _("A desk head sets limits that block an offer. A trader sets their own warnings.")

    def visible(self, viewer: Actor) -> QuerySet[Any]:
        return desk.limits(viewer)


class SelectionTable(tables.Table):
    at = tables.When(_("When"))
    firm = tables.Column(_("Firm"), "firm__code")
    venue = tables.Column(_("Venue"))
    excluded = tables.Column(_("Excluded firms"), orderable=False)
    user = tables.Name(_("Who"), "user__name")


class SelectionFilters(django_filters.FilterSet):
    search = tables.Search("venue")


class SelectionPages(Pages):
    model, table, filters = Selection, SelectionTable, SelectionFilters
    actions = (services.select_counterparties,)
    empty = _("Your firm trades with everyone. A desk head can exclude firms, venue by venue.")

    def visible(self, viewer: Actor) -> QuerySet[Any]:
        return desk.selections(viewer)


class WatchTable(tables.Table):
    security = columns.security(
        linkify=lambda record: f"{reverse('screen:list')}?emission={record.emission.code}"
    )
    code = tables.Column(_("Code"), "emission__code")


class WatchPages(Pages):
    model, table, filters = Watch, WatchTable, SecurityFilters
    actions = (services.watch_security, services.unwatch_security)
    empty = _("The trading screen lists every security until you choose some.")

    def visible(self, viewer: Actor) -> QuerySet[Any]:
        return desk.watched(viewer)
