"""The money market's public figures."""

from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from apps.core.actors import actor_of
from apps.core.forms import InputForm, fields
from apps.repos.selectors import repos
from apps.trading.selectors.today import Today


class YieldsDayForm(InputForm):
    day = fields.DateField(label=_("Date"), required=False)


def published(asked: date | None) -> dict[str, Any]:
    """Never a day whose session is still open."""
    today = Today()
    latest = repos.last_published(today)
    day = min(asked or latest, latest)
    return {
        "day": day,
        "yields": repos.reference_yields(today, day),
        "open_interest": repos.open_interest(),
    }


@require_safe
def show(request: HttpRequest) -> HttpResponse:
    form = YieldsDayForm(request.GET, actor=actor_of(request))
    found = published(form.cleaned_data["day"] if form.is_valid() else None)
    return render(
        request,
        "repos/statistics.html",
        {"title": _("Repo reference yields"), "form": form, **found},
    )


urls = ([path("", show, name="show")], "repo_yields")
