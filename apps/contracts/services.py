"""Contracts are made by venues and moved by clearing, always in whole batches."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext_lazy as _

from apps.contracts import selectors
from apps.contracts.models import Contract, Leg
from apps.core import clock
from apps.core.actors import Actor
from apps.core.workflow import Workflow

State = Contract.State
_ROWS_A_STATEMENT = 1000

flow = Workflow(
    Contract,
    visible=selectors.contracts,
    firms=("buyer_id", "buyer_member_id", "seller_id", "seller_member_id", "seller_agent_id"),
)


@dataclass(frozen=True)
class Deal:
    """An unsaved contract, with the date and amount of its way back if it has one."""

    contract: Contract
    second_leg: tuple[date, Decimal] | None = None


def create_contracts(deals: Sequence[Deal], *, actor: Actor) -> list[Contract]:
    """Numbered in the order given. The venue has already scheduled their settlement dates."""
    contracts = Contract.objects.bulk_create([deal.contract for deal in deals], _ROWS_A_STATEMENT)
    legs = (
        Leg(contract=deal.contract, number=number, settlement_date=leg[0], amount=leg[1])
        for deal in deals
        for number, leg in (
            (1, (deal.contract.settlement_date, deal.contract.amount)),
            (2, deal.second_leg),
        )
        if leg
    )
    Leg.objects.bulk_create(legs, _ROWS_A_STATEMENT)
    flow.start_all(contracts, actor=actor)
    return contracts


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
