from django.contrib import admin

from apps.contracts import views
from apps.contracts.models import Contract
from apps.core.web.backoffice import LongBackOffice


@admin.register(Contract)
class ContractAdmin(LongBackOffice):
    pages = views.ContractPages()
    list_filter = ("state",)
    search_fields = ("=id", "emission__code", "emission__series", "buyer__name", "seller__name")
