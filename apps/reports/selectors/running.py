"""Running a report: its rows as a query, and those rows as tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from apps.core.grids import Grid, Named
from apps.reports.selectors.universes import Field, Scope, Universe


@dataclass(frozen=True)
class Report:
    """With no `groups` it lists the detail. Totals are always kept apart by currency."""

    universe: Universe
    scope: Scope
    filters: Mapping[str, str]
    groups: Sequence[str]

    @cached_property
    def known(self) -> dict[str, Field]:
        """The columns that this scope may group or filter by."""
        return {one.key: one for one in self.universe.groups if self._may_show(one)}

    def _may_show(self, one: Field) -> bool:
        return not (one.private and self.scope.is_market)

    @cached_property
    def chosen(self) -> QuerySet[Any]:
        named = {f"by_{key}": one.expression for key, one in self.known.items()}
        rows = self.universe.rows(self.scope).alias(**named)
        for key, value in self.filters.items():
            if key == "security":
                rows = rows.filter(Q(by_security__icontains=value) | Q(by_code__iexact=value))
            else:
                rows = rows.filter(**{f"by_{key}__iexact": value})
        return rows

    def totalled(self, groups: Sequence[str]) -> tuple[list[Field], QuerySet[Any]]:
        keys = [self.known[key] for key in dict.fromkeys((*groups, "currency"))]
        is_one = not {"security", "code"}.isdisjoint(groups)
        sums = [
            one
            for one in self.universe.totals
            if self._may_show(one) and (is_one or not one.of_one_security)
        ]
        names = {f"group_{one.key}": one.expression for one in keys}
        rows = self.chosen.annotate(**names).values_list(*names)
        rows = rows.annotate(**{f"total_{one.key}": one.expression for one in sums})
        return [*keys, *sums], rows.order_by(*names)

    @cached_property
    def body(self) -> tuple[list[Field], QuerySet[Any]]:
        if self.groups or (self.scope.is_market and not self.universe.is_public):
            return self.totalled(self.groups)
        *named, currency = (self.known[key] for key in self.universe.listed)
        words = [one for one in self.universe.figures if not one.shown]
        figures = [one for one in self.universe.figures if one.shown]
        fields = [*words, *named, *figures, currency]
        names = {f"column_{one.key}": one.expression for one in fields}
        return fields, self.chosen.annotate(**names).values_list(*names).order_by("-pk")

    @property
    def title(self) -> str:
        whose = _("Market totals") if self.scope.is_market else _("Own detail")
        return str(
            self.universe.title if self.universe.is_public else f"{self.universe.title} · {whose}"
        )

    def grid(self, rows: Iterable[Sequence[Any]], *, links: bool = True) -> Grid:
        """Of some of the rows of `body`."""
        fields = self.body[0]
        columns = [one.column for one in fields]
        return Grid(self.title, columns, list(worded(fields, rows, links)), self.universe.note)

    def totals(self) -> Grid:
        fields, rows = self.totalled(())
        return Grid(_("Totals"), [one.column for one in fields], list(rows))


def worded(fields: list[Field], rows: Iterable[Sequence[Any]], links: bool) -> Iterator[list[Any]]:
    """Codes get their labels, and with `links` a contract its page."""

    def namer(one: Field) -> Any:
        if one.choices:
            labels = {value: Named(value, str(label)) for value, label in one.choices.items()}
            return lambda value: labels.get(value, value)
        if one.key == "contract" and links:
            return lambda pk: Named(pk, pk, reverse("contract:detail", args=[pk]))
        return _month if one.key == "month" else None

    namers = [(place, name) for place, one in enumerate(fields) if (name := namer(one))]
    for row in map(list, rows):
        for place, name in namers:
            row[place] = name(row[place])
        yield row


def _month(first: date | None) -> Named | None:
    return Named(f"{first:%Y-%m}", date_format(first, "M Y")) if first else None
