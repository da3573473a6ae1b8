"""A case for each leg that is extracted from its batch (Reglas, settlement 6a)."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.clearing.forms import allocation as forms
from apps.clearing.models import Allocation, Batch, Shortfall
from apps.clearing.rules.netting import Delivery, Slot, net
from apps.clearing.selectors import batches as selectors
from apps.clearing.selectors import obligations, ties, timetable
from apps.clearing.services import blocking, incidents, scheduling
from apps.clearing.services.scheduling import CUSTODIANS, ITS_BACK_OFFICE
from apps.contracts import services as contracts
from apps.contracts.models import Contract, Leg
from apps.contracts.selectors import contracts as visible_contracts
from apps.core import clock
from apps.core.actors import CLOCK, OPERATIONS, Actor, Role
from apps.core.rules.money import ZERO
from apps.core.rules.refusals import Conflict, Refusal, Text
from apps.core.services import audit, notices
from apps.core.workflow import Awaiting, Workflow, action
from apps.rulebook import selectors as rulebook
from apps.rulebook.services import RECOUNT_TERMS

State = Shortfall.State

# Higher apps add a function to be told of legs that have just been extracted.
EXTRACTED: list[Callable[[Sequence[Shortfall]], None]] = []

flow = Workflow(
    Shortfall,
    visible=selectors.shortfalls,
    firms=ITS_BACK_OFFICE.of,
    informed=(ITS_BACK_OFFICE, OPERATIONS),
    before=lambda actor, case: scheduling.TIMELINE.catch_up(),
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


def open_cases(
    batch: Batch, extracted: Sequence[tuple[int, Slot[int], str]], actor: Actor = CLOCK
) -> list[Shortfall]:
    """A case for each (leg, the position that cannot bear it, the cause), and for each leg tied to it."""
    if not extracted:
        return []
    legs = ties.with_tied(Leg.objects.filter(pk__any=[row[0] for row in extracted]))
    deliveries, groups, due = obligations.deliveries(legs), _groups(legs), _due(batch)
    extracted = list(_with_their_ties(extracted, deliveries, groups))
    cases = Shortfall.objects.bulk_create(
        (
            Shortfall(
                batch=batch,
                leg_id=leg_id,
                member_id=slot.member,
                account_id=slot.account,
                asset=slot.asset,
                cause=cause,
                needed=_needed(
                    [deliveries[pk] for pk in groups.get(leg_id, [leg_id])], slot, cause
                ),
                due=due,
            )
            for leg_id, slot, cause in extracted
        ),
        batch_size=2000,
    )
    flow.start_all([case.pk for case in cases], actor=actor)
    contracts.mark_extracted(legs, actor=CLOCK)
    counts = Counter(case.member_id for case in cases)
    for case in {case.member_id: case for case in cases}.values():
        text = Text(
            "%(row)s: %(member)s was short, and %(count)s of its contracts went unsettled.",
            row=batch,
            member=case.member,
            count=counts[case.member_id],
        )
        notices.notify(notices.people(flow.informed, case), text, reverse("shortfall:list"))
    others = {
        firm
        for case in cases
        for firm in (deliveries[case.leg_id].buyer, deliveries[case.leg_id].seller)
        if firm != case.member_id
    }
    text = Text(
        "%(row)s: a counterparty's shortfall has delayed some of your contracts.", row=batch
    )
    url = f"{reverse('contract:list')}?state=extracted"
    notices.notify(notices.people_at(others, Role.BACK_OFFICE), text, url)
    for listener in EXTRACTED:
        listener(cases)
    return cases


def _groups(legs: QuerySet[Leg]) -> dict[int, list[int]]:
    return {pk: group for group in ties.groups(legs) for pk in group}


def _with_their_ties(
    extracted: Sequence[tuple[int, Slot[int], str]],
    deliveries: Mapping[int, Delivery[int]],
    groups: Mapping[int, list[int]],
) -> Iterator[tuple[int, Slot[int], str]]:
    """Tied legs make one fault. It falls on the one asked for, or that debits the short position most."""
    for leg_id, slot, cause in extracted:
        group = groups.get(leg_id, [leg_id])
        if len(group) > 1 and cause != Shortfall.Cause.REQUESTED:
            leg_id = min((deliveries[pk].movements().get(slot, ZERO), pk) for pk in group)[1]
        yield leg_id, slot, cause
        cash = Slot(slot.member, None, deliveries[leg_id].currency)
        yield from ((pk, cash, Shortfall.Cause.TIED.value) for pk in group if pk != leg_id)


def restate(legs: QuerySet[Leg]) -> None:
    """What their open cases need, after a change in what the legs deliver or pay."""
    legs = ties.with_tied(legs)
    owed, groups = obligations.deliveries(legs), _groups(legs)
    for case in Shortfall.objects.filter(leg__id__any=list(owed), state=State.OPEN):
        slot = Slot(case.member_id, case.account_id, case.asset)
        together = [owed[pk] for pk in groups.get(case.leg_id, [case.leg_id])]
        needed = max(_needed(together, slot, case.cause), ZERO)
        Shortfall.objects.filter(pk=case.pk).update(needed=needed)


@flow.transition([State.OPEN], State.RESCINDED, _("Rescind"))
def rescind_case(case: Shortfall, *, actor: Actor) -> None:
    """Its contract is undone, and is not retried."""


def rescind(legs: QuerySet[Leg]) -> None:
    """For extracted contracts of one leg."""
    rescind_case.for_all(Shortfall.objects.filter(leg__in=legs), actor=CLOCK)
    undone = Contract.objects.filter(pk__in=legs.values("contract"))
    contracts.rescind_contract.for_all(undone, actor=CLOCK)
    pairs = undone.values_list("buyer_id", "seller_id")
    notices.notify(
        notices.people_at({firm for pair in pairs for firm in pair}, Role.TRADER, Role.BACK_OFFICE),
        Text("Contracts of your firm could not settle, and have been rescinded."),
        f"{reverse('contract:list')}?state=rescinded",
    )


def hold_back_returns(batch: Batch) -> None:
    """A second leg cannot return what its first has yet to deliver. That leg's member answers for it."""
    returns = selectors.legs_in(batch).filter(number=2)
    firsts = Shortfall.objects.filter(
        state=State.OPEN, leg__contract__in=returns.values("contract")
    )
    members = dict(firsts.values_list("leg__contract_id", "member_id"))
    if not members:
        return
    held = returns.filter(contract__id__any=members)
    numbers, extracted = dict(held.values_list("pk", "contract_id")), []
    for pk, one in obligations.deliveries(held).items():
        pays = one.buyer == members[numbers[pk]]
        cash, stock = (
            (one.buyer, None, one.currency),
            (one.seller, one.seller_account, one.security),
        )
        extracted.append((pk, Slot(*(cash if pays else stock)), Shortfall.Cause.KNOCK_ON.value))
    open_cases(batch, extracted)


