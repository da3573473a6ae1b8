from django.contrib import admin

from apps.core.web.backoffice import BackOffice
from apps.invoices import views
from apps.invoices.models import Invoice, Month


@admin.register(Invoice)
class InvoiceAdmin(BackOffice):
    pages = views.InvoicePages()
    list_filter = ("state", "month")
    search_fields = ("number", "billed_to")


@admin.register(Month)
class MonthAdmin(BackOffice):
    pages = views.MonthPages()
