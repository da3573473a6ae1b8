from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from apps.core.web.backoffice import BackOffice
from apps.publications.models import Edition
from apps.publications.views.editions import EditionPages


@admin.register(Edition)
class EditionAdmin(BackOffice):
    pages = EditionPages()

    def get_list_display(self, request: HttpRequest) -> Any:
        """The files are on a bulletin's own page."""
        title, *_files, state = super().get_list_display(request)
        return [title, state]
