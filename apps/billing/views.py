from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.billing import selectors
from apps.billing.models import Charge
from apps.core import wording
from apps.core.actors import Actor
from apps.core.web import tables
from apps.core.web.pages import Pages


class ChargeTable(tables.Table):
    at = tables.When(_("When"))
    firm = tables.Column(_("Firm"), "firm__code")
    fee = tables.Column(_("Fee"), "title", order_by="fee")
    why = tables.Column(_("Reason"), "why", orderable=False)
    amount = tables.Figure(_("Amount"), shown=wording.money)
    vat = tables.Figure(_("VAT"), shown=wording.money)
    currency = tables.Column(_("Currency"))


class ChargeFilters(django_filters.FilterSet):
    search = tables.Search("firm__code", "firm__name", "fee")
    since, until = tables.since("at__date"), tables.until("at__date")


class ChargePages(Pages):
    model, table, filters = Charge, ChargeTable, ChargeFilters
    empty = _("Nothing has been charged, apart from the fees that settle with each contract.")

    def visible(self, viewer: Actor) -> QuerySet[Any]:
        return selectors.charges(viewer)
