"""What a custodian puts into a position and takes out (Reglas, Garantías 9 and 10; RECU 7 to 9)."""

import uuid
from datetime import datetime, timedelta
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from apps.billing.services import Cause, charge
from apps.clearing.services import sheets
from apps.clearing.services.scheduling import CUSTODIANS, ITS_BACK_OFFICE
from apps.core import clock, wording
from apps.core.actors import CLOCK, Actor
from apps.core.rules.refusals import Conflict, Refusal, Text, refuse_any
from apps.core.wording import Remark
from apps.core.workflow import action
from apps.emissions.models import Emission
from apps.margins import forms
from apps.margins.models import Collateral, Cover, MarginCall
from apps.margins.rules import pools
from apps.margins.selectors import eligibility, positions
from apps.margins.selectors.assessing import Assessor
from apps.margins.services import trust
from apps.margins.services.flows import call_flow, cover_flow, hold_trust
from apps.participants.models import CustodyAccount, Firm
from apps.pricing.rules.lots import Lots
from apps.trading.selectors.today import Today

OPEN, Origin = [Cover.State.OPEN], Collateral.Origin
REFUND = "collateral_refund"


@action(_("Open a pool"), by=[CUSTODIANS], form=forms.PoolForm)
def open_pool(
    *, actor: Actor, account: CustodyAccount, pool_class: str, broker: Firm | None = None
) -> Cover:
    """A broker other than the custodian can trade it only by quotation."""
    hold_trust()
    trust.account()
    if Cover.objects.filter(
        account=account, pool_class=pool_class, state=Cover.State.OPEN
    ).exists():
        raise Conflict(
            "pool_exists", "This account already has a pool of that class.", "pool_class"
        )
    pool = Cover(
        kind=Cover.Kind.POOL,
        member_id=account.custodian_id,
        firm_id=broker.pk if broker else account.custodian_id,
        account=account,
        currency=eligibility.pool_classes()[pool_class].currency,
        pool_class=pool_class,
    )
    trust.open_all([pool], actor=actor)
    return positions.covers(actor).get(pk=pool.pk)


def _in_hours(actor: Actor, row: object) -> None:
    today = Today()
    opens, closes = (today.rules("margins").hour(name) for name in ("published", "desk_until"))
    if not (today.calendar.is_business_day(today.day) and opens <= today.now.time() < closes):
        raise Conflict(
            "trust_closed",
            "The trust takes instructions on business days, from %(opens)s until %(closes)s.",
            opens=opens,
            closes=closes,
        )


def _takes_collateral(cover: Cover) -> bool:
    return bool(cover.kind != Cover.Kind.SALE)


_BY_ITS_CUSTODIAN = {"by": [ITS_BACK_OFFICE], "guard": _in_hours, "when": _takes_collateral}


@cover_flow.transition(
    OPEN, None, _("Contribute securities"), form=forms.ContributionForm, **_BY_ITS_CUSTODIAN
)
def contribute_securities(
    cover: Cover, *, actor: Actor, emission: Emission, quantity: Decimal
) -> Remark:
    """They count against any call that is still open."""
    _put_in(cover, emission, quantity)
    _review_call(cover, actor)
    return wording.phrase("+", quantity, emission.code)


def _in_time(actor: Actor, call: MarginCall) -> None:
    if call.outstanding and clock.now() >= call.due_at:
        raise Conflict(
            "too_late",
            "Securities were taken until %(when)s. The rest is debited in cash.",
            when=call.due_at,
        )


@call_flow.transition(
    [MarginCall.State.OPEN],
    None,
    _("Answer with securities"),
    by=[ITS_BACK_OFFICE],
    form=forms.ContributionForm,
    guard=_in_time,
    when=lambda call: call.cover.kind != Cover.Kind.CFD,
    audited=False,
)
def answer_call(call: MarginCall, *, actor: Actor, emission: Emission, quantity: Decimal) -> None:
    """Whatever they leave uncovered is debited in cash on the next business day."""
    contribute_securities(call.cover, actor=actor, emission=emission, quantity=quantity)


@cover_flow.transition(
    OPEN, None, _("Take out an excess"), form=forms.WithdrawalForm, **_BY_ITS_CUSTODIAN
)
def withdraw_excess(
    cover: Cover, *, actor: Actor, asset: str, amount: Decimal, reason: str = ""
) -> Remark:
    """The position must keep its whole haircut, and a pool what its orders have reserved."""
    _take_out(cover, asset, amount, reason)
    return wording.phrase("−", amount, asset, reason)


@cover_flow.transition(
    OPEN, None, _("Substitute"), form=forms.SubstitutionForm, **_BY_ITS_CUSTODIAN
)
def substitute_collateral(
    cover: Cover,
    *,
    actor: Actor,
    emission: Emission,
    quantity: Decimal,
    asset: str,
    amount: Decimal,
    reason: str = "",
) -> Remark:
    """What goes in counts at once."""
    _put_in(cover, emission, quantity, at_once=True)
    _take_out(cover, asset, amount, reason)
    _review_call(cover, actor)
    return wording.phrase("+", quantity, emission.code, "−", amount, asset, reason)


def _is_unused(actor: Actor, pool: Cover) -> None:
    _in_hours(actor, pool)
    if pool.debts.exists() or any(reserved(pool) for reserved in positions.RESERVATIONS):
        raise Conflict("pool_in_use", "The pool still backs repos or orders.")


@cover_flow.transition(
    OPEN,
    None,
    _("Close the pool"),
    by=[ITS_BACK_OFFICE],
    guard=_is_unused,
    when=lambda cover: cover.kind == Cover.Kind.POOL,
    audited=False,
    grave=True,
)
def close_pool(pool: Cover, *, actor: Actor) -> None:
    """Everything in it goes back to its account."""
    trust.release_all(Cover.objects.filter(pk=pool.pk), _reference(pool), actor=actor)


