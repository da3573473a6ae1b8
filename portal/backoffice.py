"""The admin site. Signing in, and out, is the portal's business."""

from functools import partial
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import URLPattern, URLResolver, include, path, reverse
from django.utils.functional import SimpleLazyObject
from django.utils.translation import gettext_lazy as _
from unfold.sites import UnfoldAdminSite

from apps.clearing.selectors import outlook
from apps.core import selectors
from apps.core.actors import actor_of
from apps.operations.selectors import health

_DEADLINES_SHOWN = 8


class BackOfficeSite(UnfoldAdminSite):
    def get_urls(self) -> list[URLPattern | URLResolver]:
        """Only these. Django's generic views, such as autocomplete, would go around the selectors."""
        return [
            path("", self.admin_view(self.index), name="index"),
            path("login/", self.login, name="login"),
            path("logout/", self.logout, name="logout"),
            path(
                "password_change/",
                lambda request: redirect("change_password"),
                name="password_change",
            ),
            path("jsi18n/", self.admin_view(self.i18n_javascript, cacheable=True), name="jsi18n"),
            path("search/", self.admin_view(self.search), name="search"),
            *(
                path(
                    f"{model._meta.app_label}/{model._meta.model_name}/", include(model_admin.urls)
                )
                for model, model_admin in self._registry.items()
            ),
            path(
                "<slug:app_label>/",
                lambda request, app_label: redirect("admin:index"),
                name="app_list",
            ),
        ]

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> Any:
        """Every page asks for it and none reads it, since the sidebar is Rueda's own."""
        return SimpleLazyObject(partial(super().get_app_list, request, app_label))

    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if request.user.is_authenticated and not self.has_permission(request):
            raise PermissionDenied
        return redirect_to_login(request.GET.get("next") or reverse("admin:index"))

    def index(self, request: HttpRequest, extra_context: Any = None) -> Any:
        viewer = actor_of(request)
        deadlines = selectors.deadlines(viewer)
        context = {
            **self.each_context(request),
            "title": _("Work queue"),
            "troubles": health.vitals().troubles.values(),
            "still_short": outlook.gaps(viewer, outlook.horizon())[:_DEADLINES_SHOWN],
            "tasks": selectors.tasks(viewer),
            "failing": selectors.upcoming(
                viewer, deadlines.filter(attempts__gt=0)[:_DEADLINES_SHOWN]
            ),
            "coming": selectors.upcoming(viewer, deadlines.filter(attempts=0)[:_DEADLINES_SHOWN]),
        }
        return render(request, "admin/work_queue.html", context)
