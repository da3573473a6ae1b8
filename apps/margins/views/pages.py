from datetime import timedelta
from decimal import Decimal
from typing import Any

import django_filters
from django.db.models import Count, Q, QuerySet, Sum
from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from apps.core import clock, wording
from apps.core.actors import STAFF, Actor
from apps.core.web import charts, tables
from apps.core.web.facts import Line, Sections
from apps.core.web.pages import Button, Pages
from apps.margins.models import Cover, MarginCall, MarginDay, Reading
from apps.margins.selectors import positions
from apps.margins.selectors.assessing import Assessor
from apps.margins.services import collateral
from apps.trading.views.columns import own_page

_STANDINGS = {
    "deficit": (_("In deficit"), Q(balance__lt=0)),
    "unpriced": (_("With a price missing"), Q(owed__isnull=False, balance__isnull=True)),
    "unpledged": (_("Not pledged"), Q(kind=Cover.Kind.SALE) & ~Q(collateral__origin="underlying")),
}


def what_if_button() -> Button:
    return Button(_("What if prices fall?"), reverse("what_if:show"))


class CoverTable(tables.Table):
    name = tables.Column(_("Position"), "pk", linkify=lambda record: own_page(record))
    member = tables.Column(_("Custodian"), "member__code")
    account = tables.Column(_("Account"), "account__code")
    currency = tables.Column(_("Currency"))
    owed = tables.Figure(_("Owed"), shown=wording.money)
    balance = tables.Figure(_("Excess or deficit"), shown=wording.money)
    state = tables.State(_("State"))

    def render_name(self, record: Cover) -> str:
        return str(record)


class CoverFilters(django_filters.FilterSet):
    search = tables.Search("account__code", "member__code", "pool_class")
    kind = tables.choice([one for one in Cover.Kind.choices if one[0] != Cover.Kind.CFD], _("Kind"))
    state = tables.choice(Cover.State.choices)
    standing = django_filters.ChoiceFilter(
        label=_("This morning"),
        choices=[(name, label) for name, (label, _test) in _STANDINGS.items()],
        empty_label=_("All"),
        method=lambda rows, _name, value: rows.filter(_STANDINGS[value][1], state=Cover.State.OPEN),
    )


def cover_context(cover: Cover) -> dict[str, Any]:
    """Today's figures, lot by lot, and each morning's cover on a chart."""
    assessor, readings = Assessor(), positions.readings(cover)
    ratios = [
        (date_format(one.day, "j M"), round(100 * one.lendable / one.owed, 2))
        for one in readings
        if one.lendable is not None and one.owed
    ]
    context: dict[str, Any] = {"cover": cover, "readings": readings[::-1][:10]}
    if ratios:
        title = str(_("Value after haircut, as a percentage of what is owed"))
        context["chart"] = charts.series(ratios, y_title=title, y_guide=(Decimal(100), ""))
    if cover.state == Cover.State.OPEN:
        soon = assessor.day + timedelta(days=assessor.parameters.count("margins.substitution_days"))
        context |= {"lines": assessor.lines(cover), "soon": soon, "now": clock.now()}
        context["found"] = None if cover.kind == Cover.Kind.SALE else assessor.one(cover)
        context["available"] = positions.available(cover) if cover.pool_class else None
    return context


class CoverPages(Pages):
    model, table, filters = Cover, CoverTable, CoverFilters
    actions = (collateral.open_pool,)
    lead_template, template = "margins/_cover.html", "margins/_readings.html"
    empty = _(
        "A repo's collateral comes here when its first leg settles. So do forwards and pools."
    )

    def sections(self, viewer: Actor, row: Cover) -> Sections:
        calls: list[Line] = [
            (wording.show(call.day), call)
            for call in positions.calls(viewer).filter(cover=row)[:10]
        ]
        debts: list[Line] = [
            (f"{debt.contract} · {wording.show(debt.ends_on)}", wording.money(debt.final))
            for debt in row.debts.select_related("contract").order_by("ends_on", "pk")[:50]
        ]
        facts: list[Line] = [
            "kind",
            "contract",
            "member",
            "firm",
            "account",
            "currency",
            "haircut_pct",
            "margin_pct",
        ]
        return [(_("Position"), facts), (_("Due at maturity"), debts), (_("Margin calls"), calls)]

    def context(self, viewer: Actor, row: Cover) -> dict[str, Any]:
        return cover_context(row)

    def list_buttons(self, viewer: Actor) -> list[Button]:
        return [what_if_button()]


