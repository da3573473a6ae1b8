from django.contrib import admin

from apps.core.web.backoffice import BackOffice
from apps.margins import models
from apps.margins.views import pages


@admin.register(models.Cover)
class CoverAdmin(BackOffice):
    pages = pages.CoverPages()
    list_filter = ("state", "kind")
    search_fields = ("member__code", "account__code")


@admin.register(models.MarginCall)
class MarginCallAdmin(BackOffice):
    pages = pages.CallPages()
    list_filter = ("state",)
    search_fields = ("member__code", "cover__account__code")


@admin.register(models.MarginDay)
class MarginDayAdmin(BackOffice):
    pages = pages.MarginDayPages()
