"""Contracts are made by venues and moved by clearing, always in whole batches."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext_lazy as _

from apps.contracts import selectors
from apps.contracts.models import Contract, Leg
from apps.core import clock
from apps.core.actors import Actor
from apps.core.rules.money import ZERO
from apps.core.services import copying
from apps.core.workflow import Workflow

State = Contract.State

flow = Workflow(
    Contract,
    visible=selectors.contracts,
    firms=("buyer_id", "buyer_member_id", "seller_id", "seller_member_id", "seller_agent_id"),
)


class Deal(NamedTuple):
    """A new contract's columns, then the date and amount of its way back if it has one."""

    venue: str
    traded_at: datetime
    emission_id: int
    quantity: Decimal
    price: Decimal
    currency: str
    amount: Decimal
    settlement_date: date
    buyer_id: int
    buyer_member_id: int
    buyer_account_id: int
    seller_id: int
    seller_member_id: int
    seller_account_id: int
    yield_pct: Decimal | None = None
    accrued_pct: Decimal = ZERO
    factor: Decimal = Decimal(1)
    buyer_commission: Decimal = ZERO
    buyer_ticket_fee: Decimal = ZERO
    buyer_vat: Decimal = ZERO
    seller_commission: Decimal = ZERO
    seller_ticket_fee: Decimal = ZERO
    seller_vat: Decimal = ZERO
    cycle: str = Contract.Cycle.DEFERRED.value
    named_from: datetime | None = None
    undivided_side: str = ""
    seller_agent_id: int | None = None
    placement_commission: Decimal = ZERO
    second_leg: tuple[date, Decimal] | None = None


def create_contracts(deals: Sequence[Deal], *, actor: Actor) -> list[int]:
    """Their numbers, in the order given. The venue has already scheduled their settlement dates."""
    numbers = copying.reserve_ids(Contract, len(deals))
    numbered, pending = list(zip(numbers, deals, strict=True)), State.PENDING.value
    copying.insert(
        Contract,
        ("id", "state", *Deal._fields[:-1]),
        ((number, pending, *deal[:-1]) for number, deal in numbered),
    )
    copying.insert(
        Leg,
        ("contract_id", "number", "settlement_date", "amount"),
        (
            (number, place, *leg)
            for number, deal in numbered
            for place, leg in ((1, (deal.settlement_date, deal.amount)), (2, deal.second_leg))
            if leg
        ),
    )
    flow.start_all(numbers, actor=actor)
    return numbers


@flow.transition([State.PENDING], State.EXTRACTED, _("Extract"))
def extract_contract(contract: Contract, *, actor: Actor) -> None:
    """A leg was left out of its batch for want of cash or securities."""


@flow.transition([State.EXTRACTED], State.PENDING, _("Resume"))
def resume_contract(contract: Contract, *, actor: Actor) -> None:
    """Its extracted leg has settled, and another is still to come."""


@flow.transition([State.PENDING, State.EXTRACTED], State.SETTLED, _("Settle"))
def settle_contract(contract: Contract, *, actor: Actor) -> None:
    """Every leg has settled. This is final."""


def mark_extracted(legs: QuerySet[Leg], *, actor: Actor) -> None:
    extract_contract.for_all(
        Contract.objects.filter(pk__in=legs.values("contract_id")), actor=actor
    )


def mark_settled(leg_ids: Sequence[int], *, actor: Actor) -> None:
    legs = Leg.objects.filter(pk__any=leg_ids)
    legs.update(settled_at=clock.now())
    touched = Contract.objects.filter(pk__in=legs.values("contract_id"))
    unsettled = Leg.objects.filter(contract_id=OuterRef("pk"), settled_at=None)
    settle_contract.for_all(touched.filter(~Exists(unsettled)), actor=actor)
    resume_contract.for_all(
        touched.filter(~Exists(unsettled.filter(settlement_date__lte=clock.today()))), actor=actor
    )
