from django.contrib import admin

from apps.core.web.backoffice import BackOffice
from apps.marketdata import views
from apps.marketdata.models import Rate


@admin.register(Rate)
class RateAdmin(BackOffice):
    pages = views.RatePages()
    list_filter = ("code",)
