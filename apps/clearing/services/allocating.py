"""Allocation, give-up and confirmation, of one side or of many (Reglas, settlement section 3)."""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cache

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.clearing.forms import allocation as forms
from apps.clearing.models import Allocation, Batch, Side
from apps.clearing.rules import instructions as rules
from apps.clearing.rules.instructions import Instruction, Part, Target
from apps.clearing.selectors import allocations as selectors
from apps.clearing.selectors import timetable
from apps.clearing.services import confirming, instructing, scheduling
from apps.clearing.services.scheduling import BACK_OFFICES, BROKERS, CUSTODIANS
from apps.contracts.models import Contract
from apps.core import clock
from apps.core.actors import CLOCK, OPERATIONS, Actor, Role
from apps.core.rules.refusals import Conflict, Problem, Refusal, Text, refuse_any
from apps.core.services import notices
from apps.core.tabular.columns import Formats
from apps.core.tabular.reader import UNSTATED
from apps.core.workflow import action
from apps.participants.models import Firm

State = Allocation.State
Times = Callable[[Batch], dict[str, datetime]]


def _require_open(actor: Actor, side: Side, times: Times) -> None:
    """Until the brokers' silence, and for whoever holds the side then."""
    if side.batch.silences > side.brokers_silence:
        raise Conflict(
            "too_late",
            "Contract %(number)s could be allocated until %(when)s. It can only be reassigned now.",
            number=side.contract_id,
            when=times(side.batch)[timetable.SILENCES[side.brokers_silence]],
        )
    is_handed_over = side.firm.kind == Firm.Kind.BROKER and side.member_id != side.firm_id
    was_accepted = bool(side.allocation and side.allocation.is_give_up)
    if is_handed_over and (was_accepted or actor.is_of(side.firm_id)):
        raise Conflict(
            "given_up",
            "Contract %(number)s has passed to %(custodian)s, and cannot be allocated from here.",
            number=side.contract_id,
            custodian=side.member.code,
        )


def _require_may_give_up(actor: Actor, side: Side, times: Times) -> None:
    if side.firm.kind != Firm.Kind.BROKER or side.member_id != side.firm_id or side.batch.fixed_at:
        raise Conflict(
            "cannot_give_up",
            "Contract %(number)s can be given up only by the broker that traded it, "
            "and not once it is in an extraordinary batch.",
            number=side.contract_id,
        )
    if side.contract.state == Contract.State.EXTRACTED and side.side == Contract.Side.BUYER:
        raise Conflict(
            "extracted",
            "Contract %(number)s was extracted at your firm's request, and cannot be given up.",
            number=side.contract_id,
        )
    if side.is_early and clock.now() > (until := times(side.batch)["give_up_until"]):
        raise Conflict(
            "too_late",
            "Contract %(number)s could be given up until %(when)s.",
            number=side.contract_id,
            when=until,
        )


def _instruct(
    actor: Actor, instructions: Sequence[Instruction], *, confirm: bool = False
) -> list[Allocation]:
    times = cache(timetable.times)

    def judge(side: Side, member: Firm) -> None:
        _require_open(actor, side, times)
        if member.pk != side.member_id:
            _require_may_give_up(actor, side, times)

    checked = instructing.drafts(actor, instructions, judge)
    made = instructing.save(checked, actor)
    if confirm:
        confirming.confirm_allocation.for_all(made, actor=actor)
    give_ups = [one for one in checked if one.allocation.is_give_up]
    own = [one for one in checked if not one.allocation.is_give_up]
    instructing.charge_for("fees.allocation", own, actor, each_account=True)
    instructing.charge_for("fees.give_up", give_ups, actor, each_account=True)
    if actor.is_staff:
        instructing.charge_for("fees.allocation_by_exchange", checked, actor, each_account=True)
    notices.notify(
        notices.people_at({one.allocation.member_id for one in give_ups}, Role.BACK_OFFICE),
        Text("Contracts have been given up to your firm. Accept or reject them."),
        f"{reverse('allocation:list')}?state={State.GIVEN_UP}",
    )
    return list(made)


def for_each(
    contracts: Sequence[Target], accounts: tuple[Part, ...], custodian: str = ""
) -> list[Instruction]:
    if len(contracts) > 1 and (len(accounts) > 1 or accounts[0].quantity):
        raise Refusal(
            "split_of_many",
            "Split one contract at a time, or send a file. Several go whole to one account.",
            "accounts",
        )
    return [Instruction(target, accounts, custodian) for target in contracts]


@action(_("Allocate"), by=[BACK_OFFICES, OPERATIONS], form=forms.AllocateForm)
def allocate_sides(
    *, actor: Actor, contracts: Sequence[Target], accounts: tuple[Part, ...]
) -> list[Allocation]:
    """One side to one or several accounts, or many sides to one. It replaces what they had."""
    return _instruct(actor, for_each(contracts, accounts))


