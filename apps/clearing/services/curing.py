"""Settling legs that were extracted from their batch (Reglas, settlement 6b)."""

from collections.abc import Callable

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.billing.services import Cause, charge
from apps.clearing.models import Batch, Shortfall
from apps.clearing.rules.extraction import extract
from apps.clearing.rules.netting import net
from apps.clearing.selectors import batches as selectors
from apps.clearing.selectors import obligations, ties
from apps.clearing.services import blocking, scheduling
from apps.clearing.services.scheduling import ITS_BACK_OFFICE
from apps.clearing.services.shortfalls import flow
from apps.contracts import services as contracts
from apps.contracts.models import Contract, Leg
from apps.core import clock
from apps.core.actors import CLOCK, OPERATIONS, Actor, Role
from apps.core.rules.refusals import Conflict, Text
from apps.core.services import notices
from apps.ledger.models import Entry
from apps.ledger.services import posting
from apps.ledger.services.movements import require_alive
from apps.rulebook import selectors as rulebook

State = Shortfall.State

# Higher apps add a function to be told of legs that have settled late.
SETTLED_LATE: list[Callable[[QuerySet[Leg]], None]] = []


def _after_its_batch(actor: Actor, case: Shortfall) -> None:
    if case.batch.state != Batch.State.SETTLED:
        raise Conflict(
            "batch_not_settled", "An extracted contract can settle only after its batch has."
        )
    if not selectors.in_turn(Shortfall.objects.filter(pk=case.pk)).exists():
        raise Conflict(
            "first_leg_unsettled", "The contract's first leg must settle before this one."
        )
    if case.leg.contract.trust_side != "both":  # only cash moves
        for contract in (case.leg.contract, *ties.others(case.leg.contract_id)):
            require_alive(contract.emission)
    if not rulebook.calendar().is_business_day(clock.today()):
        raise Conflict("not_a_business_day", "%(day)s is not a business day.", day=clock.today())


@flow.transition(
    [State.OPEN],
    State.SETTLED,
    _("Settle now"),
    by=[ITS_BACK_OFFICE, OPERATIONS],
    guard=_after_its_batch,
    second_person=True,
)
def settle_late(case: Shortfall, *, actor: Actor) -> None:
    """Settles the contract, and any tied to it, delivery against payment, out of available balances."""
    scheduling.before_the_ledger()
    legs = ties.with_tied(Leg.objects.filter(pk=case.leg_id))
    nets = net(obligations.deliveries(legs).values())
    amounts = {blocking.available(slot): amount for slot, amount in nets.items()}
    accounts = posting.Locked(amounts)
    if any(
        accounts.balance(key) + amount < 0
        for key, amount in amounts.items()
        if key.member_id != case.member_id
    ):
        # The ledger's own refusal would quote another firm's balance.
        raise Conflict("counterparty_short", "The other side cannot deliver or pay at present.")
    accounts.post(Entry.Kind.LATE_SETTLEMENT, f"C-{case.leg.contract_id}", amounts)
    cases = Shortfall.objects.filter(leg__in=legs)
    settle_late.for_all(cases.exclude(pk=case.pk), actor=actor)
    _settled(cases, legs)


def settle_with(case: Shortfall, others: QuerySet[Leg]) -> None:
    """Now, netted with legs that are in no batch: a loan of what it lacks. A refusal quotes no balance."""
    case, legs = flow.lock(case), ties.with_tied(Leg.objects.filter(pk=case.leg_id))
    _after_its_batch(CLOCK, case)
    nets = net([*obligations.deliveries(legs).values(), *obligations.deliveries(others).values()])
    amounts = {blocking.available(slot): amount for slot, amount in nets.items()}
    accounts = posting.Locked(amounts)
    if not settle_late.is_open(case) or any(
        accounts.balance(key) + amount < 0 for key, amount in amounts.items()
    ):
        raise Conflict("counterparty_short", "The other side cannot deliver or pay at present.")
    accounts.post(Entry.Kind.LATE_SETTLEMENT, f"C-{case.leg.contract_id}", amounts)
    contracts.mark_settled(others, actor=CLOCK)
    cases = Shortfall.objects.filter(leg__in=legs)
    settle_late.for_all(cases, actor=CLOCK)
    _settled(cases, legs)


def retry(batch: Batch) -> int:
    """Settle, netted together, as many of the batch's cases as now can. Gives how many did."""
    scheduling.before_the_ledger()
    waiting = list(selectors.in_turn(selectors.to_retry(batch)).values_list("leg_id", flat=True))
    queue = obligations.queue(batch, Leg.objects.filter(pk__any=waiting))
    slots = {slot for one in queue.obligations for slot in one.movements()}
    accounts = posting.Locked([blocking.available(slot) for slot in slots])
    balances = {slot: accounts.balance(blocking.available(slot)) for slot in slots}
    taken = extract(queue.obligations, balances)
    fitting = [at for at in range(len(queue.keys)) if at not in taken]
    if not fitting:
        return 0
    nets = net(queue.obligations[at] for at in fitting)
    amounts = {blocking.available(slot): amount for slot, amount in nets.items()}
    accounts.post(Entry.Kind.LATE_SETTLEMENT, batch.reference, amounts)
    legs = ties.with_tied(Leg.objects.filter(pk__any=[queue.keys[at][1] for at in fitting]))
    cases = Shortfall.objects.filter(leg__in=legs)
    count = settle_late.for_all(cases, actor=CLOCK)
    _settled(cases, legs)
    return count


def _settled(cases: QuerySet[Shortfall], legs: QuerySet[Leg]) -> None:
    """The real-time fee is not for a knock-on, nor for a cycle that is itself in real time."""
    contracts.mark_settled(legs, actor=CLOCK)  # the other side reads the contract's history
    for listener in SETTLED_LATE:
        listener(legs)
    liable = cases.filter(batch__cycle=Contract.Cycle.DEFERRED).exclude(
        cause__in=Shortfall.BLAMELESS
    )
    charge(
        "fees.real_time",
        [
            Cause(case.member_id, case, Text("%(text)s", text=case))
            for case in liable.select_related("leg").order_by("pk")
            if case.member_id
        ],
    )
    pairs = legs.values_list("contract__buyer_member_id", "contract__seller_member_id")
    notices.notify(
        notices.people_at({firm for pair in pairs for firm in pair}, Role.BACK_OFFICE),
        Text("Extracted contracts of your firm have now settled."),
        reverse("line:list"),
    )
