"""The report builder, and the search box's page."""

from collections import defaultdict
from decimal import Decimal
from typing import Any
from urllib.parse import urlencode

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path, reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from apps.core import wording
from apps.core.actors import actor_of
from apps.core.grids import Named
from apps.core.web import charts, downloads, paging
from apps.core.web.pages import ROWS_EXPORTED_AT_ONCE, export_later
from apps.reports import finding
from apps.reports.forms import REPORT, ReportForm
from apps.reports.selectors import kept
from apps.reports.selectors.running import Report, worded
from apps.reports.selectors.universes import UNIVERSES
from apps.reports.services.saving import save_report

ROWS_A_PAGE = 100
_BARS, _DATED_BARS = 12, 120


@login_required
@require_safe
def show(request: HttpRequest) -> HttpResponse:
    viewer = actor_of(request)
    form = ReportForm(request.GET or {"period": "30_days", "group": "day"}, actor=viewer)
    context: dict[str, Any] = {
        "title": _("Reports"),
        "form": form,
        "universes": UNIVERSES.items(),
        "saved": kept.saved_reports(viewer)[:20],
    }
    if not form.is_valid():
        return render(request, "reports/report.html", context)
    report = form.report()
    _fields, rows = report.body
    if kind := request.GET.get("export"):
        if paging.count_up_to(rows, ROWS_EXPORTED_AT_ONCE + 1) > ROWS_EXPORTED_AT_ONCE:
            return export_later(request, REPORT, kind)
        return downloads.table(kind, *report.grid(rows, links=False).sheet())
    page = paging.page(rows, request.GET.get("page"), ROWS_A_PAGE)
    context |= {
        "page": page,
        "grid": report.grid(page.object_list),
        "totals": report.totals(),
        "charts": _charts(report, form.cleaned_data["chart"] or "amount"),
        "query": form.query(),
    }
    if save_report.is_offered(viewer):
        context["save_url"] = f"{reverse('savedreport:save')}?{urlencode({'query': form.query()})}"
    return render(request, "reports/report.html", context)


def _charts(report: Report, measure: str) -> list[tuple[str, charts.Chart]]:
    """One a currency, by the first group: dates in their order, and otherwise the largest first."""
    if not report.groups:
        return []
    fields, rows = report.totalled(report.groups[:1])
    keys, is_dated = [one.key for one in fields], report.groups[0] in ("day", "month")
    bars: dict[str, list[tuple[str, Decimal]]] = defaultdict(list)
    for row in worded(fields, rows, links=False):
        label = str(row[0]) if isinstance(row[0], Named) else wording.show(row[0])
        bars[row[keys.index("currency")]].append((label, Decimal(row[keys.index(measure)] or 0)))
    title = fields[keys.index(measure)].label
    found = []
    for currency, own in sorted(bars.items()):
        shown = own[-_DATED_BARS:] if is_dated else sorted(own, key=lambda bar: -bar[1])[:_BARS]
        part = f" · {len(shown)}/{len(own)}" if len(shown) < len(own) else ""
        found.append((f"{title} · {currency}{part}", charts.totals(shown, y_title="")))
    return found


@require_safe
def search(request: HttpRequest) -> HttpResponse:
    words = request.GET.get("q", "")[:100]
    context = {
        "title": _("Search"),
        "words": words,
        "found": finding.find(actor_of(request), words),
    }
    return render(request, "reports/search.html", context)


urls = ([path("", show, name="show")], "report")
