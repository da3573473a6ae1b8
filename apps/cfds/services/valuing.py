"""The evening's valuation, its calls, and the bar on a firm that does not meet one (Reglas, CFD 11)."""

from datetime import datetime
from decimal import Decimal

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.billing.services import Cause, charge
from apps.cfds.models import CfdDay, CfdGuarantee
from apps.cfds.selectors import cases
from apps.cfds.selectors.standing import Appraiser
from apps.cfds.services import opening
from apps.cfds.services.flows import (
    ITS_SIGNERS,
    day_flow,
    expect_valuation,
    guarantee_flow,
    hold_with_the_sheet,
)
from apps.clearing.models import SheetItem
from apps.clearing.services import sheets
from apps.core.actors import CLOCK, OPERATIONS, Actor
from apps.core.rules.money import ZERO
from apps.core.rules.refusals import Text
from apps.core.services import notices
from apps.facilities.services import offers
from apps.margins.models import MarginCall, Reading
from apps.margins.services import calls, trust
from apps.margins.services.flows import call_flow, hold_trust

State, Called = CfdDay.State, MarginCall.State
DEBIT = "cfd_call"


def _calls(guarantee: CfdGuarantee, state: str) -> QuerySet[MarginCall]:
    return MarginCall.objects.filter(cover_id=guarantee.cover_id, state=state).order_by("pk")


def _answers_until(run: CfdDay) -> datetime:
    return cases.hour_after(run.day, 1, "collateral_until")


@day_flow.transition(
    [State.WAITING],
    State.VALUED,
    _("Value every position"),
    due=lambda run: cases.hour_after(run.day, 0, "valued"),
)
def value_day(run: CfdDay, *, actor: Actor) -> None:
    """Any deficit is called whole. A firm that cannot be valued is not called, and staff are told."""
    hold_trust()
    appraiser, is_needed = Appraiser(), False
    for guarantee in CfdGuarantee.objects.select_related("firm").order_by("pk"):
        found = appraiser.standing(guarantee)
        review_bar(guarantee)
        if not (found.held or found.exposures or found.coming):
            continue
        is_needed, is_priced = True, found.is_priced
        reading = Reading.objects.create(
            cover_id=guarantee.cover_id,
            day=run.day,
            value=found.value if is_priced else None,
            lendable=found.counted if is_priced else None,
            owed=found.required,
            call=found.lacking if is_priced else ZERO,
        )
        if reading.call:
            _call(guarantee, reading, _answers_until(run))
        elif not (is_priced or found.is_covered):
            text = Text(
                "%(row)s could not be valued, for lack of a price or a rate.", row=guarantee
            )
            people = notices.people([OPERATIONS, ITS_SIGNERS], guarantee)
            notices.notify(people, text, guarantee.get_absolute_url())
    if is_needed:
        expect_valuation()


def _call(guarantee: CfdGuarantee, reading: Reading, due_at: datetime) -> None:
    call = MarginCall.objects.create(
        cover_id=guarantee.cover_id,
        member_id=guarantee.firm_id,
        day=reading.day,
        currency=guarantee.cover.currency,
        amount=reading.call,
        outstanding=reading.call,
        due_at=due_at,
    )
    call_flow.start_all([call.pk], actor=CLOCK)
    why = Text("Margin calls of %(day)s", day=reading.day)
    charge("fees.margin_call", [Cause(guarantee.firm_id, call, why)])
    text = Text(
        "%(row)s is %(amount)s %(currency)s short. Send a CFD-5 or a CFD-6 before %(when)s, or it is "
        "debited and your firm is barred from CFDs.",
        row=guarantee,
        amount=call.amount,
        currency=call.currency,
        when=due_at,
    )
    notices.notify(notices.people([ITS_SIGNERS], guarantee), text, guarantee.get_absolute_url())


def _reduce(call: MarginCall, by: Decimal, lacking: Decimal | None, actor: Actor) -> None:
    left = max(call.outstanding - by, ZERO)
    call.outstanding = left if lacking is None else min(left, lacking)
    call.save(update_fields=["outstanding"])
    if not call.outstanding:
        trust.meet_call.apply(call, actor, {"actor": actor})


def _lacking(guarantee: CfdGuarantee) -> Decimal | None:
    found = Appraiser().standing(guarantee)
    return found.lacking if found.knows_required else None


def count_against_calls(guarantee: CfdGuarantee, worth: Decimal, actor: Actor) -> bool:
    """Whether a call was open. The caller holds the trust."""
    found = list(_calls(guarantee, Called.OPEN))
    for call in found:
        _reduce(call, worth, _lacking(guarantee), actor)
    return bool(found)


@day_flow.transition([State.VALUED], State.CLOSED, _("Debit unmet calls"), due=_answers_until)
def close_day(run: CfdDay, *, actor: Actor) -> None:
    """On today's sheet, and for no more than is lacking now that yesterday's deliveries are released."""
    unmet = MarginCall.objects.filter(day=run.day, state=Called.OPEN).values("cover")
    called = CfdGuarantee.objects.filter(cover__in=unmet).order_by("pk")
    if not called.all().exists():
        return
    hold_with_the_sheet()
    for guarantee in called:
        for call in _calls(guarantee, Called.OPEN).filter(day=run.day):
            _reduce(call, ZERO, _lacking(guarantee), CLOCK)
            if call.outstanding:
                calls.debit_call.apply(call, CLOCK, {"actor": CLOCK})
                item = sheets.Item(
                    *(DEBIT, call, call.member_id, trust.account().custodian_id),
                    *(
                        call.currency,
                        call.outstanding,
                        Text("Margin call on %(row)s", row=guarantee),
                    ),
                )
                sheets.post_items([item], actor=CLOCK)
                bar_firm.if_open(guarantee)


@guarantee_flow.transition(
    [CfdGuarantee.State.ACTIVE], CfdGuarantee.State.BARRED, _("Bar from CFDs")
)
def bar_firm(guarantee: CfdGuarantee, *, actor: Actor) -> None:
    """Its offers in CFDS end. Its contracts run on."""
    offers.take_out(guarantee.firm_id, opening.LISTED)


@guarantee_flow.transition(
    [CfdGuarantee.State.BARRED], CfdGuarantee.State.ACTIVE, _("Lift the bar")
)
def lift_bar(guarantee: CfdGuarantee, *, actor: Actor) -> None:
    """The deficit has been covered."""


def review_bar(guarantee: CfdGuarantee) -> None:
    is_barred = CfdGuarantee.objects.filter(
        pk=guarantee.pk, state=CfdGuarantee.State.BARRED
    ).exists()
    if is_barred and Appraiser().standing(guarantee).is_covered:
        lift_bar.if_open(guarantee)


def _paid(items: QuerySet[SheetItem]) -> None:
    """Paying all that was called lifts the bar, even if the rates have moved since."""
    calls.credit_paid(items)
    for guarantee in CfdGuarantee.objects.filter(firm__in=items.values("payer")).order_by("pk"):
        if _calls(guarantee, Called.DEBITED).exists():
            review_bar(guarantee)
        else:
            lift_bar.if_open(guarantee)


sheets.ITEM_HANDLERS[DEBIT] = _paid
