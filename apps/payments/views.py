from typing import Any

import django_filters
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.actors import Actor
from apps.core.web import tables
from apps.core.web.facts import Line, Sections
from apps.core.web.pages import Button, Pages
from apps.payments import selectors
from apps.payments.models import Entitlement, Payment
from apps.payments.services import declaring


class PaymentTable(tables.Table):
    due_on = tables.When(_("Due on"), linkify=True)
    emission = tables.Column(_("Security"), order_by="emission__code")
    kind = tables.Column(_("Kind"))
    record_date = tables.When(_("Holders at the close of"))
    rate_pct = tables.Figure(_("Annual rate (%)"), shown=wording.price)
    total = tables.Figure(_("Total to pay"), shown=wording.money)
    currency = tables.Column(_("Currency"))
    state = tables.State(_("State"))


class PaymentFilters(django_filters.FilterSet):
    search = tables.Search("emission__code", "emission__series", "emission__issuer__firm__code")
    kind = tables.choice(Payment.Kind.choices, _("Kind"))
    state = tables.choice(Payment.State.choices)
    since, until = tables.since("due_on"), tables.until("due_on")


class PaymentPages(Pages):
    model, table, filters = Payment, PaymentTable, PaymentFilters
    actions = (declaring.declare_dividend, declaring.declare_amortisation)
    empty = _("A bond's next coupon and its redemption appear here once it is admitted.")

    def sections(self, viewer: Actor, row: Payment) -> Sections:
        dates: list[Line] = [
            "emission",
            "kind",
            "accrues_from",
            "declared_on",
            "cum_until",
            "ex_from",
            "record_date",
            "due_on",
        ]
        dates += ["late_reason"] if viewer.is_staff or viewer.is_of(row.firm_id) else []
        dates.append("paid_at" if row.paid_at else (_("Paid on"), selectors.paying_time(row)))
        figures: list[Line] = ["reference_pct", "rate_pct", "per_unit", "retired_pct"]
        figures += ["withholding_pct", "currency"]
        if row.emission.currency != row.currency:
            figures.append("factor")
        if row.total is not None:
            figures.append((_("Total to pay"), f"{wording.money(row.total)} {row.currency}"))
        elif viewer.is_of(row.firm_id) and row.state not in (row.State.FIXING, row.State.REJECTED):
            estimate = f"{wording.money(selectors.estimate(row))} {row.emission.currency}"
            figures.append((_("Total, on the holdings so far"), estimate))
        return [(_("Dates"), dates), (_("Figures"), figures)]

    def more_buttons(self, viewer: Actor, row: Payment) -> list[Button]:
        if viewer.is_of(row.firm_id) and row.state in (row.State.RECORDED, row.State.DUE):
            url = f"{reverse('deposit:cash')}?currency={row.currency}&amount={row.total or ''}"
            return [Button(_("Announce a cash deposit"), url)]
        if selectors.entitlements(viewer).filter(payment=row).exists():
            return [Button(_("Entitlements"), f"{reverse('entitlement:list')}?payment={row.pk}")]
        return []


class EntitlementTable(tables.Table):
    due_on = tables.When(
        _("Due on"), "payment__due_on", linkify=lambda record: record.payment.get_absolute_url()
    )
    emission = tables.Name(_("Security"), "payment__emission", order_by="payment__emission__code")
    kind = tables.Column(_("Kind"), "payment__kind")
    account = tables.Name(_("Account"), "account__code")
    quantity = tables.Figure(_("Quantity"))
    income = tables.Figure(_("Gross income"), shown=wording.money)
    withheld = tables.Figure(_("Tax withheld"), shown=wording.money)
    principal = tables.Figure(_("Principal"), shown=wording.money)
    net = tables.Figure(_("Net"), shown=wording.money, orderable=False)
    currency = tables.Column(_("Currency"), "payment__currency")
    stage = tables.Name(_("State"), "payment__state")


class EntitlementFilters(django_filters.FilterSet):
    search = tables.Search("payment__emission__code", "payment__emission__series", "account__code")
    since, until = tables.since("payment__due_on"), tables.until("payment__due_on")
    payment = tables.Related("payment_id")


class EntitlementPages(Pages):
    model, table, filters = Entitlement, EntitlementTable, EntitlementFilters
    empty = _("Each account's part of a payment appears here after its record date.")

    def visible(self, viewer: Actor) -> QuerySet[Any]:
        return selectors.entitlements(viewer)
