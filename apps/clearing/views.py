from typing import Any

import django_filters
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.clearing import selectors
from apps.clearing.models import Batch, Position, Shortfall
from apps.clearing.services import batches
from apps.core import wording
from apps.core.actors import STAFF, Actor
from apps.core.web import tables
from apps.core.web.facts import Line, Sections
from apps.core.web.pages import Button, Pages
from apps.ledger.selectors import balances


class BatchTable(tables.Table):
    day = tables.When(_("Settlement date"))
    state = tables.State(_("State"))


class BatchPages(Pages):
    model, table = Batch, BatchTable
    open_to = (STAFF,)

    def sections(self, viewer: Actor, row: Batch) -> Sections:
        counts = [
            (_("Contracts in the batch"), selectors.legs_in(row).count()),
            (_("Positions now short"), row.positions.filter(short__gt=0).count()),
            (_("Contracts extracted"), row.shortfalls.count()),
        ]
        hours = [(timer.label, timer.due(row).time()) for timer in batches.flow.timers]  # type: ignore[misc, union-attr]
        return [
            (_("Settlement batch"), ["day", (_("Reference"), row.reference), *counts]),
            (_("Timetable"), hours),
        ]

    def more_buttons(self, viewer: Actor, row: Batch) -> list[Button]:
        return [
            Button(
                _("Net positions"), f"{reverse('position:list')}?since={row.day}&until={row.day}"
            ),
            Button(_("Contracts"), f"{reverse('contract:list')}?since={row.day}&until={row.day}"),
        ]


class PositionTable(tables.Table):
    day = tables.When(_("Settlement date"), "batch__day")
    member = tables.Column(_("Member"), "member__code", default=_("The exchange"))
    account = tables.Name(_("Account"), "account__code")
    asset = tables.Column(_("Asset"))
    net = tables.Figure(_("Net"), shown=wording.money)
    blocked = tables.Figure(_("Blocked"), shown=wording.money)
    short = tables.Figure(_("Short"), shown=wording.money)
    stage = tables.Name(_("Batch's stage"), "batch__state")


class PositionFilters(django_filters.FilterSet):
    search = tables.Search("asset", "account__code", "member__code")
    since, until = tables.since("batch__day"), tables.until("batch__day")


class PositionPages(Pages):
    model, table, filters = Position, PositionTable, PositionFilters
    empty = _("Contracts are netted on the morning of their settlement date.")

    def visible(self, viewer: Actor) -> QuerySet[Any]:
        return selectors.positions(viewer)


class ShortfallTable(tables.Table):
    contract = tables.Column(
        _("Contract"),
        "leg__contract_id",
        linkify=lambda record: record.get_absolute_url(),
        localize=False,
    )
    day = tables.When(_("Settlement date"), "batch__day")
    member = tables.Column(_("Member"), "member__name")
    asset = tables.Column(_("Asset"))
    needed = tables.Figure(_("Needed to settle"), shown=wording.money)
    due = tables.When(_("To be settled by"))
    state = tables.State(_("State"))


class ShortfallFilters(django_filters.FilterSet):
    search = tables.Search("asset", "member__name", "leg__contract__id")
    state = tables.choice(Shortfall.State.choices)


class ShortfallPages(Pages):
    model, table, filters = Shortfall, ShortfallTable, ShortfallFilters
    lead_template = "clearing/_shortfall.html"
    empty = _("No contract has been extracted for a shortfall.")

    def sections(self, viewer: Actor, row: Shortfall) -> Sections:
        lines: list[Line] = [(_("Contract"), row.leg.contract), "batch", "member", "account", "due"]
        lines.append((_("Needed to settle"), f"{wording.money(row.needed)} {row.asset}"))
        if row.state == Shortfall.State.OPEN:
            held = (
                balances(viewer)
                .filter(member=row.member, custody=row.account, asset=row.asset)
                .first()
            )
            lines.append(
                (_("Available"), f"{wording.money(held.balance if held else 0)} {row.asset}")
            )
        return [(_("Shortfall"), lines)]
