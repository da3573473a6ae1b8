from django.contrib import admin

from apps.core.web.backoffice import BackOffice
from apps.payments import views
from apps.payments.models import Entitlement, Payment


@admin.register(Payment)
class PaymentAdmin(BackOffice):
    pages = views.PaymentPages()
    list_filter = ("state", "kind")
    search_fields = ("emission__code", "emission__series", "emission__issuer__firm__code")


@admin.register(Entitlement)
class EntitlementAdmin(BackOffice):
    pages = views.EntitlementPages()
    more_columns = ("member",)
    search_fields = ("payment__emission__code", "member__code", "account__code")
