"""CFD-3 and its execution: the sheet, then cash, then securities (Reglas, CFD section 11)."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from django.core.files import File
from django.db.models import QuerySet, Sum
from django.utils.translation import gettext_lazy as _

from apps.billing.services import Cause, charge
from apps.cfds.forms import endings as forms
from apps.cfds.models import Cfd, CfdDefault, Recovery
from apps.cfds.selectors import cases, sales
from apps.cfds.selectors.standing import Appraiser
from apps.cfds.services import settling
from apps.cfds.services.flows import EITHER_SIDE, ITS_SIGNERS, cfd_flow, default_flow, signature
from apps.clearing.models import SheetItem
from apps.clearing.services import sheets
from apps.core import clock
from apps.core.actors import CLOCK, OPERATIONS, Actor
from apps.core.forms import ReasonForm
from apps.core.rules.money import ZERO, cents
from apps.core.rules.refusals import Conflict, Refusal, Text, refuse_any
from apps.core.services import documents as storage
from apps.facilities.rules import amount_problems
from apps.margins.models import Claim
from apps.margins.services import collateral, trust
from apps.participants.selectors import default_account

State, Source = CfdDefault.State, Recovery.Source
DEBT = "cfd_default"


def _in_time(actor: Actor, cfd: Cfd) -> None:
    if cfd.state in (Cfd.State.UNREPORTED, Cfd.State.SETTLED):
        raise Conflict(
            "too_late",
            "A default could be reported until %(when)s, when the collateral was released (CFD section 11).",
            when=cases.default_deadline(cfd),
        )
    known = _known_difference(cfd)
    if known is not None and (known if actor.is_of(cfd.buyer_id) else -known) <= 0:
        raise Conflict("nothing_owed", "Your firm is owed nothing on this contract.")


def _known_difference(cfd: Cfd) -> Decimal | None:
    return cases.worked_out(cfd) if cfd.difference is None else cfd.difference


@cfd_flow.transition(
    [Cfd.State.DUE],
    None,
    _("Report a default (CFD-3)"),
    by=[EITHER_SIDE],
    form=forms.CfdDefaultForm,
    guard=_in_time,
    when=lambda cfd: not cfd.is_crossed,
    audited=False,
    name="default",
    grave=True,
)
def report_default(
    cfd: Cfd, *, actor: Actor, amount: Decimal, details: str, documents: Sequence[File] = ()
) -> CfdDefault:
    """By the firm that was not paid. Neither side's collateral is released until it ends."""
    refuse_any(amount_problems(amount, "amount"))
    known = _known_difference(cfd)
    if known is not None and amount > abs(known):
        raise Refusal("above_the_debt", "Only %(amount)s is owed.", "amount", amount=abs(known))
    if not cfd.is_of_currency and amount > cfd.notional:
        raise Refusal.of([settling.above_notional(cfd)])
    default = CfdDefault.objects.create(
        **signature(actor),
        cfd=cfd,
        debtor=cfd.other_than(actor.firm_id),
        currency=cfd.settles_in,
        amount=amount,
        outstanding=amount,
        details=details,
    )
    storage.attach(default, documents, actor=actor)
    freeze_cfd.apply(cfd, actor, {"actor": actor})
    return default_flow.start(default, actor=actor)


@cfd_flow.transition([Cfd.State.DUE], Cfd.State.DEFAULTED, _("Hold the collateral"))
def freeze_cfd(cfd: Cfd, *, actor: Actor) -> None:
    """A default has been reported."""


@cfd_flow.transition([Cfd.State.DEFAULTED], Cfd.State.DUE, _("Resume"))
def resume_cfd(cfd: Cfd, *, actor: Actor) -> None:
    """Its default came to nothing. The days that it was open are not charged as late."""
    while settling.next_charge(cfd) <= clock.now():
        cfd.late_days += 1


@cfd_flow.transition([Cfd.State.DEFAULTED], Cfd.State.EXECUTED, _("Close"))
def close_cfd(cfd: Cfd, *, actor: Actor) -> None:
    """Its execution is over."""


@default_flow.transition(
    [State.REPORTED],
    State.ON_SHEET,
    _("Execute"),
    by=[OPERATIONS],
    form=forms.CfdExecutionForm,
    second_person=True,
)
def execute_default(default: CfdDefault, *, actor: Actor, amount: Decimal) -> None:
    """The debtor is debited and the creditor credited on the next sheets, and the default is charged."""
    refuse_any(amount_problems(amount, "amount"))
    if amount > default.amount:
        raise Refusal("above_the_debt", "Only %(amount)s is owed.", "amount", amount=default.amount)
    default.outstanding, why = amount, Text("Default on %(row)s", row=default.cfd)
    item = sheets.Item(
        DEBT, default, default.debtor_id, default.firm_id, default.currency, amount, why
    )
    sheets.post_items([item], actor=actor)
    charge("fees.cfd_default", [Cause(default.debtor_id, default, why)])


