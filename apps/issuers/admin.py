from django.contrib import admin

from apps.core.web.backoffice import BackOffice
from apps.issuers import views
from apps.issuers.models import Issuer


@admin.register(Issuer)
class IssuerAdmin(BackOffice):
    pages = views.IssuerPages()
    list_filter = ("state", "sector")
    search_fields = ("firm__name", "firm__code", "legal_id")
