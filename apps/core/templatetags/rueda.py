"""Filters and tags that every template has."""

from typing import Any

from django import template
from django.templatetags.static import static

from apps.core import wording
from apps.core.web import links

register = template.Library()
register.filter("show", wording.show)
register.simple_tag(static, name="asset")


@register.filter
def money(value: Any) -> str:
    return wording.NOTHING if value is None else wording.money(value)


@register.filter
def price(value: Any) -> str:
    return wording.NOTHING if value is None else wording.price(value)


@register.filter
def model_name(row: Any) -> str:
    return str(row._meta.model_name)


@register.simple_tag(takes_context=True)
def href(context: template.Context, row: Any) -> str:
    return links.row_url(context["request"], row)
