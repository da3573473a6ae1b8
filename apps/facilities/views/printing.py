"""Rows that print as forms, in the portal and through the API."""

from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.http import Http404, HttpRequest, HttpResponse
from django.urls import URLPattern, path, reverse
from django.utils.text import slugify
from django.views.decorators.http import require_safe
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import decorators
from rest_framework.request import Request

from apps.core import wording
from apps.core.actors import Actor, actor_of
from apps.core.api.resources import Resource
from apps.core.web import downloads
from apps.core.web.facts import Sections
from apps.core.web.pages import Button, Pages

Lines = list[tuple[Any, object]]


class Paper(NamedTuple):
    """`name` is also its file's."""

    name: str
    title: str
    sections: Sequence[tuple[Any, Lines]]


class PrintedPages(Pages):
    def papers(self, viewer: Actor, row: Any) -> list[Paper]:
        """Those that the viewer may print. The first is the row's own."""
        raise NotImplementedError

    def sections(self, viewer: Actor, row: Any) -> Sections:
        return self.papers(viewer, row)[0].sections

    def more_buttons(self, viewer: Actor, row: Any) -> list[Button]:
        url = reverse(f"{self.model._meta.model_name}:print", args=[row.pk])
        return [
            Button(f"{paper.name} (PDF)", f"{url}?{urlencode({'form': paper.name})}")
            for paper in self.papers(viewer, row)
        ]

    def more_urls(self) -> list[URLPattern]:
        return [path(f"{self.row_route}print/", require_safe(self.print_view), name="print")]

    def print_view(self, request: HttpRequest, pk: object) -> HttpResponse:
        return self.turn_away(request) or self.printed(request, self.find(request, pk))

    def printed(self, request: HttpRequest | Request, row: Any) -> HttpResponse:
        from apps.core.web import pdf  # slow to import, and seldom needed

        asked = request.GET.get("form", "")
        for paper in self.papers(actor_of(request), row):
            if asked in ("", paper.name):
                # A form shows every field of its model, filled or not.
                sections = [
                    (heading, [(label, wording.show(value)) for label, value in lines])
                    for heading, lines in paper.sections
                ]
                content = pdf.form(paper.title, sections)
                return downloads.attachment(
                    f"{slugify(paper.name)}.pdf", content, "application/pdf"
                )
        raise Http404


class Printed(Resource):
    @extend_schema(
        summary="One of its forms, as a PDF",
        parameters=[
            OpenApiParameter("form", description="Its name, as in CFD-2. By default, the first.")
        ],
        responses={(200, "application/pdf"): OpenApiTypes.BINARY},
    )
    @decorators.action(detail=True, filter_backends=[], pagination_class=None)
    def print(self, request: Request, pk: str) -> HttpResponse:
        assert isinstance(self.pages, PrintedPages)
        return self.pages.printed(request, self.get_object())