class CallTable(tables.Table):
    day = tables.When(_("Date"), linkify=lambda record: own_page(record))
    cover = tables.Column(_("Position"))
    member = tables.Column(_("Custodian"), "member__code")
    amount = tables.Figure(_("Amount called"), shown=wording.money)
    outstanding = tables.Figure(_("Outstanding"), shown=wording.money)
    currency = tables.Column(_("Currency"))
    due_at = tables.When(_("Securities are taken until"))
    state = tables.State(_("State"))


class CallFilters(django_filters.FilterSet):
    search = tables.Search("cover__account__code", "member__code")
    state = tables.choice(MarginCall.State.choices)
    since, until = tables.since("day"), tables.until("day")


class CallPages(Pages):
    model, table, filters = MarginCall, CallTable, CallFilters
    template = "margins/_call.html"
    empty = _(
        "Positions are valued at the start of each business day, and any call is published here."
    )

    def sections(self, viewer: Actor, row: MarginCall) -> Sections:
        reading = Reading.objects.get(cover=row.cover, day=row.day)
        figures: list[Line] = [
            (label, wording.money(amount or 0))
            for label, amount in (
                (_("Market value"), reading.value),
                (_("Value after haircut"), reading.lendable),
                (_("Owed"), reading.owed),
            )
        ]
        amounts: list[Line] = [
            (_("Amount called"), wording.money(row.amount)),
            (_("Outstanding"), wording.money(row.outstanding)),
        ]
        return [
            (_("Margin call"), ["cover", "member", *amounts, "due_at"]),
            (
                _("That evening") if row.cover.kind == Cover.Kind.CFD else _("That morning"),
                ["day", *figures],
            ),
        ]

    def context(self, viewer: Actor, row: MarginCall) -> dict[str, Any]:
        return (
            cover_context(row.cover)
            if positions.covers(viewer).filter(pk=row.cover_id).exists()
            else {}
        )

    def more_buttons(self, viewer: Actor, row: MarginCall) -> list[Button]:
        if row.cover.kind != Cover.Kind.CFD:
            return []
        return [Button(_("CFD collateral"), reverse("cfdguarantee:list"), advances=True)]

    def list_buttons(self, viewer: Actor) -> list[Button]:
        return [what_if_button()]


class DayTable(tables.Table):
    day = tables.When(_("Date"))
    state = tables.State(_("State"))


class MarginDayPages(Pages):
    model, table = MarginDay, DayTable
    open_to = (STAFF,)

    def sections(self, viewer: Actor, row: MarginDay) -> Sections:
        readings: QuerySet[Reading] = Reading.objects.filter(day=row.day).exclude(
            cover__kind=Cover.Kind.CFD
        )
        counts = readings.aggregate(
            all=Count("pk"), unpriced=Count("pk", Q(value=None)), called=Count("pk", Q(call__gt=0))
        )
        totals = (
            readings.filter(call__gt=0)
            .values_list("cover__currency")
            .annotate(Sum("call"))
            .order_by("cover__currency")
        )
        return [
            (
                _("Positions in trust"),
                [
                    (_("Valued"), counts["all"] - counts["unpriced"]),
                    (_("With a price missing"), counts["unpriced"]),
                    (_("Margin calls"), counts["called"]),
                ],
            ),
            (_("Amount called"), [(currency, wording.money(total)) for currency, total in totals]),
        ]

    def more_buttons(self, viewer: Actor, row: MarginDay) -> list[Button]:
        return [
            Button(
                _("Margin calls"), f"{reverse('margincall:list')}?since={row.day}&until={row.day}"
            ),
            what_if_button(),
        ]
