from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.core import clock, wording
from apps.core.actors import Actor
from apps.core.web import tables
from apps.core.web.facts import Line, Sections
from apps.core.web.pages import Pages
from apps.repos.models import Rebate, Repo, RepoLimit, Transfer
from apps.repos.selectors import repos
from apps.repos.services import limits
from apps.repos.views.offers import money, rate
from apps.trading.selectors.today import label
from apps.trading.views import columns


class RepoTable(tables.Table):
    id = tables.Column(_("Number"), localize=False, linkify=lambda record: columns.own_page(record))
    board = tables.Column(_("Board"))
    security = columns.security("contract__emission")
    borrower_code = tables.Column(_("Borrower"))
    lender_code = tables.Column(_("Lender"))
    rate_pct = rate()
    first_leg = money(_("First leg"))
    currency = tables.Column(_("Currency"))
    ends_on = tables.When(_("Ends"))
    state = tables.State(_("State"))


class RepoFilters(django_filters.FilterSet):
    search = columns.search("contract__emission", "board", "borrower_code", "lender_code")
    state = tables.choice(Repo.State.choices)
    since, until = tables.since("ends_on"), tables.until("ends_on")


class RepoPages(Pages):
    model, table, filters = Repo, RepoTable, RepoFilters
    empty = _(
        "Your firm's repos appear here as its offers trade and its registrations are confirmed."
    )

    def sections(self, viewer: Actor, row: Any) -> Sections:
        def cash(amount: Any, currency: str = row.currency) -> str:
            return f"{wording.money(amount)} {currency}"

        contract, hidden = row.contract, _("Not disclosed")
        reissued = row.back.contract if row.back.contract_id != row.pk else None
        legs: list[Line] = [
            "rate_pct",
            "starts_on",
            (_("First leg"), cash(row.first_leg)),
            "ends_on",
            (_("Second leg"), cash(row.second_leg)),
        ]
        legs += ["agreed_end"] if row.agreed_end != row.ends_on else []
        backing: list[Line] = (
            [(_("Security"), contract.emission), (_("Quantity"), contract.quantity)]
            if row.mark_id
            else []
        )
        borrower: list[Line] = ["borrower_member", "cover"] if row.borrows else []
        lender: list[Line] = (
            [
                "lender_member",
                (_("Tax withheld"), cash(row.tax, clock.exchange().currency)),
                "exposure",
            ]
            if row.lends
            else []
        )
        cases: list[Line] = [
            (case.state_label, case)
            for found in (repos.rebates, repos.transfers)
            for case in found(viewer).filter(repo=row)
        ]
        return [
            (
                _("Repo"),
                [
                    (_("Board"), label(row.board)),
                    "contract",
                    *legs,
                    (_("Second leg reissued as"), reissued),
                    "sells",
                ],
            ),
            (_("Collateral"), ["generic_class", *backing, "mark", "haircut_pct", "margin_pct"]),
            (_("Borrower"), [(_("Firm"), row.borrower_code or hidden), *borrower]),
            (_("Lender"), [(_("Firm"), row.lender_code or hidden), *lender]),
            (_("Rebates and transfers"), cases),
        ]


class RebateTable(tables.Table):
    repo = tables.Column(_("Repo"), linkify=lambda record: columns.own_page(record))
    amount = money(_("Amount"))
    currency = tables.Column(_("Currency"), "repo__currency")
    state = tables.State(_("State"))


class RebateFilters(django_filters.FilterSet):
    state = tables.choice(Rebate.State.choices)


class RebatePages(Pages):
    model, table, filters = Rebate, RebateTable, RebateFilters
    empty = _("A borrower that settles a repo early can ask the lender to give back interest.")

    def sections(self, viewer: Actor, row: Rebate) -> Sections:
        dates: list[Line] = [(_("Agreed end"), row.repo.agreed_end), (_("Ends"), row.repo.ends_on)]
        return [(_("Rebate"), ["repo", (_("Amount"), wording.money(row.amount)), *dates])]


class TransferTable(tables.Table):
    repo = tables.Column(_("Repo"), linkify=lambda record: columns.own_page(record))
    side = tables.Column(_("Side"))
    sender = tables.Column(_("Sending custodian"), "sender__code")
    receiver = tables.Column(_("Receiving custodian"), "receiver__code")
    state = tables.State(_("State"))


class TransferFilters(django_filters.FilterSet):
    state = tables.choice(Transfer.State.choices)


class TransferPages(Pages):
    model, table, filters = Transfer, TransferTable, TransferFilters
    empty = _("To transfer a repo to another custodian, open it.")

    def sections(self, viewer: Actor, row: Transfer) -> Sections:
        repo = row.repo
        account: list[Line] = (
            ["account"] if viewer.sees_all or viewer.is_of(row.receiver_id) else []
        )
        terms: list[Line] = [
            (_("Security"), repo.contract.emission),
            (_("Quantity"), repo.contract.quantity),
            (_("Second leg"), f"{wording.money(repo.second_leg)} {repo.currency}"),
            (_("Ends"), repo.ends_on),
        ]
        return [
            (_("Transfer"), ["side", "sender", "receiver", *account, "due"]),
            (_("Repo"), ["repo", *terms]),
        ]


class LimitTable(tables.Table):
    counterparty = tables.Name(_("Counterparty"), "counterparty__name")
    amount = money(_("Limit (USD)"))
    used = money(_("Used (USD)"))


class LimitFilters(django_filters.FilterSet):
    search = tables.Search("counterparty__code", "counterparty__name")


class RepoLimitPages(Pages):
    model, table, filters = RepoLimit, LimitTable, LimitFilters
    actions = (limits.set_repo_limit,)
    empty = _("A desk head can limit what each other firm may owe yours on RREP.")

    def visible(self, viewer: Actor) -> QuerySet[Any]:
        return repos.limits(viewer)
