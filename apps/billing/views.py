from decimal import Decimal
from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path, reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from apps.billing import forms, selectors, services
from apps.billing.models import Charge, Subscription
from apps.core import clock, wording
from apps.core.actors import Actor, actor_of
from apps.core.tabular.writer import write_workbook
from apps.core.web import downloads, tables
from apps.core.web.facts import Sections
from apps.core.web.pages import Button, Pages
from apps.rulebook import selectors as rulebook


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
    actions = (services.enter_charge,)
    empty = _("Nothing has been charged, apart from the fees that settle with each contract.")

    def visible(self, viewer: Actor) -> QuerySet[Any]:
        return selectors.charges(viewer)


class SubscriptionTable(tables.Table):
    title = tables.Column(_("Service"), linkify=True, order_by="fee")
    firm = tables.Column(_("Firm"), "firm__code")
    quantity = tables.Figure(_("Quantity"))
    since = tables.When(_("From"))
    until = tables.When(_("To"))
    state = tables.State(_("State"))


class SubscriptionFilters(django_filters.FilterSet):
    search = tables.Search("firm__code", "firm__name", "fee")
    state = tables.choice(Subscription.State.choices)


class SubscriptionPages(Pages):
    model, table, filters = Subscription, SubscriptionTable, SubscriptionFilters
    actions = (services.subscribe_to_module, services.enrol_firm)
    empty = _("There is no subscription yet.")

    def sections(self, viewer: Actor, row: Subscription) -> Sections:
        listed = rulebook.parameters(clock.today()).texts.get(row.fee)
        price = wording.cash(row.price or Decimal(listed or 0), rulebook.rulebook().tariff_currency)
        monthly = (_("Each month, before VAT"), price)
        return [(_("Service"), ["firm", "quantity", monthly, "since", "until"])]

    def list_buttons(self, viewer: Actor) -> list[Button]:
        return [Button(_("Tariff"), reverse("tariff:show"))]


@require_safe
def tariff(request: HttpRequest) -> HttpResponse:
    form = forms.TariffDayForm(request.GET, actor=actor_of(request))
    day = (form.cleaned_data["day"] if form.is_valid() else None) or clock.today()
    grids = selectors.price_list(day)
    if request.GET.get("export") == "xlsx":
        return downloads.workbook(f"{_('Tariff')} {day}", write_workbook(g.sheet() for g in grids))
    vat_pct = rulebook.parameters(day).figure("fees.vat_pct")
    context = {"title": _("Tariff"), "form": form, "day": day, "grids": grids, "vat_pct": vat_pct}
    return render(request, "billing/tariff.html", context)


tariff_urls = ([path("", tariff, name="show")], "tariff")
