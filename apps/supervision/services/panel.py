"""Each firm's traders for polls (Reglas, Generalidades section 2)."""

from collections.abc import Iterable
from datetime import date

from django.utils.translation import gettext_lazy as _

from apps.core import clock, wording
from apps.core.actors import Actor, Party, Role
from apps.core.rules.refusals import Refusal
from apps.core.services import audit, locks
from apps.core.workflow import action
from apps.participants.models import Firm, User
from apps.supervision import forms
from apps.supervision.models import Panelist

ADMINISTRATORS = Party((Role.ADMINISTRATOR,), kinds=(Firm.Kind.BROKER,))


@action(_("Name our traders for polls"), by=[ADMINISTRATORS], form=forms.PanelForm)
def name_panel(
    *, actor: Actor, first: User, second: User, substitutes: Iterable[User]
) -> list[Panelist]:
    """It replaces the firm's list."""
    users = [first, second, *substitutes]
    if len(set(users)) != len(users):
        raise Refusal("named_twice", "Each trader can be named only once.", "substitutes")
    locks.take(f"panel:{actor.firm_id}")
    Panelist.objects.filter(firm_id=actor.firm_id or 0).delete()
    rows = Panelist.objects.bulk_create(
        Panelist(firm_id=actor.firm_id, user=user, is_principal=user in (first, second))
        for user in users
    )
    for row in rows:
        audit.record(
            row,
            actor=actor,
            action=name_panel.key,
            reason=wording.phrase(row.user.email, "·", row.capacity),
        )
    return rows


@action(_("Cover an absence"), by=[ADMINISTRATORS], form=forms.StandInForm)
def cover_absence(*, actor: Actor, principal: User, substitute: User, until: date) -> None:
    """Until that day the substitute is drawn instead of the principal."""
    if until < clock.today():
        raise Refusal("in_the_past", "This date has passed.", "until")
    locks.take(f"panel:{actor.firm_id}")
    Panelist.objects.filter(replaces=principal).update(replaces=None, until=None)
    for row in Panelist.objects.filter(user=substitute):
        row.replaces, row.until = principal, until
        row.save()
        audit.record(
            row,
            actor=actor,
            action=cover_absence.key,
            reason=wording.phrase(principal.email, "→", substitute.email, "·", until),
        )
