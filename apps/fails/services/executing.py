"""Buy-ins, sell-outs and forced sales, by the executing broker (Reglas, settlement 6d and 9)."""

from collections.abc import Collection
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from django.utils.translation import gettext_lazy as _

from apps.clearing.models import Allocation, Batch
from apps.clearing.services import annulling, confirming, instructing, scheduling
from apps.contracts import services as contracts
from apps.contracts.models import Contract
from apps.core import clock, wording
from apps.core.actors import CLOCK, OPERATIONS, Actor, Role
from apps.core.forms import ReasonForm
from apps.core.rules.money import cents, percent
from apps.core.rules.refusals import Conflict, Refusal, Text
from apps.core.services import notices
from apps.emissions.models import Emission
from apps.fails.forms import ReportForm
from apps.fails.models import Execution, Fail, Mandate
from apps.fails.rules import losses
from apps.fails.rules.remedies import Family
from apps.fails.selectors import cases, costs, prices
from apps.fails.services import closing
from apps.fails.services.flows import EXECUTORS, by_clock, fail_flow, mandate_flow
from apps.margins.services import trust

State, Side = Mandate.State, Contract.Side
_AT_WORK = (Fail.State.EXECUTING, Fail.State.SELLING)


def _wanted(fail: Fail) -> dict[Emission, Decimal]:
    if fail.family == Family.SECOND_LEG:
        return costs.unsold(fail)
    left = fail.quantity - sum(one.contract.quantity for one in costs.executed(fail))
    return {fail.emission: left} if left > 0 else {}


def _last_report(fail: Fail) -> datetime:
    hours = cases.hours(fail)
    if fail.family == Family.SECOND_LEG:
        return hours.sale_until
    return clock.at(hours.declared_at.date(), hours.sale_until.time())


def resume(fail: Fail) -> None:
    """After an annulment, while there is time to trade: the broker is to execute all that is wanted."""
    if fail.state in _AT_WORK and clock.now() < _last_report(fail):
        wanted = _wanted(fail)
        for mandate in fail.mandates.filter(state=State.RUNNING):
            fail.mandates.filter(pk=mandate.pk).update(
                quantity=mandate.filled + wanted.get(mandate.emission, 0)
            )
        instruct(fail)


def instruct(fail: Fail) -> None:
    """The best ranked broker that can act. With none, staff are told, and the case's clock runs on."""
    quote, now = cases.next_broker(fail), clock.now()
    if quote is None:
        text = Text("%(row)s: no ranked broker can execute it.", row=fail)
        notices.notify(notices.people([OPERATIONS]), text, fail.get_absolute_url())
        return
    closing.drop_contract(fail)
    running = set(fail.mandates.filter(state=State.RUNNING).values_list("emission", flat=True))
    for emission, quantity in _wanted(fail).items():
        if emission.pk in running:
            continue
        mandate = Mandate.objects.create(
            fail=fail,
            firm=quote.firm,
            side=Side.SELLER if fail.buyer_defaults else Side.BUYER,
            emission=emission,
            quantity=quantity,
            commission_pct=quote.commission_pct,
            given_at=now,
            until=_last_report(fail),
        )
        mandate_flow.start(mandate, actor=CLOCK)


@fail_flow.transition(
    _AT_WORK,
    None,
    _("Instruct a broker"),
    by=[OPERATIONS],
    when=lambda fail: (
        not fail.mandates.filter(state=State.RUNNING).exists() and bool(_wanted(fail))
    ),
)
def instruct_broker(fail: Fail, *, actor: Actor) -> None:
    """Once a new ranking has one that can act."""
    if cases.next_broker(fail) is None:
        raise Conflict(
            "no_broker", "No ranked broker is free of this contract. Call for quotes first."
        )
    instruct(fail)


@mandate_flow.transition(
    [State.RUNNING],
    State.DECLINED,
    _("Decline the instruction"),
    by=[EXECUTORS, OPERATIONS],
    form=ReasonForm,
    grave=True,
)
def decline_mandate(mandate: Mandate, *, actor: Actor, reason: str) -> None:
    """What is left goes to the next broker in the ranking."""


@mandate_flow.transition(
    [State.RUNNING], State.DONE, _("End the instruction"), due=lambda mandate: mandate.until
)
def end_mandate(mandate: Mandate, *, actor: Actor) -> None:
    """It is filled, or its time is over."""


def _pass_on(mandate: Mandate) -> None:
    if mandate.state == State.DECLINED:
        fail = fail_flow.lock(mandate.fail)
        _end_mandates(fail)
        instruct(fail)
        fail.save()


def _end_mandates(fail: Fail) -> None:
    for mandate in fail.mandates.filter(state=State.RUNNING).order_by("pk"):
        end_mandate.if_open(mandate)


def _follow_fail(fail: Fail) -> None:
    if fail.state not in _AT_WORK:
        _end_mandates(fail)


