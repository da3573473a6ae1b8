from django.contrib import admin

from apps.core.web.backoffice import BackOffice
from apps.facilities import models
from apps.facilities.views import pages


@admin.register(models.FacilitySwitch)
class SwitchAdmin(BackOffice):
    pages = pages.SwitchPages()


@admin.register(models.FxLicence)
class LicenceAdmin(BackOffice):
    pages = pages.LicencePages()
    list_filter = ("state", "kind")
    search_fields = ("firm__code", "firm__name")


@admin.register(models.CurrencyOffer)
class CurrencyOfferAdmin(BackOffice):
    pages = pages.CurrencyOfferPages()
    list_filter = ("state",)
    search_fields = ("firm__code", "board")


@admin.register(models.Acceptance)
class AcceptanceAdmin(BackOffice):
    pages = pages.AcceptancePages()
    list_filter = ("state",)
    search_fields = ("number", "issuer__firm__code")
