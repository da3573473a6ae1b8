from typing import Any

import django_filters
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.actors import STAFF, USERS, VISITORS, Actor
from apps.core.web import charts, tables
from apps.core.web.facts import Line, Sections
from apps.core.web.pages import Button, Pages
from apps.trading.views import columns
from apps.valuation.models import LIQUIDITIES, SOURCES, Mark, Profile, Rating, Valuation, Vector
from apps.valuation.selectors import marks
from apps.valuation.services import ratings, vectors
from apps.valuation.views import workings

_CHARTED = 60


def _percent(label: Any, **options: Any) -> tables.Figure:
    return tables.Figure(label, shown=lambda value: wording.number(value, 1, 2), **options)


class MarkTable(tables.Table):
    day = tables.When(_("Date"))
    security = columns.security(linkify=lambda record: columns.own_page(record))
    price = columns.price(label=_("Vector price"))
    source = tables.Column(_("Source"))
    liquidity = tables.Column(_("Liquidity"))
    adjusted = columns.price(label=_("Adjusted price"))
    scale = tables.Column(_("Class"))
    performance_pct = _percent(_("Performance (%)"))
    margin_pct = _percent(_("Margin (%)"))
    total_pct = _percent(_("Total (%)"), orderable=False)
    crossed_pct = _percent(_("In another currency (%)"), orderable=False)


class MarkFilters(django_filters.FilterSet):
    """The latest report, unless some days or a security are asked for."""

    search = columns.search()
    source = tables.choice(list(SOURCES.items()), _("Source"))
    liquidity = tables.choice(list(LIQUIDITIES.items()), _("Liquidity"))
    since, until = tables.since("day"), tables.until("day")
    holds_on = tables.on("valuation__holds_on")
    valuation, emission = tables.Related("valuation_id"), tables.Related("emission_id")

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        rows = queryset.filter(state=Mark.State.CURRENT)
        if not any(
            self.form.cleaned_data.get(name)
            for name in ("since", "until", "holds_on", "valuation", "emission")
        ):
            rows = rows.filter(day=Mark.objects.order_by("-day").values("day")[:1])
        return super().filter_queryset(rows)


class MarkPages(Pages):
    model, table, filters = Mark, MarkTable, MarkFilters
    open_to = (VISITORS, USERS)
    lead_template, template = "valuation/_mark.html", "valuation/_activity.html"
    empty = _("Prices and haircuts are published each afternoon, once vendors send their vectors.")

    def sections(self, viewer: Actor, row: Mark) -> Sections:
        return workings.sections(viewer, row)

    def context(self, viewer: Actor, row: Mark) -> dict[str, Any]:
        priced = Mark.objects.filter(
            emission=row.emission, day__lte=row.day, state=Mark.State.CURRENT, price__isnull=False
        )
        latest = list(priced.order_by("-day").values_list("day", "price")[:_CHARTED])
        points = [(date_format(day, "j M"), price) for day, price in reversed(latest) if price]
        chart = (
            charts.series(points, y_title=str(_("Vector price")), y_guide=None)
            if len(points) > 1
            else None
        )
        return {"activity": workings.activity(row), "chart": chart}

    def more_buttons(self, viewer: Actor, row: Mark) -> list[Button]:
        return [Button(_("Other days"), f"{reverse('mark:list')}?emission={row.emission_id}")]


class ValuationTable(tables.Table):
    day = tables.When(_("Date"), linkify=lambda record: columns.own_page(record))
    holds_on = tables.When(_("Holds on"))
    state = tables.State(_("State"))


class DatedFilters(django_filters.FilterSet):
    since, until = tables.since("day"), tables.until("day")


class ValuationPages(Pages):
    model, table, filters = Valuation, ValuationTable, DatedFilters
    open_to = (VISITORS, USERS)
    empty = _("The first vector that a vendor sends begins the daily valuations.")

    def sections(self, viewer: Actor, row: Valuation) -> Sections:
        current = list(row.marks.filter(state=Mark.State.CURRENT).values_list("source", flat=True))
        counts: list[Line] = [
            (label, current.count(source) or None) for source, label in SOURCES.items()
        ]
        sent: list[Line] = [
            (one.vendor.code, one.at)
            for one in marks.vectors(viewer).filter(valuation=row).defer("prices").reverse()
        ]
        return [
            (_("Valuation"), ["day", "holds_on", "absent"]),
            (_("Securities, by the source of their price"), counts),
            (_("Price vectors"), sent),
        ]

    def more_buttons(self, viewer: Actor, row: Valuation) -> list[Button]:
        report = Button(_("Collateral margins"), f"{reverse('mark:list')}?valuation={row.pk}")
        send = Button(vectors.send_vector.label, reverse("vector:send"), advances=True)
        if row.state == Valuation.State.FIXED:
            return [report]
        return [send] if vectors.send_vector.is_offered(viewer) else []


class VectorTable(tables.Table):
    at = tables.When(_("When"))
    vendor = tables.Column(_("Price vendor"), "vendor__code")
    day = tables.When(_("Prices of"), "valuation__day")
    count = tables.Figure(_("Prices"), orderable=False)
    ignored = tables.Figure(_("Codes not listed here"), orderable=False)
    is_late = tables.When(_("Late"))
    user = tables.Name(_("Who"), "user__name")


class VectorFilters(django_filters.FilterSet):
    since, until = tables.since("valuation__day"), tables.until("valuation__day")


class VectorPages(Pages):
    model, table, filters = Vector, VectorTable, VectorFilters
    actions = (vectors.send_vector,)
    empty = _("Each price vendor sees its own vectors here.")

    def visible(self, viewer: Actor) -> QuerySet[Any]:
        return marks.vectors(viewer)


class RatingTable(tables.Table):
    published_on = tables.When(_("Published on"))
    issuer = tables.Column(_("Issuer"), "issuer__firm__code")
    security = columns.security()
    agency = tables.Column(_("Agency"))
    kind = tables.Name(_("Rating scale"))
    symbol = tables.Column(_("Grade"))
    scale = tables.Column(_("Class"))


class RatingFilters(django_filters.FilterSet):
    search = columns.search("emission", "issuer__firm__code")
    agency = tables.choice(Rating.Agency.choices, _("Agency"))


class RatingPages(Pages):
    model, table, filters = Rating, RatingTable, RatingFilters
    actions, open_to = (ratings.enter_rating, ratings.load_ratings), (VISITORS, USERS)
    empty = _("With no rating, a security takes the haircuts of class E.")

    def visible(self, viewer: Actor) -> QuerySet[Any]:
        return marks.ratings()


class ProfileTable(tables.Table):
    since = tables.When(_("From"))
    issuer = tables.Column(_("Issuer"), "issuer__firm__code")
    group = tables.Name(_("Haircut group"))
    is_foreign = tables.When(_("Foreign"))
    economic_group = tables.Name(_("Economic group"))
    treasury = tables.Column(_("Follows the rating of"), "treasury__firm__code")
    programme = tables.Name(_("Market makers' programme"), orderable=False)


class ProfilePages(Pages):
    model, table = Profile, ProfileTable
    actions, open_to = (ratings.set_profile,), (STAFF,)
    empty = _(
        "With no profile, a sovereign is in group 1, another public issuer in 2, and the rest in 3."
    )

    def visible(self, viewer: Actor) -> QuerySet[Any]:
        return marks.profiles().prefetch_related("market_made")
