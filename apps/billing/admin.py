from django.contrib import admin

from apps.billing import views
from apps.billing.models import Charge
from apps.core.web.backoffice import BackOffice


@admin.register(Charge)
class ChargeAdmin(BackOffice):
    pages = views.ChargePages()
    search_fields = ("firm__code", "firm__name", "fee")
