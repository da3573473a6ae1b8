"""From the record date to the holders' cash."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.clearing.models import Batch
from apps.clearing.services import batches
from apps.clearing.services.curing import SETTLED_LATE
from apps.clearing.services.scheduling import TIMELINE
from apps.core import clock
from apps.core.actors import OPERATIONS, THE_CLOCK, Actor, Role
from apps.core.rules.money import ZERO, rounded
from apps.core.rules.refusals import Text
from apps.core.services import copying, notices
from apps.ledger.models import Entry
from apps.ledger.services import posting
from apps.ledger.services.movements import AROUND_FUNDING
from apps.ledger.services.posting import Key, Purpose
from apps.marketdata.selectors import conversion
from apps.payments import rules, selectors
from apps.payments.models import Entitlement, Payment
from apps.payments.services import claims, reducing
from apps.payments.services.scheduling import PAYERS, flow, open_coupon

State = Payment.State


@flow.transition(
    [State.ANNOUNCED], State.RECORDED, _("Record the holders"), due=selectors.recorded_at
)
def record_holders(payment: Payment, *, actor: Actor) -> None:
    """The face value to be repaid is set aside, so that nobody can sell it meanwhile."""
    code, share = payment.emission.code, payment.retired_pct or ZERO
    if payment.kind == Payment.Kind.AMORTISATION:
        reducing.reduce_contracts(payment)
    held = selectors.holdings(payment, selectors.recorded_at(payment))
    rows = [(*place, size, rules.retired(size, share)) for place, size in sorted(held.items())]
    columns = ("payment_id", "member_id", "account_id", "quantity", "retired")
    copying.insert(Entitlement, columns, ((payment.pk, *row) for row in rows))
    amounts = {
        Key(member, account, code, purpose): sign * retired
        for member, account, _size, retired in rows
        for purpose, sign in ((Purpose.AVAILABLE, -1), (Purpose.REDEEMING, 1))
    }
    posting.post(Entry.Kind.BLOCKING, payment.reference, amounts)
    if payment.kind == Payment.Kind.COUPON:
        open_coupon(payment.emission, payment.due_on, resets=True)


def _cash(payment: Payment) -> Key:
    return Key(payment.firm_id, None, payment.currency)


def _due_from(cash: Key) -> QuerySet[Payment]:
    own = Payment.objects.filter(emission__issuer__firm_id=cash.member_id or 0, currency=cash.asset)
    return own.filter(state=State.DUE).order_by("due_on", "pk")


@flow.transition([State.RECORDED], State.DUE, _("Fall due"), due=selectors.paying_time, name="due")
def fall_due(payment: Payment, *, actor: Actor) -> None:
    """Each entitlement is valued. What the issuer holds itself earns nothing."""
    day = selectors.paying_day(payment)
    factor = conversion(
        payment.emission.currency, payment.currency, trade_date=day, settlement_date=day
    )
    payment.factor = rounded(factor, 10)
    terms, entitlements = selectors.terms(payment, payment.factor), list(payment.entitlements.all())
    for one in entitlements:
        due = rules.due(ZERO if one.member_id == payment.firm_id else one.quantity, terms)
        one.income, one.withheld, one.principal = due.income, due.withheld, due.principal
    Entitlement.objects.bulk_create(
        entitlements,
        batch_size=2000,
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=["income", "withheld", "principal"],
    )
    payment.total = sum((one.net or ZERO for one in entitlements), ZERO)
    ahead = _due_from(_cash(payment)).filter(is_funded=True).values_list("total", flat=True)
    payment.is_funded = posting.balance(_cash(payment)) >= sum(filter(None, ahead), payment.total)
    if not payment.is_funded:
        text = Text("%(row)s is due, and its issuer has not funded it.", row=payment)
        notices.notify(notices.people([OPERATIONS]), text, payment.get_absolute_url())


@flow.transition(
    [State.DUE],
    State.PAID,
    _("Pay now"),
    by=[THE_CLOCK, PAYERS, OPERATIONS],
    due=lambda payment: selectors.paying_time(payment) if payment.is_funded else None,
    second_person=True,
)
def pay_holders(payment: Payment, *, actor: Actor) -> None:
    """Every holder or none, in one entry, which also cancels the face value that it repays."""
    code, entitlements = payment.emission.code, list(payment.entitlements.all())
    amounts: dict[Key, Decimal] = defaultdict(Decimal)
    for one in entitlements:
        amounts[_cash(payment)] -= one.net or ZERO
        amounts[Key(one.member_id, None, payment.currency)] += one.net or ZERO
        amounts[Key(one.member_id, one.account_id, code, Purpose.REDEEMING)] -= one.retired
        amounts[posting.outside(code)] += one.retired
    payment.paid_at = clock.now()
    claims.raise_for(payment)  # it holds a batch, which comes before the ledger
    posting.post(Entry.Kind.PAYMENT, payment.reference, amounts)
    paid = payment.entitlements.exclude(member_id=payment.firm_id)
    firms = {firm for pair in paid.values_list("member_id", "account__holder_id") for firm in pair}
    notices.notify(
        notices.people_at(firms, Role.BACK_OFFICE),
        Text("%(row)s: %(state)s.", row=payment, state=State.PAID.label),
        f"{reverse('entitlement:list')}?payment={payment.pk}",
    )


def _pay_overdue(cash: Key) -> None:
    """An issuer's cash goes to its overdue payments, oldest first, while it covers them."""
    for payment in _due_from(cash).filter(is_funded=False):
        if posting.balance(cash) < (payment.total or ZERO):
            break
        pay_holders.if_open(payment)


@contextmanager
def _paying_what_waits(key: Key) -> Iterator[None]:
    TIMELINE.catch_up()
    yield
    _pay_overdue(key)


def _pay_from_proceeds(*_settled: object) -> None:
    """What an issuer has just been paid for a placement can redeem the bond that it replaces."""
    overdue = Payment.objects.filter(state=State.DUE, is_funded=False)
    owing = overdue.values_list("emission__issuer__firm_id", "currency").distinct()
    for issuer, currency in sorted(owing):
        _pay_overdue(Key(issuer, None, currency))


def _follow_batch(batch: Batch) -> None:
    if batch.state == Batch.State.SETTLED:
        _pay_from_proceeds()


AROUND_FUNDING.append(_paying_what_waits)
SETTLED_LATE.append(_pay_from_proceeds)
batches.flow.followers.append(_follow_batch)