def _reference(cover: Cover) -> str:
    return f"G-{cover.pk}"


def _put_in(cover: Cover, emission: Emission, quantity: Decimal, *, at_once: bool = False) -> None:
    refuse_any(Lots(emission.multiple, emission.multiple).problems(quantity))
    lot = Collateral.objects.create(
        cover=cover,
        origin=Origin.GIVEN,
        emission=emission,
        asset=emission.code,
        quantity=quantity,
        account=cover.account,
        counts_from=None if at_once or not cover.pool_class else _next_window(),
    )
    trust.move([lot], _reference(cover), inward=True)
    trust.charge_movements([lot], Text("Contribution to %(row)s", row=cover), f"in {lot.pk}")


def _next_window() -> datetime:
    today = Today()
    rules = today.rules("margins")
    first, last = (clock.at(today.day, rules.hour(f"{end}_window")) for end in ("first", "last"))
    window = pools.next_window(
        today.now, first, last, timedelta(minutes=max(rules.count("window_minutes"), 1))
    )
    return window or clock.at(today.calendar.add(today.day, 1), rules.hour("valued"))


def _review_call(cover: Cover, actor: Actor) -> None:
    why = Text("Valuation of a contribution to %(row)s", row=cover)
    for call in lower_calls(cover, actor):
        charge("fees.contribution_valuation", [Cause(cover.member_id, call, why, uuid.uuid4().hex)])


def lower_calls(cover: Cover, actor: Actor) -> list[MarginCall]:
    """Those still open come down to what the position lacks now. The caller holds the trust."""
    calls = list(cover.calls.filter(state=MarginCall.State.OPEN, due_at__gt=clock.now()))
    for call in calls:
        call.outstanding = min(Assessor().one(cover).lacking, call.outstanding)
        call.save(update_fields=["outstanding"])
        if not call.outstanding:
            trust.meet_call.apply(call, actor, {"actor": actor})
    return calls


def _take_out(cover: Cover, asset: str, amount: Decimal, reason: str) -> None:
    taken = take(cover, asset, amount)
    if any(lot.account.custodian_id != cover.member_id for lot in taken):
        raise Conflict(
            "given_by_another", "What an earlier custodian gave stays until the end.", "asset"
        )
    emission = taken[0].emission
    if emission and cover.returnable().filter(asset=asset).exists():  # the last may be an odd lot
        refuse_any(Lots(emission.multiple, emission.multiple).problems(amount, "amount"))
    found = Assessor().one(cover)
    spare = min(found.balance, positions.available(cover)) if cover.pool_class else found.balance
    if not found.is_priced and found.owed:
        raise Conflict("no_price", "The position cannot be valued today, so nothing can leave it.")
    if spare < 0:
        raise Conflict(
            "not_in_excess",
            "That would leave the position %(amount)s %(currency)s short (Gestión de Garantías section 10).",
            "amount",
            amount=-spare,
            currency=cover.currency,
        )
    if cover.pool_class:
        _charge_in_session(cover, reason)
    if taken[0].emission_id:
        trust.move(taken, _reference(cover), inward=False)
    else:
        refund([(cover, asset, amount)], tomorrow=True)
    trust.charge_movements(taken[:1], Text("Withdrawal from %(row)s", row=cover), uuid.uuid4().hex)


def take(
    cover: Cover, asset: str, amount: Decimal, giver: CustodyAccount | None = None
) -> list[Collateral]:
    """Reduces the position's lots, its own custodian's latest first, and gives what came off each."""
    if amount <= 0:
        raise Refusal("not_positive", "It must be more than zero.", "amount")
    lots = cover.returnable().filter(asset=asset).select_related("account")
    lots = lots.filter(account=giver) if giver else lots
    taken, left = [], amount
    for lot in sorted(lots, key=lambda lot: (lot.account.custodian_id != cover.member_id, -lot.pk)):
        if not (part := min(left, lot.quantity)):
            break
        same = Collateral.objects.filter(pk=lot.pk)
        if part == lot.quantity:
            same.delete()
        else:
            same.update(quantity=lot.quantity - part)
        lot.quantity, left = part, left - part
        taken.append(lot)
    if left:
        raise Refusal(
            "more_than_held", "Only %(held)s can be taken out.", "amount", held=amount - left
        )
    return taken


def refund(amounts: list[tuple[Cover, str, Decimal]], *, tomorrow: bool) -> None:
    """Cash that has left its lots goes to the custodian on a settlement sheet."""
    if not amounts:
        return
    today, payer = Today(), trust.account().custodian_id
    items = [
        sheets.Item(
            REFUND,
            cover,
            payer,
            cover.member_id,
            currency,
            amount,
            Text("Excess cash of %(row)s", row=cover),
            uuid.uuid4().hex,
        )
        for cover, currency, amount in amounts
    ]
    day = max(today.calendar.add(today.day, 1), sheets.next_sheet_day()) if tomorrow else None
    sheets.post_items(items, actor=CLOCK, day=day)


def _charge_in_session(pool: Cover, reason: str) -> None:
    today = Today()
    hours = today.hours("RECU")
    if hours.opens <= today.now < hours.closes:
        if not reason:
            raise Refusal(
                "reason_needed",
                "While RECU is trading, a withdrawal needs a reason (RECU section 7).",
                "reason",
            )
        why = Text("Withdrawal from %(row)s during trading hours", row=pool)
        charge("fees.pool_withdrawal", [Cause(pool.member_id, pool, why, uuid.uuid4().hex)])
