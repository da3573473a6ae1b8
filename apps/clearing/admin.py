from django.contrib import admin

from apps.clearing import views
from apps.clearing.models import Batch, Position, Shortfall
from apps.core.web.backoffice import BackOffice


@admin.register(Batch)
class BatchAdmin(BackOffice):
    pages = views.BatchPages()
    list_filter = ("state",)


@admin.register(Position)
class PositionAdmin(BackOffice):
    pages = views.PositionPages()
    search_fields = ("asset", "account__code", "member__code", "member__name")


@admin.register(Shortfall)
class ShortfallAdmin(BackOffice):
    pages = views.ShortfallPages()
    list_filter = ("state",)
    search_fields = ("asset", "member__name", "=leg__contract__id")
