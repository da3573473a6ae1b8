from datetime import date, datetime

from django.db.models import Q, QuerySet

from apps.clearing.models import Batch, Position, Shortfall
from apps.clearing.rules.netting import Delivery, Payment
from apps.contracts.models import Leg
from apps.core import clock
from apps.core.actors import Actor
from apps.core.rules.money import ZERO
from apps.rulebook.selectors import parameters

_OF_CONTRACT = (
    *("emission__code", "quantity", "currency", "placement_commission"),
    *("buyer_member_id", "buyer_account_id", "seller_member_id", "seller_account_id"),
    *(
        f"{side}_{fee}"
        for side in ("buyer", "seller")
        for fee in ("commission", "ticket_fee", "vat")
    ),
)


def batches(viewer: Actor) -> QuerySet[Batch]:
    rows = Batch.objects.order_by("-day")
    return rows if viewer.sees_all else rows.none()


def positions(viewer: Actor) -> QuerySet[Position]:
    rows = Position.objects.select_related("batch", "member", "account")
    rows = rows.order_by(
        "-batch__day", "member__code", "-account__is_default", "account__code", "asset"
    )
    own = viewer.firm_id or 0
    return rows if viewer.sees_all else rows.filter(Q(member_id=own) | Q(account__holder_id=own))


def still_short(viewer: Actor) -> QuerySet[Position]:
    """What there is still time to fund."""
    return positions(viewer).filter(short__gt=0)


def shortfalls(viewer: Actor) -> QuerySet[Shortfall]:
    """The other side sees that its contract was extracted, and not who lacked what."""
    rows = Shortfall.objects.select_related("batch", "leg", "member", "account").order_by("-pk")
    return rows if viewer.sees_all else rows.filter(member_id=viewer.firm_id or 0)


def stage_time(stage: str, day: date) -> datetime:
    return clock.at(day, parameters(day).hour(f"settlement.{stage}"))


def legs_in(batch: Batch) -> QuerySet[Leg]:
    return Leg.objects.filter(settlement_date=batch.day, shortfall=None)


def deliveries(legs: QuerySet[Leg]) -> dict[int, Delivery[int]]:
    """By leg, in the order in which they were traded."""
    columns = ("id", "number", "amount", *(f"contract__{name}" for name in _OF_CONTRACT))
    found = {}
    for pk, number, amount, *terms in legs.order_by("contract_id", "number").values_list(*columns):
        security, quantity, currency, placement = terms[:4]
        buyer, seller, fees = terms[4:6], terms[6:8], terms[8:]
        payments = [
            Payment(buyer[0], None, sum(fees[:3], ZERO)),
            Payment(seller[0], None, sum(fees[3:], ZERO)),
            Payment(seller[0], buyer[0], placement),
        ]
        if number == 2:
            buyer, seller, payments = seller, buyer, []
        due = tuple(payment for payment in payments if payment.amount)
        found[pk] = Delivery(
            security, quantity, amount, currency, buyer[0], buyer[1], seller[0], seller[1], due
        )
    return found
