from typing import Any

import django_filters
from django.utils.translation import gettext_lazy as _

from apps.core.actors import Actor
from apps.core.web import tables
from apps.core.web.facts import Line, Sections
from apps.core.web.pages import Pages
from apps.trading.forms.base import QUOTES
from apps.trading.models import Answer, Quotation, Waiver
from apps.trading.selectors import quotations
from apps.trading.selectors.today import Today
from apps.trading.services import quotations as services
from apps.trading.services import waivers
from apps.trading.services.flows import answer_flow
from apps.trading.views import columns


class QuotationTable(tables.Table):
    security = columns.security(linkify=lambda record: columns.own_page(record))
    side = tables.Column(_("The quoting firm's side"))
    quantity = tables.Figure(_("Quantity"))
    shown_price = columns.price()
    launched_at = tables.When(_("Launched at"))
    allotted = tables.Figure(_("Allotted"))
    state = tables.State(_("State"))


class QuotationFilters(django_filters.FilterSet):
    search = columns.search()
    state = tables.choice(Quotation.State.choices)


class QuotationPages(Pages):
    model, table, filters = Quotation, QuotationTable, QuotationFilters
    actions = (services.notify_quotation,)
    lead_template, live = "trading/_quotation.html", True
    empty = _("A quotation asks the whole market, anonymously, for offers to fill one large block.")

    def sections(self, viewer: Actor, row: Any) -> Sections:
        times: list[Line] = [
            "entered_at",
            "ready_at",
            "launched_at",
            "answers_until",
            "allot_until",
            "settlement_date",
        ]
        own: list[Line] = ["firm", "user", "account", "shows_price"]
        return [
            (_("Block quotation"), ["emission", *times]),
            (_("Seen only by the quoting firm and the exchange"), own if row.is_inside else []),
        ]

    def context(self, viewer: Actor, row: Any) -> dict[str, Any]:
        own = quotations.answers(viewer).filter(quotation=row, firm_id=viewer.firm_id or 0)
        disclosed = quotations.disclosed(row)
        is_coming = row.state in (Quotation.State.NOTIFIED, Quotation.State.SUBSCRIPTION)
        return {
            "quote": QUOTES[row.valuer.quote],
            "band": is_coming and quotations.band(Today(), row.emission, row.settlement_date),
            "disclosed": disclosed,
            "on_terms": quotations.on_terms(row) if row.is_inside and disclosed else None,
            "own": list(columns.with_buttons(viewer, answer_flow, own)),
        }


class AnswerTable(tables.Table):
    entered_at = columns.entered_at()
    security = columns.security("quotation__emission")
    price = columns.price()
    quantity = tables.Figure(_("Quantity"))
    allotted = tables.Figure(_("Allotted"))
    account = tables.Column(_("Account"), "account__code")
    state = tables.State(_("State"))


class AnswerFilters(django_filters.FilterSet):
    search = columns.search("quotation__emission", "account__code")
    state = tables.choice(Answer.State.choices)


class AnswerPages(Pages):
    model, table, filters = Answer, AnswerTable, AnswerFilters
    empty = _("To answer, open a block quotation that is taking answers.")

    def sections(self, viewer: Actor, row: Answer) -> Sections:
        return [
            (_("Figures"), ["quotation", "price", "quantity", "allotted", "contract"]),
            (_("Whose it is"), ["firm", "user", "account", "entered_at"]),
        ]


class WaiverTable(tables.Table):
    day = tables.When(_("Date"), linkify=lambda record: columns.own_page(record))
    security = columns.security()
    firm = tables.Column(_("Firm"), "firm__code")
    reason = tables.Column(_("Reason"))
    state = tables.State(_("State"))


class WaiverFilters(django_filters.FilterSet):
    search = columns.search()
    state = tables.choice(Waiver.State.choices)


class WaiverPages(Pages):
    model, table, filters = Waiver, WaiverTable, WaiverFilters
    actions = (waivers.request_waiver,)
    empty = _("On request, a security can be quoted outside its band for an hour on Fridays.")

    def sections(self, viewer: Actor, row: Waiver) -> Sections:
        return [(_("Request"), ["emission", "day", "firm", "reason"])]
