from typing import Any
from urllib.parse import urlencode

import django_filters
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.actors import USERS, VISITORS, Actor
from apps.core.web import tables
from apps.core.web.facts import Sections
from apps.core.web.pages import Button, Pages
from apps.programmes import selectors, services
from apps.programmes.models import Programme


class ProgrammeTable(tables.Table):
    name = tables.Column(_("Name"), linkify=True)
    issuer = tables.Name(_("Issuer"), "issuer__firm__name")
    amount = tables.Figure(_("Amount"))
    currency = tables.Column(_("Currency"))
    expires_on = tables.When(_("Expires"))
    state = tables.State(_("State"))


class ProgrammeFilters(django_filters.FilterSet):
    search = tables.Search("name", "issuer__firm__name", "issuer__firm__code")
    state = tables.choice(Programme.State.choices)


class ProgrammePages(Pages):
    model, table, filters = Programme, ProgrammeTable, ProgrammeFilters
    actions = (services.file_programme,)
    open_to = (VISITORS, USERS)
    template = "programmes/_series.html"
    empty = _("No programme has been approved yet.")

    def sections(self, viewer: Actor, row: Programme) -> Sections:
        room = (_("Room for more series"), selectors.room(row))
        return [
            (_("Programme"), ["issuer", "name", "registration", "expires_on"]),
            (_("Amounts"), ["currency", "amount", room, "is_revolving"]),
        ]

    def context(self, viewer: Actor, row: Programme) -> dict[str, Any]:
        return {"series": selectors.series(row)}

    def more_buttons(self, viewer: Actor, row: Programme) -> list[Button]:
        if row.state != Programme.State.APPROVED or not services.FILER.includes(viewer, row):
            return []
        query = urlencode(
            {"programme": row.pk, "issuer": row.issuer.firm.code, "currency": row.currency}
        )
        return [Button(_("File a series"), f"{reverse('emission:file')}?{query}", advances=True)]
