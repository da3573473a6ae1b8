from django.contrib import admin

from apps.core.web.backoffice import BackOffice
from apps.valuation import models
from apps.valuation.views import pages


@admin.register(models.Valuation)
class ValuationAdmin(BackOffice):
    pages = pages.ValuationPages()


@admin.register(models.Mark)
class MarkAdmin(BackOffice):
    pages = pages.MarkPages()
    list_filter = ("state", "source", "liquidity")
    search_fields = ("emission__code", "emission__series")


@admin.register(models.Vector)
class VectorAdmin(BackOffice):
    pages = pages.VectorPages()


@admin.register(models.Rating)
class RatingAdmin(BackOffice):
    pages = pages.RatingPages()
    list_filter = ("agency",)
    search_fields = ("emission__code", "issuer__firm__code")


@admin.register(models.Profile)
class ProfileAdmin(BackOffice):
    pages = pages.ProfilePages()
