"""Batches, their net positions, and requests for more time."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.clearing.models import Batch, Extension, Position
from apps.clearing.selectors import batches as selectors
from apps.clearing.selectors import depositories, timeline
from apps.clearing.services import extensions, extraordinary
from apps.core import wording
from apps.core.actors import STAFF, Actor
from apps.core.web import tables
from apps.core.web.facts import Line, Sections
from apps.core.web.pages import Button, Pages


class BatchTable(tables.Table):
    reference = tables.Column(_("Reference"), order_by=("day", "cycle", "cut"))
    day = tables.When(_("Settlement date"))
    cycle = tables.Column(_("Settlement cycle"))
    state = tables.State(_("State"))


class BatchPages(Pages):
    model, table = Batch, BatchTable
    actions = (extraordinary.open_extraordinary,)
    open_to = (STAFF,)
    template = "clearing/_batch.html"

    def sections(self, viewer: Actor, row: Batch) -> Sections:
        counts: list[Line] = [
            (
                _("Contracts in the batch"),
                selectors.legs_in(row).filter(selectors.unsealed()).count(),
            ),
            (_("Positions now short"), row.positions.filter(short__gt=0).count()),
            (_("Contracts extracted"), row.shortfalls.count()),
        ]
        return [(_("Settlement batch"), ["day", "cycle", (_("Reference"), row.reference), *counts])]

    def context(self, viewer: Actor, row: Batch) -> dict[str, Any]:
        return {
            "moments": timeline.moments([row]),
            "depositories": depositories.names() if row.state != Batch.State.OPEN else [],
            "proposals": row.proposals.order_by("-pk"),
        }

    def more_buttons(self, viewer: Actor, row: Batch) -> list[Button]:
        return [
            Button(_("Net positions"), f"{reverse('position:list')}?batch={row.pk}"),
            Button(_("Settlement sheets"), f"{reverse('sheet:list')}?batch={row.pk}"),
            Button(_("Contracts"), f"{reverse('contract:list')}?since={row.day}&until={row.day}"),
        ]


class PositionTable(tables.Table):
    batch = tables.When(_("Batch"), "batch__reference", order_by=("batch__day", "batch_id"))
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
    batch = tables.Related("batch_id")


class PositionPages(Pages):
    model, table, filters = Position, PositionTable, PositionFilters
    empty = _("Contracts are netted on the morning of their settlement date.")

    def visible(self, viewer: Actor) -> QuerySet[Any]:
        return selectors.positions(viewer)


class ExtensionTable(tables.Table):
    batch = tables.When(
        _("Batch"),
        "batch__reference",
        order_by="batch__day",
        linkify=lambda record: record.get_absolute_url(),
    )
    silence = tables.Column(_("Positive silence"))
    firm = tables.Column(_("Requested by"), "firm__code")
    reason = tables.Name(_("Reason"))
    minutes = tables.Figure(_("Minutes granted"))
    state = tables.State(_("State"))


class ExtensionFilters(django_filters.FilterSet):
    state = tables.choice(Extension.State.choices)
    since, until = tables.since("batch__day"), tables.until("batch__day")


class ExtensionPages(Pages):
    model, table, filters = Extension, ExtensionTable, ExtensionFilters
    actions = (extensions.request_extension,)
    empty = _("Nobody has asked for a positive silence to be put back.")

    def sections(self, viewer: Actor, row: Extension) -> Sections:
        return [(_("Request"), ["batch", "silence", "firm", "reason", "answer_by", "minutes"])]
