from django import forms
from django.http import HttpResponseBase
from django.utils.translation import gettext_lazy as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import decorators, serializers
from rest_framework.request import Request

from apps.core.actors import Actor
from apps.core.api.grids import Figures
from apps.core.api.resources import Collection, Resource
from apps.core.api.serializers import Output
from apps.core.forms import InputForm
from apps.core.grids import Grid
from apps.core.rules.refusals import Conflict
from apps.reports import finding
from apps.reports.forms import ReportForm
from apps.reports.models import Export, SavedReport
from apps.reports.selectors.running import Report
from apps.reports.services import exporting, saving
from apps.reports.views import kept

_ROWS_A_PAGE = 1000


class Run(Figures):
    """A page of up to 1,000 of a report's rows, and then its totals by currency."""

    form = ReportForm

    def grids(self, viewer: Actor, report: Report, page: int | None) -> list[Grid]:
        first = ((page or 1) - 1) * _ROWS_A_PAGE
        return [report.grid(report.body[1][first : first + _ROWS_A_PAGE]), report.totals()]


class SearchForm(InputForm):
    q = forms.CharField(label=_("Search"), max_length=100)


class Search(Figures):
    """Whatever you may see that has this number, code or name, by kind."""

    form = SearchForm

    def grids(self, viewer: Actor, q: str) -> list[Grid]:
        return finding.find(viewer, q)


class SavedReportSerializer(Output):
    class Meta:
        model = SavedReport
        fields = ("id", "name", "query", "is_shared")


class SavedReports(Collection):
    """Your reports, and those that your colleagues share."""

    pages, serializer_class, creates = kept.SavedPages(), SavedReportSerializer, saving.save_report


class ExportSerializer(Output):
    progress_pct = serializers.IntegerField()

    class Meta:
        model = Export
        fields = (
            *("id", "state", "at", "name", "source", "query", "format"),
            *("rows", "written", "progress_pct", "size_bytes"),
        )


class Exports(Resource):
    """Your own long exports. Ask for one, follow it until it is `ready`, and fetch its `file`."""

    pages, serializer_class, creates = (
        kept.ExportPages(),
        ExportSerializer,
        exporting.request_export,
    )

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @decorators.action(detail=True)
    def file(self, request: Request, pk: str) -> HttpResponseBase:
        export = self.get_object()
        if export.state != Export.State.READY:
            raise Conflict(
                "no_file", "There is no file. The state is: %(state)s.", state=export.state_label
            )
        return kept.file_response(export)
