"""A payment that a buyer missed because its contract settled late (Reglamento 34).

The seller was the holder of record, so it passes the same net amount on, through their sheets.
"""

from django.db.models import Min, QuerySet

from apps.clearing.models import SheetItem
from apps.clearing.selectors.obligations import deliveries
from apps.clearing.services import sheets
from apps.clearing.services.curing import SETTLED_LATE
from apps.contracts.models import Leg
from apps.core.actors import CLOCK
from apps.core.models.base import subject
from apps.core.rules.refusals import Text
from apps.payments import rules, selectors
from apps.payments.models import Payment

KIND = "missed_payment"


def raise_for(payment: Payment) -> None:
    """For a payment that is paid. Principal is not claimed: an amortisation reduces the contract."""
    if payment.retired_pct:
        return
    assert payment.factor is not None
    missed = Leg.objects.filter(
        shortfall__isnull=False,
        contract__emission=payment.emission,
        contract__trust_side="",  # collateral earns for its owner
        settlement_date__lte=payment.record_date,
        settled_at__gte=selectors.recorded_at(payment),
    )
    numbers = dict(missed.values_list("pk", "contract_id"))
    if not numbers:
        return
    posted = SheetItem.objects.filter(**subject(payment), kind=KIND)
    known, terms = (
        set(posted.values_list("occasion", flat=True)),
        selectors.terms(payment, payment.factor),
    )
    items = [
        sheets.Item(
            *(KIND, payment, one.seller, one.buyer, payment.currency, amount),
            why=Text("%(row)s, missed on contract %(number)s", row=payment, number=numbers[pk]),
            occasion=str(pk),
        )
        for pk, one in deliveries(missed, as_of=payment.record_date).items()
        if str(pk) not in known
        and one.seller != one.buyer
        and (amount := rules.due(one.quantity, terms).net)
    ]
    sheets.post_items(items, actor=CLOCK)


def _after_late_settlement(legs: QuerySet[Leg]) -> None:
    paid = Payment.objects.filter(
        state=Payment.State.PAID,
        emission__in=legs.values("contract__emission"),
        record_date__gte=legs.aggregate(first=Min("settlement_date"))["first"],
    )
    for payment in paid.order_by("pk"):
        raise_for(payment)


SETTLED_LATE.append(_after_late_settlement)
