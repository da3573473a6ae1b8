"""Columns and filters for lists. A column shows a formatted value and exports the raw one."""

from collections.abc import Callable
from datetime import datetime
from functools import reduce
from operator import or_
from typing import Any

import django_filters
from django import forms
from django.db.models import Q, QuerySet
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _
from django_tables2 import Column, Table

from apps.core import clock, wording
from apps.core.forms.fields import DateField

__all__ = [
    "Column",
    "Figure",
    "Name",
    "Related",
    "Search",
    "State",
    "Table",
    "When",
    "choice",
    "on",
    "since",
    "until",
]


class Figure(Column):
    def __init__(
        self, *args: Any, shown: Callable[[Any], str] = wording.number, **options: Any
    ) -> None:
        self.shown = shown
        super().__init__(*args, attrs={"cell": {"class": "figure"}}, **options)

    def render(self, value: Any) -> str:
        return self.shown(value)

    def value(self, value: Any) -> Any:
        return value


class Name(Column):
    """Kept to one line, and cut short if it is long."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(
            *args, attrs={"td": {"class": "name", "title": lambda value: value}}, **options
        )


class When(Column):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, attrs={"cell": {"class": "tight"}}, **options)

    def render(self, value: Any) -> str:
        return wording.show(value)

    def value(self, value: Any) -> Any:
        return value.astimezone(clock.zone()) if isinstance(value, datetime) else value


class State(Column):
    def render(self, record: Any) -> str:
        return render_to_string("core/_state.html", {"row": record})

    def value(self, record: Any) -> str:
        return str(record.state_label)


class Search(django_filters.CharFilter):
    """One box that looks in several columns."""

    def __init__(self, *columns: str) -> None:
        super().__init__(label=_("Search"), widget=forms.SearchInput, max_length=100)
        self.columns = columns

    def filter(self, rows: QuerySet[Any], value: str) -> QuerySet[Any]:
        if not value:
            return rows
        return rows.filter(
            reduce(or_, (Q(**{f"{name}__icontains": value}) for name in self.columns))
        )


class _DayFilter(django_filters.DateFilter):
    field_class = DateField


def since(column: str) -> django_filters.Filter:
    return _DayFilter(column, "gte", label=_("From"))


def until(column: str) -> django_filters.Filter:
    return _DayFilter(column, "lte", label=_("To"))


def on(column: str) -> django_filters.Filter:
    """For links alone."""
    return _DayFilter(column, widget=forms.HiddenInput)


def choice(
    choices: Any, label: object = _("State"), column: str | None = None
) -> django_filters.Filter:
    return django_filters.ChoiceFilter(column, choices=choices, label=label, empty_label=_("All"))


class _IdField(forms.IntegerField):
    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=1, max_value=2**63 - 1, **options)


class Related(django_filters.NumberFilter):
    """Narrows a list to one parent, by its identifier: never a drop-down of other firms' rows."""

    field_class = _IdField

    def __init__(self, column: str) -> None:
        super().__init__(column, widget=forms.HiddenInput)

    def get_max_validator(self) -> None:
        return None