@action(_("Give up"), by=[BROKERS], form=forms.GiveUpForm, name="give_up")
def give_up_sides(
    *, actor: Actor, contracts: Sequence[Target], custodian: Firm, accounts: tuple[Part, ...]
) -> list[Allocation]:
    """Whole sides, to accounts at another custodian, which accepts or rejects them."""
    if actor.is_of(custodian.pk):
        raise Refusal("own_firm", "Choose a firm other than your own.", "custodian")
    return _instruct(actor, for_each(contracts, accounts, custodian.code))


@action(_("Allocate from a file"), by=[BACK_OFFICES], form=forms.AllocationUploadForm)
def upload_allocations(
    *, actor: Actor, content: bytes, formats: Formats = UNSTATED
) -> list[Allocation]:
    """All of the file or none. It also confirms; a row with another custodian is a give-up."""
    return _instruct(actor, rules.read_file(content, formats), confirm=True)


def _to_confirm(
    actor: Actor, contracts: Sequence[Target], check: Callable[[Side], None]
) -> QuerySet[Allocation]:
    """A bare number means every side of that contract that is the firm's."""
    finder = instructing.Finder(instructing.hold_sides(actor, contracts))
    sides: dict[int, Side] = {}
    problems: list[Problem] = []
    for target in contracts:
        try:
            for side in finder.all(target):
                check(side)
                sides[side.pk] = side
        except Refusal as refusal:
            problems += (problem.at(None, "contracts") for problem in refusal.problems)
    refuse_any(problems)
    untouched = [instructing.as_it_stands(s) for s in sides.values() if not s.allocation_id]
    ids = [side.allocation_id for side in sides.values() if side.allocation_id]
    ids += instructing.save(untouched, actor).values_list("pk", flat=True)
    return selectors.allocations(actor).filter(pk__any=ids).order_by("pk")


def _wrong_state(side: Side) -> Conflict:
    return Conflict(
        "wrong_state",
        "Contract %(number)s does not await this confirmation. Its state is: %(state)s.",
        number=side.contract_id,
        state=side.state_label,
    )


@action(_("Confirm as broker"), by=[BACK_OFFICES], form=forms.SidesForm)
def confirm_sides(*, actor: Actor, contracts: Sequence[Target]) -> list[Allocation]:
    """In the accounts that they have now."""

    def check(side: Side) -> None:
        if side.state not in (Side.UNTOUCHED, State.ALLOCATED):
            raise _wrong_state(side)
        _require_open(actor, side, timetable.times)

    chosen = _to_confirm(actor, contracts, check)
    confirming.confirm_allocation.for_all(chosen, actor=actor)
    return list(chosen)


@action(_("Confirm as custodian"), by=[CUSTODIANS], form=forms.SidesForm)
def reconfirm_sides(*, actor: Actor, contracts: Sequence[Target]) -> list[Allocation]:
    """Sides that the broker, or the brokers' silence, has confirmed."""

    def check(side: Side) -> None:
        if side.state != State.CONFIRMED or not actor.is_of(side.member_id):
            raise _wrong_state(side)

    chosen = _to_confirm(actor, contracts, check)
    confirming.confirm_allocation.for_all(chosen, actor=CLOCK)  # the brokers' silence had done so
    confirming.reconfirm_allocation.for_all(chosen, actor=actor)
    return list(chosen)


@action(_("Accept give-ups"), by=[CUSTODIANS], form=forms.SidesForm, name="accept_many")
def accept_give_ups(*, actor: Actor, contracts: Sequence[Target]) -> list[Allocation]:
    """Several at once. Your firm then settles them, unconditionally."""
    waiting = selectors.allocations(actor).filter(
        member_id=actor.firm_id,
        state=State.GIVEN_UP,
        contract__id__any=[target.number for target in contracts],
    )
    scheduling.hold(waiting.values_list("batch_id", flat=True))
    offered = list(waiting.order_by("pk").select_for_update(no_key=True, of=["self"]))
    by_target = {Target(one.contract_id, side) for one in offered for side in ("", one.side)}
    refuse_any(
        Problem(
            "no_give_up",
            "No give-up of contract %(number)s awaits your answer.",
            "contracts",
            number=target.number,
        )
        for target in contracts
        if target not in by_target
    )
    wanted = set(contracts)
    named = [
        one
        for one in offered
        if {Target(one.contract_id), Target(one.contract_id, one.side)} & wanted
    ]
    for one in {(one.batch_id, one.is_early): one for one in named}.values():
        confirming.in_time(actor, one)
    chosen = selectors.allocations(actor).filter(pk__any=[one.pk for one in named]).order_by("pk")
    confirming.take_over(chosen)
    confirming.accept_give_up.for_all(chosen, actor=actor)
    return list(chosen.all())
