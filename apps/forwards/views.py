import django_filters
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path, reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from apps.core import wording
from apps.core.actors import Actor, actor_of
from apps.core.web import tables
from apps.core.web.facts import Line, Sections
from apps.core.web.pages import Button, Pages
from apps.forwards import selectors, services
from apps.forwards.forms import PeriodForm
from apps.forwards.models import FxForward
from apps.trading.views import columns


class ForwardTable(tables.Table):
    agreed_at = tables.When(_("Traded at"), linkify=lambda record: columns.own_page(record))
    kind = tables.Column(_("Kind"))
    buyer_code = tables.Column(_("Buyer"), default=_("Not disclosed"))
    seller_code = tables.Column(_("Seller"), default=_("Not disclosed"))
    notional = tables.Figure(_("Notional (USD)"), shown=wording.money)
    price = columns.price(label=_("Forward rate"))
    value_date = tables.When(_("Value date"))
    state = tables.State(_("State"))


class ForwardFilters(django_filters.FilterSet):
    search = tables.Search("buyer_code", "seller_code")
    kind = tables.choice(FxForward.Kind.choices, _("Kind"))
    state = tables.choice(FxForward.State.choices)
    since, until = tables.since("value_date"), tables.until("value_date")


class ForwardPages(Pages):
    model, table, filters = FxForward, ForwardTable, ForwardFilters
    actions = (services.register_forward,)
    empty = _("Authorised intermediaries register their dollar/colón forwards here.")

    def sections(self, viewer: Actor, row: FxForward) -> Sections:
        parties: list[Line] = (
            ["buyer", "seller", "registration"] if services.flow.is_insider(viewer, row) else []
        )
        return [
            (_("Terms"), [*services.figures(row), "registered_at"]),
            (_("Whose it is"), parties),
        ]

    def list_buttons(self, viewer: Actor) -> list[Button]:
        return [
            Button(_("Awaiting confirmation"), f"{reverse('registration:list')}?state=pending"),
            Button(_("Published figures"), reverse("forward_figures:show")),
        ]


@require_safe
def show(request: HttpRequest) -> HttpResponse:
    form = PeriodForm(request.GET, actor=actor_of(request))
    context = {
        "title": _("FX forwards"),
        "form": form,
        "totals": selectors.aggregates(*form.period()),
    }
    return render(request, "forwards/figures.html", context)


urls = ([path("", show, name="show")], "forward_figures")
