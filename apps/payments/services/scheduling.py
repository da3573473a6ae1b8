"""A bond's own payments: each coupon as its period starts, and its redemption."""

from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.clearing.services.scheduling import TIMELINE
from apps.core import clock, wording
from apps.core.actors import CLOCK, LISTING, OPERATIONS, Actor, Party, Role
from apps.core.rules.money import ZERO
from apps.core.rules.refusals import Refusal
from apps.core.wording import Remark
from apps.core.workflow import Awaiting, Workflow
from apps.emissions import services as emissions
from apps.emissions.models import Emission
from apps.marketdata.selectors import reference_rate
from apps.payments import forms, rules, selectors
from apps.payments.models import Payment
from apps.pricing.rules.schedule import period_around
from apps.rulebook import selectors as rulebook

State, Kind = Payment.State, Payment.Kind
PAYERS = Party((Role.BACK_OFFICE,), of=("firm_id",))
_BEHIND = Party((Role.BACK_OFFICE,), of=("firm_id",), when=lambda actor, row: not row.is_funded)
_SETTERS = Party((Role.OPERATIONS,), when=lambda actor, row: row.emission.trades_dirty)

flow = Workflow(
    Payment,
    visible=selectors.payments,
    firms=("firm_id",),
    timeline=TIMELINE,
    awaiting={
        State.FILED: Awaiting(
            _("Announce or reject"), (LISTING,), lambda row: row.cum_until or row.record_date
        ),
        State.FIXING: Awaiting(_("Set the coupon"), (_SETTERS,), lambda row: row.record_date),
        State.RECORDED: Awaiting(_("Have the cash ready"), (PAYERS,), selectors.paying_time),
        State.DUE: Awaiting(_("Fund it and pay"), (_BEHIND,), selectors.paying_time),
    },
)


def open_payment(
    emission: Emission, kind: str, due_on: date, actor: Actor, **terms: Any
) -> Payment:
    """Whoever settles on a coupon date pays no accrued interest, so holders are those of its eve."""
    is_indexed = emission.currency in rulebook.rulebook().indices
    payment = Payment.objects.create(
        emission=emission,
        kind=kind,
        due_on=due_on,
        currency=clock.exchange().currency if is_indexed else emission.currency,
        **{"record_date": due_on - timedelta(days=1), **terms},
    )
    return flow.start(payment, actor=actor)


def open_coupon(emission: Emission, day: date, *, resets: bool) -> None:
    """Of the period around `day`, if the bond has one."""
    bond = emission.terms.bond()
    if bond is None or not bond.frequency or day >= bond.maturity:
        return
    period = period_around(bond, day)
    is_floating = bool(emission.reference_rate)
    terms: dict[str, Any] = {"state": State.FIXING}
    if not (resets and is_floating):
        terms = {
            "state": State.ANNOUNCED,
            "rate_pct": emission.terms.gross_coupon_pct,
            "reference_pct": emission.coupon_pct if is_floating else None,
        }
    withholding_pct = emission.withholding_on(period.end)
    if emission.withholding_steps:
        emissions.record_withholding(emission, withholding_pct)
    terms |= {"accrues_from": period.accrues_from, "withholding_pct": withholding_pct}
    open_payment(emission, Kind.COUPON, period.end, CLOCK, **terms)


def schedule(emission: Emission) -> None:
    """Once, when a bond is admitted. Its first coupon is at the rate with which it was filed."""
    if emission.state not in Emission.PUBLIC_STATES or emission.maturity is None:
        return
    if not Payment.objects.filter(emission=emission).exists():
        open_coupon(emission, max(clock.today(), emission.issue_date), resets=False)
        terms = {"state": State.ANNOUNCED, "retired_pct": 100}
        open_payment(emission, Kind.REDEMPTION, emission.maturity, CLOCK, **terms)


@flow.transition(
    [State.FIXING],
    State.ANNOUNCED,
    _("Reset the coupon"),
    due=lambda payment: clock.at(payment.accrues_from, time.min),
    when=lambda payment: not payment.emission.trades_dirty,
)
def reset_coupon(payment: Payment, *, actor: Actor) -> Remark:
    """From the last reference rate before its period. Contracts are then valued on it."""
    assert payment.accrues_from is not None
    emission, spread = payment.emission, payment.emission.spread_pct or ZERO
    age = rulebook.parameters(payment.accrues_from).count("settlement.reference_max_age_days")
    found = reference_rate(emission.reference_rate, before=payment.accrues_from, max_age_days=age)
    payment.reference_pct = found.value_pct
    payment.rate_pct = rules.reset_rate(found.value_pct, spread)
    emissions.record_reset(emission, payment.rate_pct - spread)
    return wording.phrase(found, "·", found.value_pct, "%")


@flow.transition(
    [State.FIXING],
    State.ANNOUNCED,
    _("Set the coupon"),
    by=[OPERATIONS],
    when=lambda payment: payment.emission.trades_dirty,
    form=forms.CouponForm,
    second_person=True,
)
def set_coupon(payment: Payment, *, actor: Actor, rate_pct: Decimal) -> None:
    """From the prospectus, for a bond with a cap, a floor or another term that is not recorded here."""
    if not 0 <= rate_pct <= 100:
        raise Refusal("bad_rate", "It must lie between 0%% and 100%%.", "rate_pct")
    payment.rate_pct = rate_pct
    emissions.record_reset(payment.emission, rate_pct - (payment.emission.spread_pct or ZERO))


emissions.flow.followers.append(schedule)