def _reported(mandate: Mandate, number: int) -> Contract:
    """One that no batch has begun to block."""
    contract = cases.reportable(mandate).filter(pk=number).first()
    if contract is None:
        raise Refusal(
            "not_an_execution",
            "It must be your firm's unsettled spot trade of this security and side, made since the "
            "instruction and not reported before.",
            "contract",
        )
    leg = contract.legs.get(number=1)
    batch = scheduling.flow.lock(
        Batch.objects.get(day=leg.settlement_date, cycle=leg.cycle, cut=leg.cut)
    )
    if batch.state != Batch.State.OPEN:
        raise Conflict("too_late", "This contract's batch has begun to block it.", "contract")
    if contract.quantity > (left := mandate.quantity - mandate.filled):
        raise Refusal(
            "above_instruction", "Only %(left)s is left to execute.", "contract", left=left
        )
    return contract


@mandate_flow.transition(
    [State.RUNNING],
    None,
    _("Report a contract"),
    by=[EXECUTORS],
    form=ReportForm,
    audited=False,
    binding=True,
)
def report_contract(mandate: Mandate, *, actor: Actor, contract: int) -> None:
    """Your firm's side passes to the injured party's account or, for collateral, to the trust."""
    fail, made = fail_flow.lock(mandate.fail), _reported(mandate, contract)
    if fail.family == Family.SECOND_LEG:
        if not _is_valid_sale(fail, made):
            annulling.annul(made, actor=CLOCK)
            fail.executions.create(
                contract=made, broker=mandate.firm, commission=0, is_pending=False
            )
            text = Text("%(row)s is annulled: its buyer's client is a party to the repo.", row=made)
            sides = notices.people_at(
                (made.buyer_id, made.seller_id), Role.TRADER, Role.BACK_OFFICE
            )
            notices.notify(sides | notices.people([OPERATIONS]), text, made.get_absolute_url())
            return
        keeper = trust.account()
        member_id, parts = keeper.custodian_id, [(keeper.pk, made.quantity)]
    else:
        member_id, parts = fail.injured_id, losses.next_parts(costs.unserved(fail), made.quantity)
    confirming.replace_allocation.for_all(
        Allocation.objects.filter(contract=made, side=mandate.side), actor=CLOCK
    )
    contracts.assign([contracts.Assignment(made.pk, mandate.side, member_id, parts)])
    fail.executions.create(
        contract=made,
        mandate=mandate,
        broker=mandate.firm,
        commission=cents(Fraction(made.amount) * percent(mandate.commission_pct)),
        is_pending=fail.family == Family.SECOND_LEG,
    )
    mandate.filled += made.quantity
    mandate.save()
    summary = wording.at_price(made.quantity, made.price)
    numbered = wording.phrase(f"{made.pk}:", summary)
    mandate_flow.record(mandate, actor, report_contract.key, mandate.state, numbered)
    fail_flow.record(fail, CLOCK, report_contract.key, fail.state, summary)
    if mandate.filled == mandate.quantity:
        by_clock(end_mandate, mandate)
    if not _wanted(fail):
        by_clock(wind_up if fail.family == Family.SECOND_LEG else complete_execution, fail)


def _is_valid_sale(fail: Fail, made: Contract) -> bool:
    """Refuses one that is too early or too cheap. Gives whether its buyer may have it."""
    day, first = made.traded_at.astimezone(clock.zone()).date(), cases.hours(fail).sale_from
    if day < first:
        raise Conflict("too_early", "The forced sale begins on %(day)s.", "contract", day=first)
    if made.price < (least := prices.floor(fail, made.emission, day)):
        raise Refusal("under_floor", "That day's floor is %(floor)s.", "contract", floor=least)
    buyers = {
        made.buyer_account_id,
        *made.shares.filter(side=Side.BUYER).values_list("account", flat=True),
    }
    return buyers.isdisjoint(cases.barred_accounts(fail, lenders_too=True))


@fail_flow.transition([Fail.State.EXECUTING], Fail.State.COLLECTING, _("Complete the execution"))
def complete_execution(fail: Fail, *, actor: Actor) -> None:
    """The difference, the missed payments and the costs go on the defaulter's sheet."""
    closing.assess(fail)


@fail_flow.transition([Fail.State.SELLING, Fail.State.AUCTIONING], Fail.State.WINDING, _("Wind up"))
def wind_up(fail: Fail, *, actor: Actor) -> None:
    """Nothing more of the collateral will be sold."""


def _barred(numbers: Collection[int]) -> dict[int, set[int]]:
    """So that no allocation brings the collateral to a client who could not have bought it."""
    sales = Execution.objects.filter(contract__id__any=numbers, is_pending=True).select_related(
        "fail"
    )
    return {
        one.contract_id: cases.barred_accounts(one.fail, lenders_too=bool(one.mandate_id))
        for one in sales
    }


mandate_flow.followers.append(_pass_on)
fail_flow.followers.append(_follow_fail)
instructing.BARRED_BUYERS.append(_barred)
