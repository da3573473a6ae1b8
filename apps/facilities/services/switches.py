"""Switching a suspended facility on takes a general notice (Reglas, Otras facilidades)."""

from datetime import date

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.bulletins.services import announce
from apps.core import clock
from apps.core.actors import FIRM_ROLES, OPERATIONS, Actor, Party
from apps.core.rules.refusals import Refusal, Text
from apps.core.services import notices
from apps.core.workflow import action
from apps.emissions.models import Emission
from apps.facilities import forms
from apps.facilities.models import FacilitySwitch
from apps.rulebook.services import BY_NOTICE, set_parameter
from apps.trading.models import Designation
from apps.trading.selectors.today import boards

BY_NOTICE.update(f"{venue}.enabled" for venue in FacilitySwitch.VENUES)


@action(
    _("Switch a facility on or off"), by=[OPERATIONS], form=forms.SwitchForm, second_person=True
)
def switch_facility(
    *,
    actor: Actor,
    venue: str,
    switch: str,
    effective_from: date,
    notice: str,
    emission: Emission | None = None,
) -> FacilitySwitch:
    """From a future date. Contracts already made run their course."""
    is_on = switch == "on"
    designates = is_on and any(one.designated for one in boards().values() if one.venue == venue)
    if designates and emission is None:
        raise Refusal("required", "Name the bond that this venue will trade.", "emission")
    set_parameter(actor, f"{venue}.enabled", "yes" if is_on else "no", effective_from, notice)
    if designates:
        Designation.objects.create(venue=venue, emission=emission, day=effective_from)
    row = FacilitySwitch.objects.create(
        venue=venue,
        is_on=is_on,
        effective_from=effective_from,
        emission=emission if designates else None,
        notice=notice,
        at=clock.now(),
    )
    values = {"venue": venue, "day": effective_from, "notice": notice}
    text = (
        Text("%(venue)s is switched on from %(day)s: %(notice)s", **values)
        if is_on
        else Text("%(venue)s is switched off from %(day)s: %(notice)s", **values)
    )
    url = reverse("facilities:show")
    announce(Text("General notice on %(venue)s", venue=venue), text, url=url, actor=actor)
    notices.notify(notices.people([Party(FIRM_ROLES), OPERATIONS]), text, url)
    return row
