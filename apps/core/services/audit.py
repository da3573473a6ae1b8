"""The audit trail."""

from django.conf import settings
from django.db.models import Model
from django_stubs_ext import StrOrPromise

from apps.core import clock, prepared, wording
from apps.core.actors import Actor
from apps.core.models import AuditEntry
from apps.core.models.base import subject

# What each recorded action is called. A declared action adds its own label.
LABELS: dict[str, StrOrPromise] = {}


def record(
    row: Model,
    *,
    actor: Actor,
    action: str,
    source: str = "",
    target: str = "",
    reason: wording.Remark = "",
) -> None:
    usual, translations = _worded(reason)
    entry = AuditEntry(
        **subject(row),
        at=clock.now(),
        user_id=actor.user_id,
        action=action,
        source=source,
        target=target,
        reason=usual,
        translations=translations or None,
    )
    prepared.create([entry])


def _worded(reason: wording.Remark) -> tuple[str, dict[str, str]]:
    """In the exchange's language, and in each that differs: one reader's 1,000 is another's one."""
    if isinstance(reason, str):
        return reason, {}
    wordings = wording.shown_in_each_language(reason)
    usual = wordings[settings.LANGUAGE_CODE]
    return usual, {language: text for language, text in wordings.items() if text != usual}
