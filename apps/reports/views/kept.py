"""Saved reports and exports."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import redirect
from django.template.defaultfilters import filesizeformat
from django.urls import URLPattern, path, reverse
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from apps.core.actors import Actor
from apps.core.rules.documents import TYPES
from apps.core.web import tables
from apps.core.web.facts import Sections
from apps.core.web.pages import Button, Pages
from apps.reports.models import Export, SavedReport
from apps.reports.selectors import kept
from apps.reports.services import exporting, saving

_MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "txt": "text/plain; charset=utf-8",
    "xlsx": TYPES[".xlsx"][0],
}


def file_response(export: Export) -> StreamingHttpResponse:
    response = StreamingHttpResponse(kept.content(export), content_type=_MEDIA_TYPES[export.format])
    name = f"{slugify(export.name)}.{export.format}"
    response["Content-Disposition"] = content_disposition_header(True, name) or "attachment"
    response["Content-Length"] = str(export.size_bytes)
    return response


class NameFilters(django_filters.FilterSet):
    search = tables.Search("name")


class SavedTable(tables.Table):
    name = tables.Column(_("Name"), linkify=True)
    user = tables.Column(_("Author"), "user__name")
    is_shared = tables.When(_("Shared"))


class SavedPages(Pages):
    model, table, filters = SavedReport, SavedTable, NameFilters
    actions = (saving.save_report, saving.delete_report)
    empty = _("Build a report, and then save it from its page.")

    def visible(self, viewer: Actor) -> QuerySet[Any]:
        return kept.saved_reports(viewer)

    def buttons(self, request: HttpRequest, row: Any = None) -> list[Button]:
        """A report is saved from its own page, which has its terms."""
        others = [one for one in super().buttons(request) if one.grave]
        return [Button(_("Build a report"), reverse("report:show"), advances=True), *others]


class ExportTable(tables.Table):
    name = tables.Column(_("Name"), linkify=True)
    at = tables.When(_("Requested at"))
    format = tables.Column(_("Format"))
    length = tables.Figure(_("Rows"), "rows")
    progress_pct = tables.Figure(_("Progress (%)"), orderable=False)
    state = tables.State(_("State"))


class ExportPages(Pages):
    model, table, filters = Export, ExportTable, NameFilters
    actions = (exporting.request_export,)
    lead_template, live = "reports/_progress.html", True
    empty = _("An export of more than 5,000 rows is made in the background, and waits here.")

    def sections(self, viewer: Actor, row: Export) -> Sections:
        size = (_("Size"), row.size_bytes and filesizeformat(row.size_bytes))
        return [(_("File"), ["at", (_("Format"), row.format.upper()), size])]

    def more_buttons(self, viewer: Actor, row: Export) -> list[Button]:
        download = Button(_("Download"), reverse("export:file", args=[row.pk]), advances=True)
        return [download] if row.state == Export.State.READY else []

    def more_urls(self) -> list[URLPattern]:
        return [path("<uuid:pk>/file/", require_safe(self.file), name="file")]

    def file(self, request: HttpRequest, pk: object) -> HttpResponseBase:
        if refused := self.turn_away(request):
            return refused
        export = self.find(request, pk)
        return file_response(export) if export.state == Export.State.READY else redirect(export)
