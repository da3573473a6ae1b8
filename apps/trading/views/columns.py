"""What the lists and pages of every venue share."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.core import wording
from apps.core.actors import Actor
from apps.core.web import tables
from apps.core.workflow import Workflow


def own_page(record: Any) -> str:
    return str(record.get_absolute_url())


def entered_at() -> tables.When:
    return tables.When(_("Entered at"), linkify=lambda record: own_page(record))


def security(path: str = "emission", **options: Any) -> tables.Name:
    order_by = (f"{path}__issuer__firm__code", f"{path}__series")
    return tables.Name(_("Security"), path, order_by=order_by, **options)


def price(path: str | None = None, label: StrOrPromise = "") -> tables.Figure:
    return tables.Figure(label or _("Price or yield"), path, shown=wording.price)


def search(path: str = "emission", *others: str) -> tables.Search:
    names = ("code", "series", "issuer__firm__code")
    return tables.Search(*(f"{path}__{name}" for name in names), *others)


def with_buttons(
    viewer: Actor, flow: Workflow[Any], rows: Iterable[Any]
) -> Iterator[tuple[Any, list[tuple[StrOrPromise, str]]]]:
    """For a firm's own offers, listed on the page of what they answer."""
    for row in rows:
        offered = (step for step in flow.manual if step.is_offered(viewer, row))
        space = row._meta.model_name
        yield (
            row,
            [(step.label, reverse(f"{space}:{step.name}", args=[row.pk])) for step in offered],
        )
