from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.actors import Actor
from apps.core.web import tables
from apps.core.web.facts import Sections
from apps.core.web.pages import Pages
from apps.ledger import selectors
from apps.ledger.models import Account, Deposit, Entry, Line
from apps.ledger.services import funding, movements


class BalanceTable(tables.Table):
    asset = tables.Column(_("Asset"))
    issuer = tables.Column(_("Issuer"), default=_("Cash"))
    series = tables.Column(_("Series"))
    member = tables.Column(_("Member"), "member__code", default=_("The exchange"))
    custody = tables.Column(_("Account"), order_by="custody__code")
    balance = tables.Figure(_("Available"), shown=wording.money)
    blocked = tables.Figure(_("Blocked"), shown=wording.money)


class BalanceFilters(django_filters.FilterSet):
    search = tables.Search(
        "asset", "series", "issuer", "custody__code", "custody__name", "member__code"
    )


class BalancePages(Pages):
    model, table, filters = Account, BalanceTable, BalanceFilters
    title = _("Holdings and cash")
    actions = (movements.record_cash, movements.record_securities, funding.transfer_securities)
    empty = _("Nothing has been paid in or settled yet.")

    def visible(self, viewer: Actor) -> QuerySet[Any]:
        return selectors.balances(viewer)


class StatementTable(tables.Table):
    at = tables.When(_("When"), "entry__at")
    kind = tables.Column(_("Movement"), "entry__kind")
    reference = tables.Column(_("Reference"), "entry__reference")
    asset = tables.Column(_("Asset"), "account__asset")
    member = tables.Column(_("Member"), "account__member__code")
    custody = tables.Column(_("Account"), "account__custody__code")
    purpose = tables.Column(_("Sub-account"), "account__purpose")
    amount = tables.Figure(_("Amount"), shown=wording.money)
    balance = tables.Figure(_("Balance"), shown=wording.money)


class StatementFilters(django_filters.FilterSet):
    search = tables.Search("account__asset", "account__custody__code", "entry__reference")
    kind = tables.choice(Entry.Kind.choices, _("Movement"), "entry__kind")
    since, until = tables.since("entry__at__date"), tables.until("entry__at__date")


class StatementPages(Pages):
    model, table, filters = Line, StatementTable, StatementFilters
    empty = _("Nothing has been paid in or settled yet.")

    def visible(self, viewer: Actor) -> QuerySet[Any]:
        return selectors.statement(viewer)


class DepositTable(tables.Table):
    at = tables.When(_("When"), linkify=True)
    member = tables.Column(_("Member"), "member__code")
    account = tables.Column(_("Account"), "account__code")
    asset = tables.Column(_("Asset"))
    amount = tables.Figure(_("Amount"), shown=wording.money)
    reference = tables.Name(_("Reference"))
    state = tables.State(_("State"))


class DepositFilters(django_filters.FilterSet):
    search = tables.Search("asset", "reference", "member__code", "account__code")
    state = tables.choice(Deposit.State.choices)


class DepositPages(Pages):
    model, table, filters = Deposit, DepositTable, DepositFilters
    actions = (funding.announce_cash, funding.announce_securities)
    empty = _("No deposit has been announced.")

    def sections(self, viewer: Actor, row: Deposit) -> Sections:
        amount = (_("Amount"), f"{wording.money(row.amount)} {row.asset}")
        return [(_("Deposit"), ["member", "account", amount, "reference", "at"])]
