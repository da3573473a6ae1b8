from decimal import Decimal
from fractions import Fraction
from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.actors import STAFF, Actor
from apps.core.web import tables
from apps.core.web.facts import Line, Sections
from apps.core.web.pages import Pages
from apps.trading.models import Halt, HoursChange, IndicativePrice, TradingDay
from apps.trading.selectors import prices
from apps.trading.selectors.today import hours_changes
from apps.trading.services import halts, hours
from apps.trading.services import prices as price_services
from apps.trading.views import columns


class HaltTable(tables.Table):
    started_at = tables.When(_("Halted at"), linkify=lambda record: columns.own_page(record))
    security = columns.security()
    until = tables.When(_("Until"))
    cause = tables.Column(_("Reason"), "shown_cause", orderable=False)
    state = tables.State(_("State"))


class DatedFilters(django_filters.FilterSet):
    since, until = tables.since("day"), tables.until("day")


class DatedSecurityFilters(DatedFilters):
    search = columns.search()


class HaltPages(Pages):
    model, table, filters = Halt, HaltTable, DatedSecurityFilters
    actions = (halts.halt_security,)
    empty = _("No security has been halted.")

    def sections(self, viewer: Actor, row: Halt) -> Sections:
        lines: list[Line] = ["emission", "started_at", "until", (_("Reason"), row.cause)]
        return [(_("Halt"), [*lines, (_("Yield"), wording.percentage(row.yield_pct))])]


class HoursTable(tables.Table):
    day = tables.When(_("Date"))
    venue = tables.Column(_("Venue"))
    opens = tables.When(_("Opens"))
    closes = tables.When(_("Closes"))
    reason = tables.Column(_("Reason"))


class HoursPages(Pages):
    model, table, filters = HoursChange, HoursTable, DatedFilters
    actions = (hours.extend_hours,)
    empty = _("Every venue has kept its usual hours, which are among the market parameters.")

    def visible(self, viewer: Actor) -> QuerySet[Any]:
        return hours_changes()


class IndicativePriceTable(tables.Table):
    day = tables.When(_("Date"))
    security = columns.security()
    code = tables.Column(_("Code"), "emission__code")
    price = columns.price(label=_("Price"))


class IndicativePricePages(Pages):
    model, table, filters = IndicativePrice, IndicativePriceTable, DatedSecurityFilters
    actions = (price_services.load_indicative_prices, price_services.enter_indicative_price)
    empty = _("With none loaded, the last qualifying trade or auction of a security stands in.")

    def visible(self, viewer: Actor) -> QuerySet[Any]:
        return prices.indicative_prices()


class TradingDayTable(tables.Table):
    day = tables.When(_("Date"))
    volume = tables.Figure(_("Volume (USD)"), shown=wording.money)
    average = tables.Figure(_("Moving average (USD)"), shown=wording.money)
    low_sessions = tables.Figure(_("Recent sessions of low volume"))
    state = tables.State(_("State"))


class TradingDayPages(Pages):
    model, table = TradingDay, TradingDayTable
    open_to = (STAFF,)

    def sections(self, viewer: Actor, row: TradingDay) -> Sections:
        pressure: list[Line] = [
            (currency, _times(*map(Decimal, sides))) for currency, sides in row.pressure.items()
        ]
        return [
            (_("Volume"), ["day", "volume", "average", "low_sessions", "is_exempt"]),
            (_("Pressure over the recent sessions"), pressure),
        ]


def _times(heavy: Decimal, light: Decimal) -> object:
    if light:
        return f"{wording.number(Fraction(heavy) / Fraction(light), 2, 2)} ×"
    return _("Orders on one side only") if heavy else _("No orders")