@default_flow.transition(
    [State.REPORTED],
    State.DISMISSED,
    _("Dismiss"),
    by=[OPERATIONS, ITS_SIGNERS],
    form=ReasonForm,
    second_person=True,
    grave=True,
)
def dismiss_default(default: CfdDefault, *, actor: Actor, reason: str) -> None:
    """By staff, or by the firm that reported it, if it has since been paid."""
    default.outstanding = ZERO
    resume_cfd.if_open(default.cfd)


@default_flow.transition([State.ON_SHEET], State.SELLING, _("Turn to the securities"))
def turn_to_securities(default: CfdDefault, *, actor: Actor) -> None:
    """Neither the sheet nor the cash collateral was enough."""


@default_flow.transition([State.ON_SHEET, State.SELLING], State.RECOVERED, _("Recover in full"))
def recover_default(default: CfdDefault, *, actor: Actor) -> None:
    """The creditor has been paid."""
    close_cfd.if_open(default.cfd)


@default_flow.transition(
    [State.ON_SHEET, State.SELLING], State.EXHAUSTED, _("Exhaust the collateral")
)
def exhaust_default(default: CfdDefault, *, actor: Actor) -> None:
    """What is left is a claim between the two firms."""
    close_cfd.if_open(default.cfd)


@default_flow.transition(
    [State.SELLING],
    None,
    _("Use the cash collateral"),
    by=[OPERATIONS],
    second_person=True,
    audited=False,
)
def use_cash(default: CfdDefault, *, actor: Actor) -> None:
    """For cash that has come in since, such as a coupon or a redemption."""
    pay_from_cash(default, Source.CASH)


def _reference(default: CfdDefault) -> str:
    return f"CFD-3-{default.pk}"


def _recover(
    default: CfdDefault, source: str, currency: str, amount: Decimal, covered: Decimal
) -> None:
    Recovery.objects.create(
        default=default,
        at=clock.now(),
        source=source,
        currency=currency,
        amount=amount,
        covered=covered,
    )
    default.outstanding -= covered
    default.save(update_fields=["outstanding"])


def pay_from_cash(default: CfdDefault, source: str) -> None:
    """The debt's own currency first. Any other is paid as it is, and counted at the day's selling rate."""
    cover, appraiser = sales.cover_of(default), Appraiser()
    cash = (
        cover.collateral.filter(emission=None)
        .values_list("asset")
        .annotate(Sum("quantity"))
        .order_by()
    )
    for currency, held in sorted(cash, key=lambda one: (one[0] != default.currency, one[0])):
        if not (default.outstanding and (rate := appraiser.rate(currency, default.currency))):
            continue
        needed = cents(Fraction(default.outstanding) / rate)
        amount = min(held, needed)
        lots = collateral.take(cover, currency, amount) if amount else []
        for lot in lots:
            lot.account = default_account(default.firm)
        trust.move(lots, _reference(default), inward=False)
        covered = default.outstanding if amount == needed else cents(Fraction(amount) * rate)
        _recover(default, source, currency, amount, min(covered, default.outstanding))
    if not default.outstanding:
        recover_default.apply(default, CLOCK, {"actor": CLOCK})
    elif not (cover.collateral.exists() or Claim.objects.filter(cover=cover).exists()):
        exhaust_default.apply(default, CLOCK, {"actor": CLOCK})
    elif default.state == State.ON_SHEET:
        turn_to_securities.apply(default, CLOCK, {"actor": CLOCK})


def _of(items: QuerySet[SheetItem]) -> list[CfdDefault]:
    ids = sorted(int(pk) for pk in items.values_list("subject_id", flat=True))
    return [default_flow.lock(CfdDefault(pk=pk)) for pk in ids]


def _paid_by_sheet(items: QuerySet[SheetItem]) -> None:
    for default in _of(items):
        _recover(default, Source.SHEET, default.currency, default.outstanding, default.outstanding)
        recover_default.apply(default, CLOCK, {"actor": CLOCK})


def _unpaid_by_sheet(items: QuerySet[SheetItem]) -> None:
    for default in _of(items):
        pay_from_cash(default, Source.CASH)


sheets.ITEM_HANDLERS[DEBT] = _paid_by_sheet
sheets.NOT_CARRIED[DEBT] = _unpaid_by_sheet
