"""What members must pay in, and their suspension if they do not (Reglamento 61, 62, 64 and 71)."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.core import clock, wording
from apps.core.actors import CLOCK, OPERATIONS, REGULATOR, Actor
from apps.core.rules.money import ZERO, cents, percent, plain
from apps.core.rules.refusals import Text
from apps.core.services import notices
from apps.guarantee_fund import rules, selectors
from apps.guarantee_fund.models import FundCall, FundMovement, Stake
from apps.guarantee_fund.services import purse
from apps.guarantee_fund.services.flows import PAYERS, call_flow
from apps.ledger.services import posting
from apps.ledger.services.posting import Key
from apps.participants.models import Firm
from apps.participants.services import standing
from apps.rulebook import selectors as rulebook

State, Kind, Moved = FundCall.State, FundCall.Kind, FundMovement.Kind
_RESTORING = (Kind.ORDINARY, Kind.REPLENISHMENT)


def _due_at(kind: str) -> datetime:
    today = clock.today()
    term = kind if kind in (Kind.ORDINARY, Kind.SURCHARGE) else "replenishment"
    last = rulebook.calendar().add(today, selectors.count(f"{term}_days"))
    return clock.at(last, rulebook.parameters(today).hour("fund.paid_by"))


def open_call(member_id: int, kind: str, amount: Decimal, **more: Any) -> FundCall:
    call = FundCall.objects.create(
        member_id=member_id,
        kind=kind,
        amount=amount,
        day=clock.today(),
        due_at=_due_at(kind),
        **more,
    )
    return call_flow.start(call, actor=CLOCK)


def call_costs(member_id: int, shares: Mapping[int, Decimal], note: str, *, can_wait: bool) -> None:
    """What a default cost the stakes. Most of it waits for the end of an intervention (Reglamento 70)."""
    member_id = selectors.heir(member_id)
    if amount := sum(shares.values(), ZERO):
        state = State.DEFERRED if can_wait and selectors.is_intervened(member_id) else State.OPEN
        borne = {str(member): plain(part) for member, part in shares.items()}
        open_call(member_id, Kind.COSTS, amount, shares=borne, note=note, state=state)


@call_flow.transition([State.DEFERRED], State.OPEN, _("Call it in"))
def resume_call(call: FundCall, *, actor: Actor) -> None:
    """The intervention is over."""
    call.due_at = _due_at(call.kind)


def call_deficit(member_id: int, kind: str) -> None:
    """Whatever its ordinary contribution lacks, beyond what has been called already."""
    stake = purse.stake_of(member_id)
    unpaid = FundCall.objects.filter(
        member_id=member_id, kind__in=_RESTORING, state__in=FundCall.UNPAID
    )
    lacking = stake.required - stake.ordinary - sum(unpaid.values_list("amount", flat=True))
    if lacking > 0 and stake.state == Stake.State.ACTIVE and not selectors.is_wound_up():
        open_call(member_id, kind, lacking)


def surcharge(member_id: int) -> None:
    """For missing today's settlement. All of a day's contracts are one case."""
    today, member_id = clock.today(), selectors.heir(member_id)
    total = None if selectors.is_wound_up() else selectors.held().get(member_id)
    earlier = FundCall.objects.filter(member_id=member_id, kind=Kind.SURCHARGE)
    days = set(earlier.values_list("day", flat=True))
    if total and today not in days:
        count = rules.late_count(days, today, selectors.count("surcharge_months"))
        share = percent(selectors.figure(f"surcharge_{min(count, 4)}_pct"))
        if amount := cents(Fraction(total) * share):
            open_call(member_id, Kind.SURCHARGE, amount, count=count)


def _interest_due(call: FundCall) -> Decimal:
    return ZERO if selectors.is_intervened(call.member_id) else selectors.interest(call)


@call_flow.transition(FundCall.UNPAID, State.PAID, _("Pay now"), by=[PAYERS])
def pay_call(call: FundCall, *, actor: Actor) -> None:
    """Out of your firm's available cash. It ends any suspension that this call brought."""
    interest = _interest_due(call)
    amounts: dict[Key, Decimal] = defaultdict(Decimal)
    amounts[purse.cash_of(call.member_id)] = -call.amount - interest
    if call.kind in FundCall.SHARED:
        borne = {int(pk): Decimal(part) for pk, part in call.shares.items()}
        if call.kind == Kind.REPAYMENT:
            call.interest = interest
            deferred = rules.pro_rata(selectors.interest(call) - interest, borne)
            call_costs(
                call.member_id, deferred, wording.show(Text("Penalty interest")), can_wait=True
            )
        for member_id, share in rules.pro_rata(call.amount + interest, borne).items():
            stake = purse.stake_of(selectors.heir(member_id))
            if stake.state in Stake.HELD:
                purse.note(Moved.RECOVERY, stake.member_id, share)
            else:
                amounts[purse.cash_of(stake.member_id)] += share
    else:
        purse.note(
            Moved.PAID_IN, call.member_id, call.amount, is_surcharge=call.kind == Kind.SURCHARGE
        )
    purse.post(f"FG-{call.day:%Y%m%d}", amounts)
    standing.lift(call)


@call_flow.transition([State.OPEN], None, _("Debit"), due=lambda call: call.due_at, audited=False)
def collect_call(call: FundCall, *, actor: Actor) -> None:
    """What the member has not paid by itself is debited, if its cash covers it."""
    cash = posting.balance(purse.cash_of(call.member_id))
    is_covered = cash >= call.amount and cash >= call.amount + _interest_due(call)
    (pay_call if is_covered else suspend_for_call).apply(call, actor, {"actor": actor})


@call_flow.transition([State.OPEN], State.OVERDUE, _("Suspend"))
def suspend_for_call(call: FundCall, *, actor: Actor) -> None:
    """The contribution is a condition of operating. The member still settles what it owes."""
    bar(call)
    text = Text(
        "%(member)s has not paid into the guarantee fund, and is suspended.", member=call.member
    )
    notices.notify(notices.people([OPERATIONS, REGULATOR]), text, call.get_absolute_url())


def bar(call: FundCall) -> None:
    why = Text("A call of the guarantee fund is overdue (Reglamento 61 and 64).")
    standing.bar_firm(call.member, call, reason=why)


@call_flow.transition(FundCall.UNPAID, State.CANCELLED, _("Cancel"))
def cancel_call(call: FundCall, *, actor: Actor) -> None:
    """Its member is leaving, or the fund has been wound up."""
    standing.lift(call)


@call_flow.transition(FundCall.OWED, None, _("Pass on in a merger"))
def pass_call(call: FundCall, *, actor: Actor, successor: Firm) -> None:
    """The member that remains owes it, by the same date."""
    standing.lift(call)
    call.member = successor
    if call.state == State.OVERDUE:
        bar(call)
