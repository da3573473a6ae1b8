"""The OpenAPI document, and the page that shows it."""

import threading
from functools import cache

from django.http import HttpResponse
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularJSONAPIView, SpectacularSwaggerSplitView
from rest_framework.request import Request

from apps.core import clock, wording

_writing = threading.Lock()


@cache
def _document(rulebook: str, language: str) -> bytes:
    """It takes seconds to write, and anyone may ask for it while orders wait for the same process."""
    return bytes(OpenApiJsonRenderer().render(SchemaGenerator().get_schema(public=True)))


class Schema(SpectacularJSONAPIView):
    @extend_schema(exclude=True)
    def get(self, request: Request) -> HttpResponse:
        with _writing:
            document = _document(clock.exchange().rulebook, wording.language())
        return HttpResponse(document, OpenApiJsonRenderer.media_type)


class Docs(SpectacularSwaggerSplitView):
    template_name, url_name = "core/api_docs.html", "api:schema"
