from django.contrib import admin

from apps.core.web.backoffice import BackOffice
from apps.emissions import views
from apps.emissions.models import Emission


@admin.register(Emission)
class EmissionAdmin(BackOffice):
    pages = views.EmissionPages()
    list_filter = ("state", "kind")
    search_fields = ("code", "series", "issuer__firm__name", "issuer__firm__code")
