from django.contrib import admin

from apps.core.web.backoffice import BackOffice
from apps.offmarket.models import OffMarketRequest
from apps.offmarket.views import OffMarketPages


@admin.register(OffMarketRequest)
class OffMarketAdmin(BackOffice):
    pages = OffMarketPages()
    list_filter = ("state", "ground")
    search_fields = ("applicant", "firm__code", "emission__code")
