from django.contrib import admin

from apps.core.web.backoffice import BackOffice
from apps.registrations.models import Registration
from apps.registrations.views import RegistrationPages


@admin.register(Registration)
class RegistrationAdmin(BackOffice):
    pages = RegistrationPages()
    list_filter = ("state",)
    search_fields = ("firm__code", "counterparty__code")
