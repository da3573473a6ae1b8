"""Errors outside any view: a page for people, and the API's one shape for machines."""

import sys

from django.core.exceptions import RequestDataTooBig, TooManyFilesSent
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from apps.core import wording
from apps.core.rules.refusals import Busy


def is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")


def error_response(request: HttpRequest, status: int, code: str, detail: str) -> HttpResponse:
    if is_api(request):
        kind = "server_error" if status >= 500 else "client_error"
        errors = [{"code": code, "detail": detail, "attr": None}]
        return JsonResponse({"type": kind, "errors": errors}, status=status)
    context = {"status": status, "detail": detail}
    if status < 500 and hasattr(request, "user"):
        return render(request, "core/error.html", context, status=status)
    return HttpResponse(render_to_string("core/error.html", context), status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, RequestDataTooBig | TooManyFilesSent):
        return error_response(request, 413, "request_too_large", _("The request is too large."))
    return error_response(request, 400, "bad_request", _("The request is malformed."))


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return error_response(request, 403, "not_allowed", _("Your role does not allow this."))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    detail = _("There is no such page, or it is not yours to see.")
    return error_response(request, 404, "not_found", detail)


def outage(error: BaseException | None) -> Busy | None:
    """If it means that the database is out of reach. A connection can be lost during its commit."""
    state = getattr(error and error.__cause__, "sqlstate", None) or "08"
    if isinstance(error, OperationalError | InterfaceError) and state.startswith(("08", "57P")):
        return Busy(
            "unavailable",
            "The exchange cannot reach its database. Check whether your request took effect before "
            "you make a new one.",
        )
    return None


def server_error(request: HttpRequest) -> HttpResponse:
    if refusal := outage(sys.exception()):
        return error_response(request, refusal.status, refusal.codes[0], wording.reasons(refusal))
    detail = _(
        "Something failed on our side. Check whether your request took effect, then try again."
    )
    return error_response(request, 500, "error", detail)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    detail = _("This form has expired, and nothing was changed. Go back, reload it and try again.")
    return error_response(request, 403, "expired_form", detail)
