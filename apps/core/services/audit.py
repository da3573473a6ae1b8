"""The audit trail."""

from django.db.models import Model
from django_stubs_ext import StrOrPromise

from apps.core import clock, prepared
from apps.core.actors import Actor
from apps.core.models import AuditEntry
from apps.core.models.base import subject

# What each recorded action is called. A declared action adds its own label.
LABELS: dict[str, StrOrPromise] = {}


def record(
    row: Model, *, actor: Actor, action: str, source: str = "", target: str = "", reason: str = ""
) -> None:
    entry = AuditEntry(
        **subject(row),
        at=clock.now(),
        user_id=actor.user_id,
        action=action,
        source=source,
        target=target,
        reason=reason,
    )
    prepared.create([entry])
