"""What passes between the exchange and outside depositories, and members' reports of holdings."""

from typing import Any

from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import path, reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from apps.clearing import exports
from apps.clearing.forms.reports import HoldingsForm
from apps.clearing.models import Batch, Reconciliation
from apps.clearing.selectors import batches, depositories
from apps.clearing.services import reconciling
from apps.core.actors import STAFF, Actor, actor_of
from apps.core.web import downloads, tables
from apps.core.web.facts import Line, Sections
from apps.core.web.pages import Button, Pages

_SHOWN = 500


@require_safe
def net_file(request: HttpRequest, pk: int) -> HttpResponse:
    batch = get_object_or_404(batches.batches(actor_of(request)), pk=pk)
    name = request.GET.get("depository", depositories.names()[0])
    if name not in depositories.names() or batch.state == Batch.State.OPEN:
        raise Http404
    return downloads.table(
        request.GET.get("export", "csv"),
        f"{batch.reference}-{name}",
        ("batch", "date", "stage", "member", "account", "asset", "net"),
        [(batch.reference, batch.day, batch.state, *row) for row in depositories.nets(batch, name)],
    )


@require_safe
def breaks_file(request: HttpRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(depositories.reconciliations(actor_of(request)), pk=pk)
    return downloads.table(
        request.GET.get("export", "xlsx"),
        f"{row.depository}-{row.day}",
        ("member", "account", "asset", "statement", "ledger", "difference"),
        [(*one, one.difference) for one in row.differences],
    )


class ReconciliationTable(tables.Table):
    day = tables.When(_("Date"))
    depository = tables.Column(_("Depository"))
    compared = tables.Figure(_("Balances compared"))
    count = tables.Figure(_("Breaks"), "break_count", orderable=False)
    state = tables.State(_("State"))


class ReconciliationPages(Pages):
    model, table = Reconciliation, ReconciliationTable
    actions = (reconciling.upload_statement,)
    open_to = (STAFF,)
    template = "clearing/_breaks.html"

    def sections(self, viewer: Actor, row: Reconciliation) -> Sections:
        lines: list[Line] = [
            "depository",
            "day",
            "as_of",
            "compared",
            (_("Breaks"), row.break_count),
        ]
        return [(_("Statement of balances"), lines)]

    def context(self, viewer: Actor, row: Reconciliation) -> dict[str, Any]:
        return {"breaks": row.differences[:_SHOWN], "left_out": max(row.break_count - _SHOWN, 0)}

    def more_buttons(self, viewer: Actor, row: Reconciliation) -> list[Button]:
        url = reverse("admin:clearing_reconciliation_breaks", args=[row.pk])
        return [Button(_("Download the breaks"), url)] if row.breaks else []


@login_required
@require_safe
def holdings_report(request: HttpRequest) -> HttpResponse:
    viewer = actor_of(request)
    if viewer.is_staff:
        raise PermissionDenied
    form = HoldingsForm(request.GET or None, actor=viewer)
    if form.is_valid():
        return exports.holdings(viewer, **form.arguments())
    context = {"title": _("ISO 20022 holdings"), "form": form}
    return render(request, "clearing/holdings.html", context, status=400 if form.errors else 200)


urls = ([path("", holdings_report, name="holdings")], "iso")
