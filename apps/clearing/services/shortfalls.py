"""Legs that were extracted from their batch, until they settle late (Reglas, settlement 6a, 6b)."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.billing.services import Cause, charge
from apps.clearing.forms import allocation as forms
from apps.clearing.models import Allocation, Batch, Shortfall
from apps.clearing.rules.extraction import extract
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
from apps.ledger.models import Entry
from apps.ledger.services import posting
from apps.ledger.services.movements import require_alive
from apps.rulebook import selectors as rulebook
from apps.rulebook.services import RECOUNT_TERMS

State = Shortfall.State

# Higher apps add a function to be told of legs that have settled late.
SETTLED_LATE: list[Callable[[QuerySet[Leg]], None]] = []
# And of those that have just been extracted.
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
