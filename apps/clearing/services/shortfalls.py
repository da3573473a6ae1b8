"""Legs that were extracted from their batch, until they settle late (Reglas, settlement 6a)."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.clearing import selectors
from apps.clearing.models import Batch, Shortfall
from apps.clearing.rules.netting import Delivery, Slot, net
from apps.clearing.services import blocking
from apps.contracts import services as contracts
from apps.contracts.models import Leg
from apps.core import clock
from apps.core.actors import CLOCK, OPERATIONS, Actor, Party, Role
from apps.core.rules.refusals import Conflict, Text
from apps.core.services import notices
from apps.core.workflow import Awaiting, Workflow
from apps.ledger.models import Entry
from apps.ledger.services import posting
from apps.rulebook import selectors as rulebook
from apps.rulebook.services import RECOUNT_TERMS

State = Shortfall.State
ITS_BACK_OFFICE = Party((Role.BACK_OFFICE,), of=("member_id",))

flow = Workflow(
    Shortfall,
    visible=selectors.shortfalls,
    firms=ITS_BACK_OFFICE.of,
    informed=(ITS_BACK_OFFICE, OPERATIONS),
    awaiting={
        State.OPEN: Awaiting(
            _("Fund it and settle"), (ITS_BACK_OFFICE, OPERATIONS), lambda case: case.due
        )
    },
)


def _due(batch: Batch) -> date:
    return rulebook.calendar().add(
        batch.day, rulebook.parameters(batch.day).count("settlement.days_to_cure")
    )


def _recount_terms() -> None:
    for batch in Batch.objects.filter(shortfalls__state=State.OPEN).distinct():
        batch.shortfalls.filter(state=State.OPEN).update(due=_due(batch))


RECOUNT_TERMS.append(_recount_terms)


def open_cases(batch: Batch, extracted: Sequence[tuple[int, Delivery[int], Slot[int]]]) -> None:
    """A case for each (leg, its delivery, the short position that it debits)."""
    if not extracted:
        return
    due = _due(batch)
    cases = Shortfall.objects.bulk_create(
        (
            Shortfall(
                batch=batch,
                leg_id=leg_id,
                member_id=slot.member,
                account_id=slot.account,
                asset=slot.asset,
                needed=-delivery.movements()[slot],
                due=due,
            )
            for leg_id, delivery, slot in extracted
        ),
        batch_size=2000,
    )
    flow.start_all([case.pk for case in cases], actor=CLOCK)
    contracts.mark_extracted(Leg.objects.filter(shortfall__batch=batch), actor=CLOCK)
    counts = Counter(case.member_id for case in cases)
    for case in {case.member_id: case for case in cases}.values():
        text = Text(
            "%(row)s: %(member)s was short, and %(count)s of its contracts went unsettled.",
            row=batch,
            member=case.member,
            count=counts[case.member_id],
        )
        notices.notify(notices.people(flow.informed, case), text, reverse("shortfall:list"))
    sides = {
        firm for _leg, delivery, _slot in extracted for firm in (delivery.buyer, delivery.seller)
    }
    others = notices.people_at(sides - counts.keys(), Role.BACK_OFFICE)
    text = Text(
        "%(row)s: a counterparty's shortfall has delayed some of your contracts.", row=batch
    )
    notices.notify(others, text, f"{reverse('contract:list')}?state=extracted")


def _after_its_batch(actor: Actor, case: Shortfall) -> None:
    if case.batch.state != Batch.State.SETTLED:
        raise Conflict(
            "batch_not_settled", "An extracted contract can settle only after its batch has."
        )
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
    """Settles the contract by itself, delivery against payment, out of available balances."""
    nets = net(selectors.deliveries(Leg.objects.filter(pk=case.leg_id)).values())
    amounts = {blocking.available(slot): amount for slot, amount in nets.items()}
    balances = posting.lock(amounts)
    if any(
        balances[key] + amount < 0
        for key, amount in amounts.items()
        if key.member_id != case.member_id
    ):
        # The ledger's own refusal would quote another firm's balance.
        raise Conflict("counterparty_short", "The other side cannot deliver or pay at present.")
    posting.post(Entry.Kind.LATE_SETTLEMENT, f"C-{case.leg.contract_id}", amounts)
    contracts.mark_settled([case.leg_id], actor=actor)