def _needed(together: Sequence[Delivery[int]], slot: Slot[int], cause: str) -> Decimal:
    """Where one member is on both sides, its client owes the price, which the member's net hides."""
    if len(together) > 1:
        return ZERO if cause == Shortfall.Cause.TIED else max(-net(together).get(slot, ZERO), ZERO)
    (delivery,) = together
    debit = -delivery.movements()[slot] or (delivery.quantity if slot.account else ZERO)
    return max(debit, delivery.amount) if cause == Shortfall.Cause.REQUESTED else debit


@action(
    _("Ask to extract a contract"),
    by=[CUSTODIANS],
    form=forms.ExtractionRequestForm,
    name="request",
    grave=True,
)
def request_extraction(*, actor: Actor, contract: int, reason: str) -> Shortfall:
    """For a contract of today that your client has not paid for. It leaves the batch at once."""
    today = clock.today()
    own = visible_contracts(actor).filter(selectors.unsealed(""), pk=contract)
    legs = Leg.objects.filter(contract__in=own.values("pk"), settlement_date=today)

    def paid_by_actor() -> tuple[Leg, Batch]:
        for pk, delivery in obligations.deliveries(legs).items():
            if actor.is_of(delivery.buyer):
                leg = legs.get(pk=pk)
                return leg, Batch.objects.get(day=today, cycle=leg.cycle, cut=leg.cut)
        raise Refusal(
            "not_yours_to_pay", "Your firm has nothing to pay today on this contract.", "contract"
        )

    batch = scheduling.flow.lock(paid_by_actor()[1])
    leg, still = paid_by_actor()
    until = timetable.times(batch)["extraction_request_until"]
    if clock.now() > until or batch.state not in Batch.BEFORE_EXTRACTION or still.pk != batch.pk:
        raise Conflict("too_late", "An extraction could be asked for until %(when)s.", when=until)
    if Shortfall.objects.filter(leg=leg).exists():
        raise Conflict("already_extracted", "This contract is already extracted.", "contract")
    if Allocation.objects.filter(
        contract_id=contract, state=Allocation.State.GIVEN_UP, firm_id=actor.firm_id or 0
    ).exists():
        raise Conflict(
            "give_up_pending",
            "Contract %(number)s has a give-up that awaits its answer.",
            number=contract,
        )
    slot = Slot(actor.firm_id, None, leg.contract.currency)
    case, *_tied = open_cases(batch, [(leg.pk, slot, Shortfall.Cause.REQUESTED)], actor)
    state = {"source": case.state, "target": case.state}
    audit.record(case, actor=actor, action=request_extraction.key, reason=reason, **state)
    blocking.renet(batch)
    incidents.review(batch)
    return case
