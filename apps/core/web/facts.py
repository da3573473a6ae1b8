"""A row's attributes as labelled, formatted lines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import Model
from django.http import HttpRequest
from django.utils.text import capfirst
from django_stubs_ext import StrOrPromise

from apps.core import wording
from apps.core.actors import actor_of
from apps.core.models.fields import PercentField, PriceField
from apps.core.web import links
from apps.core.workflow import WORKFLOWS

# A line is a field's name, or a label with its value.
Line = str | tuple[StrOrPromise, object]
Sections = Sequence[tuple[StrOrPromise, Sequence[Line]]]


@dataclass(frozen=True)
class Fact:
    label: str
    text: str
    url: str = ""


def facts(request: HttpRequest, row: Model, lines: Sequence[Line]) -> Iterator[Fact]:
    """Empty values are left out."""
    for line in lines:
        label, value = field_line(row, line) if isinstance(line, str) else line
        if value not in (None, "", []):
            yield Fact(str(capfirst(str(label))), wording.show(value), _url(request, value))


def field_line(row: Model, name: str) -> tuple[StrOrPromise, object]:
    field: Any = row._meta.get_field(name)
    value = getattr(row, name)
    if field.choices and value not in (None, ""):
        value = getattr(row, f"get_{name}_display")()
    elif isinstance(field, PercentField):
        value = wording.percentage(value)
    elif isinstance(field, PriceField) and value is not None:
        value = wording.number(value, 2)
    return field.verbose_name, value


def _url(request: HttpRequest, value: object) -> str:
    """Only a page that the reader may open is linked."""
    flow = WORKFLOWS.get(value._meta.label) if isinstance(value, Model) else None
    if flow and flow.visible(actor_of(request)).filter(pk=value.pk).exists():  # type: ignore[attr-defined]
        return links.row_url(request, value)
    return ""
