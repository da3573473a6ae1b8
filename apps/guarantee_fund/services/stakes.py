"""Members that join, merge or leave (Reglamento 65)."""

from collections.abc import Callable
from datetime import datetime
from decimal import Decimal

from django.db.models import F, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from apps.clearing.services.scheduling import TIMELINE
from apps.contracts.models import Contract
from apps.core import clock
from apps.core.actors import OPERATIONS, Actor
from apps.core.forms import ReasonForm
from apps.core.rules.money import ZERO
from apps.core.rules.refusals import Conflict, Text
from apps.core.wording import Remark
from apps.guarantee_fund import selectors
from apps.guarantee_fund.forms import MergerForm
from apps.guarantee_fund.models import FundCall, FundMovement, Stake
from apps.guarantee_fund.services import calls, purse, reviews
from apps.guarantee_fund.services.flows import stake_flow
from apps.ledger.services import posting
from apps.lending.models import Loan
from apps.participants.models import Firm
from apps.participants.services import firms, standing

State, Moved = Stake.State, FundMovement.Kind
# Higher apps add a test of whether a member, by its identifier, still answers for something.
LIABILITIES: list[Callable[[int], bool]] = []
# And what charges it the fees that waited while it was under intervention, since a given time.
AFTER_INTERVENTION: list[Callable[[int, datetime], None]] = []


def enrol(firm: Firm, amount: Decimal) -> None:
    """A new member's first contribution, which it paid to the fund's bank before it had an account."""
    TIMELINE.catch_up()
    if selectors.is_wound_up():
        paid = {posting.outside(selectors.currency()): -amount, purse.cash_of(firm.pk): amount}
        purse.post(f"FG-{firm.code}", paid)
        return
    purse.note(Moved.PAID_IN, firm.pk, amount)
    Stake.objects.filter(member=firm).update(required=selectors.figure("minimum"))
    purse.post(f"FG-{firm.code}", {posting.outside(selectors.currency()): -amount})
    reviews.expect_review()


def _unpaid(stake: Stake) -> QuerySet[FundCall]:
    return FundCall.objects.filter(member=stake.member_id, state__in=FundCall.OWED).order_by("pk")


def _empty(stake: Stake, kind: str) -> None:
    purse.take(kind, {stake.member_id: stake.total})
    stake.ordinary = stake.surcharge = stake.required = ZERO


@stake_flow.transition(
    Stake.HELD,
    State.MERGED,
    _("Record a merger"),
    by=[OPERATIONS],
    form=MergerForm,
    second_person=True,
)
def merge_stake(stake: Stake, *, actor: Actor, successor: Firm, reason: str) -> None:
    """The next review counts both members' purchases as the successor's. The member ceases to be one."""
    stake.successor = purse.stake_of(successor.pk)
    purse.note(Moved.MERGER, successor.pk, stake.ordinary)
    purse.note(Moved.MERGER, successor.pk, stake.surcharge, is_surcharge=True)
    Stake.objects.filter(member=successor).update(required=F("required") + stake.required)
    for call in _unpaid(stake):
        calls.pass_call.if_open(call, successor=successor)
    _empty(stake, Moved.MERGER)
    _end_intervention(stake, successor.pk)
    standing.bar_firm(stake.member, stake, reason=reason)


@stake_flow.transition(
    [State.ACTIVE],
    State.LEAVING,
    _("Record the member's exit"),
    by=[OPERATIONS],
    form=ReasonForm,
    second_person=True,
    grave=True,
)
def leave_fund(stake: Stake, *, actor: Actor, reason: Remark) -> None:
    """It can trade no more. Its contribution still answers for defaults until it is returned."""
    standing.bar_firm(stake.member, stake, reason=reason)


def _cancel_calls(stake: Stake) -> None:
    """Only once it is leaving, so that no refund that this sets off can reach it."""
    if stake.state == State.LEAVING:
        for call in _unpaid(stake).exclude(kind__in=FundCall.SHARED):
            calls.cancel_call.if_open(call)


def _owes_nothing(actor: Actor, stake: Stake) -> None:
    member = stake.member_id
    unsettled = Contract.objects.filter(
        Q(buyer_member=member) | Q(seller_member=member),
        state__in=(Contract.State.PENDING, Contract.State.EXTRACTED),
    )
    loans = Loan.objects.filter(borrower=member, state=Loan.State.OPEN)
    if stake.state == State.LEAVING and (
        any(rows.exists() for rows in (unsettled, loans, _unpaid(stake)))
        or any(owes(member) for owes in LIABILITIES)
    ):
        raise Conflict(
            "still_liable",
            "The contribution stays until all that the member answers for has settled (Reglamento 65).",
        )


@stake_flow.transition(
    [State.LEAVING],
    State.RETURNED,
    _("Return the contribution"),
    by=[OPERATIONS],
    guard=_owes_nothing,
    second_person=True,
)
def return_stake(stake: Stake, *, actor: Actor) -> None:
    """To the member's available cash."""
    _pay_back(stake)


@stake_flow.transition(Stake.HELD, State.RETURNED, _("Distribute the fund"))
def distribute_stake(stake: Stake, *, actor: Actor) -> None:
    """The fund has been wound up."""
    _pay_back(stake)
    _end_intervention(stake, stake.member_id)


def _pay_back(stake: Stake) -> None:
    purse.post(f"FG-{stake.member.code}", {purse.cash_of(stake.member_id): stake.total})
    _empty(stake, Moved.REFUND)


@stake_flow.transition(
    Stake.HELD,
    None,
    _("Record an intervention"),
    by=[OPERATIONS],
    form=ReasonForm,
    when=lambda stake: not stake.intervened_at,
    second_person=True,
    name="intervene",
)
def record_intervention(stake: Stake, *, actor: Actor, reason: str) -> None:
    """The authorities have taken the member over. Its penalties and charges wait (Reglamento 70)."""
    stake.intervened_at = clock.now()


@stake_flow.transition(
    Stake.HELD,
    None,
    _("End the intervention"),
    by=[OPERATIONS],
    form=ReasonForm,
    when=lambda stake: bool(stake.intervened_at),
    second_person=True,
)
def end_intervention(stake: Stake, *, actor: Actor, reason: str) -> None:
    """What waited is now charged."""
    _end_intervention(stake, stake.member_id)


def _end_intervention(stake: Stake, payer_id: int) -> None:
    if since := stake.intervened_at:
        stake.intervened_at = None
        for call in FundCall.objects.filter(member=payer_id, state=FundCall.State.DEFERRED):
            calls.resume_call.if_open(call)
        for charge_now in AFTER_INTERVENTION:
            charge_now(stake.member_id, since)


def _retire_merged(stake: Stake) -> None:
    if stake.state == State.MERGED and stake.successor:
        why = Text("Merged into %(member)s.", member=stake.successor.member)
        standing.retire(stake.member, stake, reason=why)


def _follow_firm(firm: Firm) -> None:
    if firm.state == Firm.State.RETIRED:
        for stake in Stake.objects.filter(member=firm):
            leave_fund.if_open(stake, reason=firm.state_label)


stake_flow.followers += [_cancel_calls, _retire_merged]
firms.flow.followers.append(_follow_firm)
