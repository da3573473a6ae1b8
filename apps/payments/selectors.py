from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction

from django.db.models import Q, QuerySet

from apps.core import clock
from apps.core.actors import Actor
from apps.core.rules.money import ZERO, percent
from apps.emissions.models import Emission
from apps.emissions.selectors import listed
from apps.ledger.models import Account
from apps.ledger.selectors import held_at
from apps.payments import rules
from apps.payments.models import Entitlement, Payment
from apps.rulebook import selectors as rulebook

State = Payment.State


def payments(viewer: Actor) -> QuerySet[Payment]:
    """A declaration is the issuer's own affair until the exchange announces it."""
    rows = Payment.objects.select_related("emission__issuer__firm").order_by("-due_on", "-pk")
    if viewer.sees_all:
        return rows
    public = ~Q(state__in=(State.FILED, State.REJECTED))
    return rows.filter(public | Q(emission__issuer__firm_id=viewer.firm_id or 0))


def entitlements(viewer: Actor) -> QuerySet[Entitlement]:
    """A custodian's and its institutions'. The issuer learns the total, and not who holds what."""
    rows = Entitlement.objects.select_related(
        "payment__emission__issuer__firm", "member", "account"
    )
    own = Q(member_id=viewer.firm_id or 0) | Q(account__holder_id=viewer.firm_id or 0)
    return (rows if viewer.sees_all else rows.filter(own)).order_by("-pk")


def own_emissions(viewer: Actor) -> QuerySet[Emission]:
    return listed().filter(issuer__firm_id=viewer.firm_id or 0)


def recorded_at(payment: Payment) -> datetime:
    return clock.at(payment.record_date + timedelta(days=1), time.min)


def paying_day(payment: Payment) -> date:
    return rulebook.calendar().on_or_after(payment.due_on)


def paying_time(payment: Payment) -> datetime:
    day = paying_day(payment)
    return clock.at(day, rulebook.parameters(day).hour("settlement.payments_at"))


def holdings(payment: Payment, moment: datetime) -> dict[tuple[int, int], Decimal]:
    """By member and account, less what an earlier repayment has already set aside."""
    accounts = Account.objects.filter(asset=payment.emission.code)
    held = held_at(accounts.exclude(purpose=Account.Purpose.REDEEMING), moment)
    return {(member or 0, account or 0): size for (member, account, _asset), size in held.items()}


def terms(payment: Payment, factor: Decimal) -> rules.Terms:
    emission, bond = payment.emission, payment.emission.terms.bond()
    income = Fraction(payment.per_unit or 0)
    if bond and payment.rate_pct is not None:
        income = rules.coupon(bond, payment.rate_pct, payment.due_on)
    return rules.Terms(
        income=income * Fraction(factor),
        withholding_pct=payment.withholding_pct or ZERO,
        retired_pct=payment.retired_pct or ZERO,
        price=percent(emission.redemption_pct or 0) * Fraction(factor),
    )


def estimate(payment: Payment) -> Decimal:
    """In the emission's own currency or index, on the holdings recorded or, before that, today's."""
    held = holdings(payment, min(recorded_at(payment), clock.now()))
    own = terms(payment, Decimal(1))
    others = (size for (member, _account), size in held.items() if member != payment.firm_id)
    return sum((rules.due(size, own).net for size in others), ZERO)
