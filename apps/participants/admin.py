from django.contrib import admin

from apps.core.web.backoffice import BackOffice
from apps.participants.models import CustodyAccount, Firm, User
from apps.participants.views import directory


@admin.register(Firm)
class FirmAdmin(BackOffice):
    pages = directory.FirmPages()
    more_columns = ("clearing_member",)
    list_filter = ("kind", "state")
    search_fields = ("name", "code")


@admin.register(User)
class UserAdmin(BackOffice):
    pages = directory.UserPages()
    more_columns = ("firm",)
    list_filter = ("state",)
    search_fields = ("name", "email", "firm__name", "firm__code")


@admin.register(CustodyAccount)
class CustodyAccountAdmin(BackOffice):
    pages = directory.CustodyAccountPages()
    search_fields = ("code", "name", "custodian__name")
