from django.contrib import admin

from apps.core.web.backoffice import BackOffice
from apps.programmes import views
from apps.programmes.models import Programme


@admin.register(Programme)
class ProgrammeAdmin(BackOffice):
    pages = views.ProgrammePages()
    list_filter = ("state",)
    search_fields = ("name", "issuer__firm__name", "issuer__firm__code")
