from typing import Any
from urllib.parse import urlencode

import django_filters
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.actors import Actor
from apps.core.forms.fields import NumberField
from apps.core.web import tables
from apps.core.web.facts import Line, Sections
from apps.core.web.pages import Button, Pages
from apps.margins.selectors.eligibility import pool_classes
from apps.repos.models import RepoAnswer, RepoOffer, RepoQuotation, Side
from apps.repos.selectors import offers
from apps.repos.services import offers as services
from apps.repos.services import quotations
from apps.repos.services.flows import answer_flow
from apps.trading.selectors.today import label
from apps.trading.views import columns


def money(label: Any, path: str | None = None) -> tables.Figure:
    return tables.Figure(label, path, shown=wording.money)


def rate() -> tables.Figure:
    return columns.price(label=_("Rate (%)"))


def _term(row: Any) -> list[Line]:
    return [
        (_("Board"), label(row.board)),
        "starts_on",
        "ends_on",
        (_("Term in days"), row.term_days),
        "rate_pct",
    ]


class OfferTable(tables.Table):
    board = tables.Column(_("Board"))
    side = tables.Column(_("Side"), linkify=lambda record: columns.own_page(record))
    collateral = tables.Name(_("Collateral"))
    term_days = tables.Figure(_("Days"), order_by="ends_on")
    rate_pct = rate()
    open = money(_("Open amount"))
    currency = tables.Column(_("Currency"))
    is_inside = tables.When(_("Ours"))
    state = tables.State(_("State"))


class OfferFilters(django_filters.FilterSet):
    """The book, unless a state is asked for."""

    search = tables.Search("board", "collateral", "currency")
    side = tables.choice(Side.choices, _("Side"))
    state = django_filters.ChoiceFilter(
        label=_("State"),
        choices=RepoOffer.State.choices[1:],
        empty_label=RepoOffer.State.OPEN.label,
    )

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if not self.form.cleaned_data.get("state"):
            queryset = queryset.filter(state=RepoOffer.State.OPEN).order_by(
                "board", "currency", "ends_on", "side", "-rate_pct", "entered_at"
            )
        return super().filter_queryset(queryset)


class OfferPages(Pages):
    model, table, filters = RepoOffer, OfferTable, OfferFilters
    actions, live = (services.borrow_cash, services.lend_cash, services.draw_on_pool), True
    empty = _(
        "Open offers to borrow and to lend appear here, without names, while RREP, RECU and MEDI trade."
    )

    def sections(self, viewer: Actor, row: Any) -> Sections:
        cash: list[Line] = [
            (_("Cash amount"), f"{wording.money(row.amount)} {row.currency}"),
            (_("Open amount"), wording.money(row.open)),
            "lot",
        ]
        backing: list[Line] = ["emission", "quantity", "mark", "haircut_pct"] if row.code else []
        sold: list[Line] = []
        if repo := row.sells:
            sold = [
                (_("Contract"), str(repo.pk)),
                (_("Borrower"), repo.borrower.code),
                (_("Rate (%)"), repo.rate_pct),
                (_("Second leg"), wording.money(repo.second_leg)),
                "matures_at",
            ]
        own: list[Line] = ["firm", "user", "account", "pool", "validity", "expires_at"]
        return [
            (_("Offer"), ["side", *_term(row), *cash]),
            (_("Collateral"), ["generic_class", *backing]),
            (_("Position sold"), sold),
            (_("Whose it is"), own if row.is_inside else []),
        ]

    def more_buttons(self, viewer: Actor, row: Any) -> list[Button]:
        """The opposite ticket, filled in to meet it."""
        if (
            row.state != RepoOffer.State.OPEN
            or row.sells_id
            or not services.lend_cash.is_offered(viewer)
        ):
            return []
        typed = NumberField().prepare_value
        asked = {
            "board": row.board,
            "currency": row.currency,
            "days": row.term_days,
            "rate_pct": typed(row.rate_pct),
            "amount": typed(row.open),
        }
        asked |= {"emission": row.code} if row.code else {"generic_class": row.generic_class}
        is_pooled = row.generic_class in pool_classes()
        step = (
            services.lend_cash
            if row.side == Side.BORROW
            else services.draw_on_pool
            if is_pooled
            else services.borrow_cash
        )
        return [
            Button(
                step.label,
                f"{reverse(f'repooffer:{step.name}')}?{urlencode(asked)}",
                advances=not row.is_inside,
            )
        ]


class QuotationTable(tables.Table):
    entered_at = columns.entered_at()
    board = tables.Column(_("Board"))
    security = columns.security()
    generic_class = tables.Column(_("Class of collateral"))
    term_days = tables.Figure(_("Days"), order_by="ends_on")
    amount = money(_("Cash amount"))
    currency = tables.Column(_("Currency"))
    custodian = tables.Column(_("Custodian"), "custodian__code")
    state = tables.State(_("State"))


class QuotationFilters(django_filters.FilterSet):
    state = tables.choice(RepoQuotation.State.choices)


class RepoQuotationPages(Pages):
    model, table, filters = RepoQuotation, QuotationTable, QuotationFilters
    actions, live = (quotations.quote_repo, quotations.quote_on_pool), True
    lead_template = "repos/_quotation.html"
    empty = _(
        "A repo that is to be given up to another custodian is quoted here, to the whole market."
    )

    def sections(self, viewer: Actor, row: Any) -> Sections:
        return [
            (
                _("Repo quotation"),
                [
                    *_term(row),
                    (_("Borrower's custodian"), row.custodian.name),
                    "answers_until",
                    "allot_until",
                ],
            ),
            (_("Collateral"), ["generic_class", "emission", "quantity", "mark", "haircut_pct"]),
            (_("Whose it is"), ["firm", "user", "pool"] if row.is_inside else []),
        ]

    def context(self, viewer: Actor, row: RepoQuotation) -> dict[str, Any]:
        own = offers.answers(viewer).filter(quotation=row, firm_id=viewer.firm_id or 0)
        return {
            "disclosed": offers.disclosed(row),
            "own": list(columns.with_buttons(viewer, answer_flow, own)),
        }


class AnswerTable(tables.Table):
    entered_at = columns.entered_at()
    rate_pct = rate()
    amount = money(_("Cash amount"))
    filled = money(_("Allotted"))
    account = tables.Column(_("Account"), "account__code")
    state = tables.State(_("State"))


class AnswerFilters(django_filters.FilterSet):
    state = tables.choice(RepoAnswer.State.choices)


class RepoAnswerPages(Pages):
    model, table, filters = RepoAnswer, AnswerTable, AnswerFilters
    empty = _("To answer, open a repo quotation that is taking answers.")

    def sections(self, viewer: Actor, row: RepoAnswer) -> Sections:
        return [
            (_("Figures"), ["quotation", "rate_pct", "amount", "lot", "filled"]),
            (_("Whose it is"), ["firm", "user", "account", "entered_at"]),
        ]
