"""The settlement day at a glance: a member's outlook, and the operations board."""

from typing import Any

from django.contrib.auth.decorators import login_required
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from apps.clearing.models import Batch, Shortfall
from apps.clearing.selectors import batches, outlook, timeline
from apps.clearing.services import proposals
from apps.core import clock, selectors
from apps.core.actors import Actor, actor_of
from apps.core.web.actions import frame
from apps.ledger.services.funding import announce_cash

_SHOWN = 200


def _day(viewer: Actor) -> dict[str, Any]:
    current = list(timeline.current_batches(viewer))
    moments, gaps = timeline.moments(current, on=clock.today()), outlook.gaps(viewer)
    return {
        "batches": current,
        "moments": moments,
        "coming": next((moment for moment in moments if not moment.is_past), None),
        "gaps": gaps[:_SHOWN],
        "left_out": max(len(gaps) - _SHOWN, 0),
        "extracted": batches.shortfalls(viewer).filter(state=Shortfall.State.OPEN).count(),
    }


@login_required
@require_safe
def show_outlook(request: HttpRequest) -> HttpResponse:
    viewer = actor_of(request)
    context = {"title": _("Outlook"), "may_fund": announce_cash.permits(viewer), **_day(viewer)}
    return render(request, "clearing/outlook.html", context)


@require_safe
def board(request: HttpRequest) -> HttpResponse:
    viewer = actor_of(request)
    day = _day(viewer)
    short = {gap.batch.pk for gap in day["gaps"]}
    stages = [
        {
            "row": batch,
            "may_compare": batch.pk in short
            and proposals.propose_extraction.is_offered(viewer, batch),
            **batches.legs_of(batch)
            .filter(batches.unsealed())
            .aggregate(contracts=Count("pk"), extracted=Count("pk", Q(shortfall__state="open"))),
        }
        for batch in day["batches"]
    ]
    context = {**frame(request, Batch, _("Operations board")), **day, "stages": stages}
    return render(request, "clearing/board.html", {**context, "tasks": selectors.tasks(viewer)})


urls = ([path("", show_outlook, name="show")], "outlook")
