from django.utils.translation import gettext_lazy as _

from apps.core.actors import USERS, Actor
from apps.core.rules.refusals import Refusal, Unknown
from apps.core.services import locks
from apps.core.workflow import action
from apps.reports import forms
from apps.reports.models import SavedReport

_MOST_SAVED = 200


@action(_("Save the report"), by=[USERS], form=forms.SaveForm)
def save_report(*, actor: Actor, name: str, is_shared: bool, query: str) -> SavedReport:
    """`query` holds the terms that `reports/run/` takes. It replaces one's own of the same name."""
    terms = {"query": forms.report_form(actor, query).query(), "is_shared": is_shared}
    locks.take(f"reports:{actor.user_id}")
    own = SavedReport.objects.filter(user_id=actor.user_id or 0)
    if own.exclude(name=name).count() >= _MOST_SAVED:
        raise Refusal(
            "too_many_reports", "One can keep at most %(most)s reports.", most=_MOST_SAVED
        )
    return own.update_or_create(user_id=actor.user_id or 0, name=name, defaults=terms)[0]


@action(_("Delete a saved report"), by=[USERS], form=forms.DeleteForm, grave=True)
def delete_report(*, actor: Actor, report: SavedReport) -> None:
    """Only its author can."""
    if report.user_id != actor.user_id:
        raise Unknown("not_found", "Not found.")
    report.delete()
