"""Settlement sheets, and the other debits and credits on them."""

from typing import Any

import django_filters
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, path, reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from apps.clearing import exports
from apps.clearing.forms.reports import ConfirmationsForm
from apps.clearing.models import Sheet, SheetItem
from apps.clearing.selectors import messages
from apps.clearing.selectors import sheets as selectors
from apps.clearing.services import sheets
from apps.core import wording
from apps.core.actors import Actor, actor_of
from apps.core.web import tables
from apps.core.web.facts import Line, Sections
from apps.core.web.pages import Button, Pages

_SHOWN = 500


class SheetTable(tables.Table):
    reference = tables.When(
        _("Batch"),
        "batch__reference",
        order_by=("batch__day", "batch_id"),
        linkify=lambda record: record.get_absolute_url(),
    )
    day = tables.When(_("Settlement date"), "batch__day")
    cycle = tables.Column(_("Settlement cycle"), "batch__cycle")
    member = tables.Column(_("Member"), "member__name")
    state = tables.State(_("State"))


class SheetFilters(django_filters.FilterSet):
    search = tables.Search("member__code", "member__name")
    state = tables.choice(Sheet.State.choices)
    since, until = tables.since("batch__day"), tables.until("batch__day")
    batch = tables.Related("batch_id")


class SheetPages(Pages):
    model, table, filters = Sheet, SheetTable, SheetFilters
    lead_template = "clearing/_sheet.html"
    empty = _("Your firm gets a sheet for each batch in which it pays or receives something.")

    def context(self, viewer: Actor, row: Sheet) -> dict[str, Any]:
        lines = selectors.lines(viewer, row)
        return {
            "is_wide": True,
            "totals": selectors.totals(lines),
            "lines": lines[:_SHOWN],
            "left_out": max(len(lines) - _SHOWN, 0),
        }

    def more_buttons(self, viewer: Actor, row: Sheet) -> list[Button]:
        pages, url = messages.confirmation_pages(row), reverse("sheet:confirmations", args=[row.pk])
        label = _("ISO 20022 confirmations")
        return [
            Button("PDF", reverse("sheet:pdf", args=[row.pk])),
            Button("XLSX", reverse("sheet:xlsx", args=[row.pk])),
            *(
                Button(f"{label} {page}" if pages > 1 else label, f"{url}?page={page}")
                for page in range(1, pages + 1)
            ),
        ]

    def more_urls(self) -> list[URLPattern]:
        return [
            path(f"<int:pk>/{kind}/", require_safe(self.download), {"kind": kind}, name=kind)
            for kind in ("pdf", "xlsx", "confirmations")
        ]

    def download(self, request: HttpRequest, pk: int, kind: str) -> HttpResponse:
        if refused := self.turn_away(request):
            return refused
        viewer, sheet = actor_of(request), self.find(request, pk)
        if kind != "confirmations":
            return (exports.sheet_pdf if kind == "pdf" else exports.sheet_xlsx)(viewer, sheet)
        form = ConfirmationsForm(request.GET, actor=viewer)
        return exports.confirmations(
            sheet, **(form.arguments() if form.is_valid() else {"page": 0})
        )


class ItemTable(tables.Table):
    title = tables.Column(_("For"), orderable=False, linkify=True)
    day = tables.When(_("Settlement date"), "batch__day")
    payer_code = tables.Column(_("Payer"), default=_("Not disclosed"))
    payee_code = tables.Column(_("Payee"), default=_("Not disclosed"))
    amount = tables.Figure(_("Amount"), shown=wording.money)
    currency = tables.Column(_("Currency"))
    state = tables.State(_("State"))


class ItemFilters(django_filters.FilterSet):
    search = tables.Search("payer_code", "payee_code", "currency")
    state = tables.choice(SheetItem.State.choices)
    since, until = tables.since("batch__day"), tables.until("batch__day")


class ItemPages(Pages):
    model, table, filters = SheetItem, ItemTable, ItemFilters
    actions = (sheets.post_item, sheets.collect_charges)
    empty = _("Nothing but contracts and their fees has been posted to a sheet.")

    def sections(self, viewer: Actor, row: Any) -> Sections:
        lines: list[Line] = [
            "batch",
            (_("Payer"), row.payer_code or _("Not disclosed")),
            (_("Payee"), row.payee_code or _("Not disclosed")),
            (_("Amount"), f"{wording.money(row.amount)} {row.currency}"),
        ]
        return [(_("Debit or credit"), lines)]
