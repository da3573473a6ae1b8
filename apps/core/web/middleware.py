"""What every request goes through."""

from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils import timezone, translation
from django.utils.cache import patch_cache_control, patch_vary_headers
from django.utils.translation import gettext as _

from apps.core import clock
from apps.core.web.errors import error_response, is_api

MAX_REQUEST_BYTES = 2**30

Handler = Callable[[HttpRequest], HttpResponse]


class MarketLocaleMiddleware:
    """The exchange's time zone; Spanish unless the user chose otherwise, or an API client asks."""

    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if request.path == "/healthz":
            return self.get_response(request)
        language = request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME, "")
        if is_api(request):
            language = translation.get_language_from_request(request)
        if language not in dict(settings.LANGUAGES):
            language = settings.LANGUAGE_CODE
        with translation.override(language), timezone.override(clock.zone()):
            response = self.get_response(request)
        response["Content-Language"] = language
        patch_vary_headers(response, ["Cookie"])
        patch_cache_control(response, private=True, no_store=True)  # a page may hold a sealed bid
        return response


class RequestLimitsMiddleware:
    """Refuses, unread, what no form could want. Smaller excesses get an error beside their field."""

    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        length = request.META.get("CONTENT_LENGTH") or "0"
        if length.isdecimal() and (len(length) > 15 or int(length) > MAX_REQUEST_BYTES):
            return error_response(request, 413, "request_too_large", _("The request is too large."))
        if "%00" in request.get_full_path():  # PostgreSQL cannot even compare text with a NUL
            return error_response(request, 400, "bad_request", _("The request is malformed."))
        return self.get_response(request)
