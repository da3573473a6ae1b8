from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from apps.core.actors import actor_of
from apps.margins.forms import ShockForm
from apps.margins.selectors import positions


@login_required
@require_safe
def show(request: HttpRequest) -> HttpResponse:
    viewer = actor_of(request)
    form = ShockForm(request.GET or {"prices_pct": "3"}, actor=viewer)
    outlook = positions.what_if(viewer, form.shock()) if form.is_valid() else None
    context = {"title": _("What if prices fall?"), "form": form, "outlook": outlook}
    return render(request, "margins/what_if.html", context)


urls = ([path("", show, name="show")], "what_if")
