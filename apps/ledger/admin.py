from django.contrib import admin

from apps.core.web.backoffice import BackOffice
from apps.ledger import views
from apps.ledger.models import Account, Deposit, Line


@admin.register(Account)
class BalanceAdmin(BackOffice):
    pages = views.BalancePages()
    search_fields = ("asset", "custody__code", "member__code", "member__name")


@admin.register(Line)
class StatementAdmin(BackOffice):
    pages = views.StatementPages()
    list_filter = ("entry__kind",)
    search_fields = (
        "account__asset",
        "account__custody__code",
        "account__member__code",
        "entry__reference",
    )


@admin.register(Deposit)
class DepositAdmin(BackOffice):
    pages = views.DepositPages()
    list_filter = ("state",)
    search_fields = ("asset", "reference", "member__code")
