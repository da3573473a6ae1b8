from django.contrib import admin

from apps.billing import views
from apps.billing.models import Charge, Subscription
from apps.core.web.backoffice import BackOffice, LongBackOffice


@admin.register(Charge)
class ChargeAdmin(LongBackOffice):
    pages = views.ChargePages()
    search_fields = ("firm__code", "firm__name", "fee")


@admin.register(Subscription)
class SubscriptionAdmin(BackOffice):
    pages = views.SubscriptionPages()
    list_filter = ("state",)
    search_fields = ChargeAdmin.search_fields
