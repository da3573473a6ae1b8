"""Saved reports and exports."""

from collections.abc import Iterator

from django.db.models import Q, QuerySet

from apps.core.actors import CLOCK, Actor
from apps.reports.models import Chunk, Export, SavedReport


def saved_reports(viewer: Actor) -> QuerySet[SavedReport]:
    """One's own, and those that colleagues share. Staff are each other's colleagues."""
    rows = SavedReport.objects.select_related("user").order_by("name")
    shared = Q(is_shared=True, user__firm_id=viewer.firm_id)
    return rows.filter(Q(user_id=viewer.user_id) | shared) if viewer.user_id else rows.none()


def exports(viewer: Actor) -> QuerySet[Export]:
    """Nobody else's, staff included: a file holds whatever its owner could see."""
    rows = Export.objects.order_by("-pk")
    return rows if viewer == CLOCK else rows.filter(user_id=viewer.user_id or 0)


def content(export: Export) -> Iterator[bytes]:
    for pk in list(export.chunks.order_by("pk").values_list("pk", flat=True)):
        yield bytes(Chunk.objects.get(pk=pk).content)
