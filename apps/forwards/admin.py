from django.contrib import admin

from apps.core.web.backoffice import BackOffice
from apps.forwards.models import FxForward
from apps.forwards.views import ForwardPages


@admin.register(FxForward)
class ForwardAdmin(BackOffice):
    pages = ForwardPages()
    list_filter = ("state", "kind")
    search_fields = ("=id", "buyer__code", "seller__code")
