from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from apps.bulletins import views
from apps.bulletins.models import Bulletin, DistributionList
from apps.core.web.backoffice import BackOffice


@admin.register(Bulletin)
class BulletinAdmin(BackOffice):
    pages = views.BulletinPages()
    list_filter = ("state", "kind")
    search_fields = ("words",)

    def get_list_display_links(self, request: HttpRequest, list_display: Any) -> Any:
        return list_display[2:3]  # its subject: one that awaits publication has no time or number


@admin.register(DistributionList)
class DistributionListAdmin(BackOffice):
    pages = views.DistributionListPages()
    search_fields = ("firm__code", "email")
