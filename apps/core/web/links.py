"""A row has a page in the portal and another in the admin: links stay on the reader's side."""

from typing import Any

from django.contrib import admin
from django.db.models import Model
from django.http import HttpRequest
from django.urls import reverse

from apps.core.workflow import Action


def in_admin(request: HttpRequest) -> bool:
    return request.resolver_match is not None and request.resolver_match.app_name == "admin"


def admin_url(model: type[Model], view: str, *args: object) -> str:
    return reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{view}", args=args)


def row_url(request: HttpRequest, row: Any) -> str:
    if in_admin(request) and admin.site.is_registered(type(row)):
        return admin_url(type(row), "change", row.pk)
    return str(row.get_absolute_url())


def list_url(request: HttpRequest, model: type[Model]) -> str:
    if in_admin(request):
        return admin_url(model, "changelist")
    return reverse(f"{model._meta.model_name}:list")


def action_url(
    request: HttpRequest, model: type[Model], action: Action[..., Any], row: Model | None = None
) -> str:
    args = [row.pk] if row else []
    if in_admin(request):
        return admin_url(model, f"do_{action.name}", *args)
    return reverse(f"{model._meta.model_name}:{action.name}", args=args)
