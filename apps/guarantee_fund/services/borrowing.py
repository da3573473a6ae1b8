"""The fund's credit line, and its expenses (Reglamento 66, 68, 70 and 71)."""

from collections.abc import Mapping
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from apps.clearing.services.scheduling import TIMELINE
from apps.core import clock, wording
from apps.core.actors import CLOCK, OPERATIONS, Actor
from apps.core.rules.money import ZERO
from apps.core.rules.refusals import Conflict, Refusal, Text
from apps.core.services import audit
from apps.core.wording import Remark
from apps.core.workflow import action
from apps.core.workflow.machine import UPDATE
from apps.guarantee_fund import selectors
from apps.guarantee_fund.forms import CreditLineForm, ExpenseForm
from apps.guarantee_fund.models import CreditLine, FundCall
from apps.guarantee_fund.services import calls, purse
from apps.guarantee_fund.services.flows import call_flow, line_flow
from apps.ledger.services import posting
from apps.ledger.services.posting import Key
from apps.participants.models import Firm

State = CreditLine.State


@action(_("Open a credit line"), by=[OPERATIONS], form=CreditLineForm, second_person=True)
def open_line(*, actor: Actor, bank: str, limit: Decimal, rate_pct: Decimal) -> CreditLine:
    """For no more than the fund's assets. It brings cash at once, and covers no further loss."""
    TIMELINE.catch_up()
    if CreditLine.objects.filter(state=State.OPEN).exists():
        raise Conflict("has_line", "The fund already has a credit line.")
    if not 0 < limit <= (assets := selectors.totals().total):
        raise Refusal(
            "above_assets",
            "A line is for up to the fund's assets, which are %(assets)s (Reglamento 68).",
            "limit",
            assets=assets,
        )
    if not 0 <= rate_pct < 100:
        raise Refusal("bad_rate", "It must be at least 0%% and under 100%%.", "rate_pct")
    line = CreditLine.objects.create(bank=bank, limit=limit, rate_pct=rate_pct)
    return line_flow.start(line, actor=actor)


def pay_out(member_id: int, spent: Decimal, reference: str, amounts: Mapping[Key, Decimal]) -> None:
    """For a member's default. The line is drawn before any investment is recalled."""
    line, borrowed = CreditLine.objects.filter(state=State.OPEN).first(), ZERO
    if line:
        borrowed = min(purse.to_recall(-spent), line.limit - selectors.totals().borrowed)
    purse.post(reference, amounts, borrowed)
    if line and borrowed:
        line.drawings.create(member_id=member_id, day=clock.today(), amount=borrowed)
        line_flow.record(
            line, CLOCK, UPDATE, line.state, wording.cash(borrowed, selectors.currency())
        )


@line_flow.transition(
    [State.OPEN],
    None,
    _("Repay the bank"),
    by=[OPERATIONS],
    when=lambda line: selectors.drawn().exists(),
    second_person=True,
)
def repay_line(line: CreditLine, *, actor: Actor) -> Remark:
    """All that is drawn, recalling investments if need be. Each defaulter is called for its interest."""
    paid = ZERO
    for drawing in selectors.drawn():
        drawing.interest = interest = selectors.accrued(drawing)
        shares, bank = purse.share_expense(interest), posting.outside(selectors.currency())
        purse.post(f"FG-{drawing.day:%Y%m%d}", {bank: interest}, -drawing.amount)
        drawing.repaid_on, paid = clock.today(), paid + drawing.amount + interest
        drawing.save()
        note = wording.show(Text("Interest of the fund's credit line"))
        calls.call_costs(drawing.member_id, shares, note, can_wait=False)
    return wording.cash(paid, selectors.currency())


@line_flow.transition(
    [State.OPEN],
    State.CLOSED,
    _("Close"),
    by=[OPERATIONS],
    when=lambda line: not selectors.drawn().exists(),
    second_person=True,
    grave=True,
)
def close_line(line: CreditLine, *, actor: Actor) -> None:
    """Nothing is drawn on it."""


def _repay_when_able(call: FundCall) -> None:
    """As soon as what members pay in covers it, with no investment recalled."""
    if call.state != FundCall.State.PAID or not (drawings := list(selectors.drawn())):
        return
    interest, held = sum(map(selectors.accrued, drawings), ZERO), selectors.totals()
    if interest <= held.total and not purse.to_recall(-interest, -held.borrowed):
        repay_line.if_open(drawings[0].line)


@action(_("Pay an expense"), by=[OPERATIONS], form=ExpenseForm, second_person=True, name="spend")
def pay_expense(*, actor: Actor, amount: Decimal, reference: str, member: Firm | None) -> None:
    """Every contribution bears its share, until the member that caused it, if any, pays it back."""
    TIMELINE.catch_up()
    if amount <= 0:
        raise Refusal("not_positive", "It must be more than zero.", "amount")
    shares = purse.share_expense(amount)
    if entry := purse.post(reference, {posting.outside(selectors.currency()): amount}):
        audit.record(entry, actor=actor, action=pay_expense.key, reason=reference)
    if member:
        calls.call_costs(member.pk, shares, reference, can_wait=True)


call_flow.followers.append(_repay_when_able)
