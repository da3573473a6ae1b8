"""The morning's valuation, its margin calls and their debit (Reglas, Gestión de Garantías section 9)."""

from collections import Counter
from collections.abc import Callable
from datetime import datetime, timedelta
from fractions import Fraction

from django.db.models import F, QuerySet, Sum
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.billing.selectors import dollar
from apps.billing.services import Cause, charge
from apps.clearing.models import SheetItem
from apps.clearing.services import sheets
from apps.core import clock
from apps.core.actors import CLOCK, OPERATIONS, Actor, Role
from apps.core.rules.refusals import Text
from apps.core.services import copying, notices
from apps.margins.models import Collateral, Cover, MarginCall, MarginDay, Reading
from apps.margins.selectors import eligibility, positions
from apps.margins.selectors.assessing import Assessor
from apps.margins.services import collateral, forwards, trust
from apps.margins.services.flows import call_flow, day_flow, expect_run, hold_trust
from apps.participants.models import CustodyAccount
from apps.rulebook.selectors import parameters
from apps.valuation.selectors import marks

State, Called = MarginDay.State, MarginCall.State
DEBIT = "margin_call"


def _at(name: str) -> Callable[[MarginDay], datetime]:
    return lambda run: clock.at(run.day, parameters(run.day).hour(f"margins.{name}"))


def _valued() -> QuerySet[Cover]:
    return Cover.objects.filter(state=Cover.State.OPEN).exclude(kind__in=Cover.NOT_VALUED)


@day_flow.transition([State.WAITING], State.VALUED, _("Value every position"), due=_at("valued"))
def value_positions(run: MarginDay, *, actor: Actor) -> None:
    """At the prices of the business day before."""
    hold_trust()
    assessor = Assessor(run.day)
    forwards.keep_pledges()
    _read(assessor, _valued())
    _charge_valuations(run)
    _keep_pools(assessor)
    if Cover.objects.filter(state=Cover.State.OPEN).exists():
        expect_run(assessor.next_day)


@day_flow.transition([State.VALUED], State.PUBLISHED, _("Publish the calls"), due=_at("published"))
def publish_calls(run: MarginDay, *, actor: Actor) -> None:
    """Each custodian is told of its own."""
    hold_trust()
    _call(run)


def _unpriced(run: MarginDay) -> QuerySet[Reading]:
    return Reading.objects.filter(day=run.day, value=None, cover__in=_valued())


@day_flow.transition(
    [State.PUBLISHED],
    None,
    _("Value those that lacked a price"),
    by=[OPERATIONS],
    when=lambda run: _unpriced(run).exists(),
    second_person=True,
    name="revalue",
)
def revalue_positions(run: MarginDay, *, actor: Actor) -> None:
    """Once the price or rate is there. Any call is published at once."""
    hold_trust()
    ids = list(_unpriced(run).values_list("cover", flat=True))
    Reading.objects.filter(day=run.day, cover__id__any=ids).delete()
    _read(Assessor(run.day), _valued().filter(pk__any=ids))
    _call(run)


@day_flow.transition(
    [State.PUBLISHED], State.DEBITED, _("Debit unmet calls"), due=_at("answers_until")
)
def debit_calls(run: MarginDay, *, actor: Actor) -> None:
    """On the next business day's sheets."""
    _debit()


@day_flow.transition(
    [State.DEBITED], State.CLOSED, _("Debit pools' unmet calls"), due=_at("desk_until")
)
def close_run(run: MarginDay, *, actor: Actor) -> None:
    """On the next business day's sheets."""
    _debit()


@call_flow.transition([Called.OPEN], Called.DEBITED, _("Debit"))
def debit_call(call: MarginCall, *, actor: Actor) -> None:
    """The time for securities is over."""


@call_flow.transition([Called.DEBITED], Called.PAID, _("Pay"))
def pay_call(call: MarginCall, *, actor: Actor) -> None:
    """Its debit has settled, and the cash is in trust."""


def _read(assessor: Assessor, covers: QuerySet[Cover]) -> None:
    found = assessor.all(covers)
    copying.insert(
        Reading,
        ("cover_id", "day", "value", "lendable", "owed", "call"),
        (
            (
                pk,
                assessor.day,
                *((one.value, one.lendable) if one.is_priced else (None, None)),
                one.owed,
                one.call,
            )
            for pk, one in found.items()
        ),
    )
    if unpriced := sum(not one.is_priced for one in found.values()):
        text = Text(
            "Positions that could not be valued, for lack of a price or a rate: %(count)s.",
            count=unpriced,
        )
        notices.notify(
            notices.people([OPERATIONS]), text, f"{reverse('cover:list')}?standing=unpriced"
        )


def _charge_valuations(run: MarginDay) -> None:
    """Each custodian pays once for each emission among its contributions."""
    marked = Cover.objects.filter(state=Cover.State.OPEN).exclude(kind=Cover.Kind.SALE)
    given = Collateral.objects.filter(
        cover__in=marked, origin=Collateral.Origin.GIVEN, emission__isnull=False
    )
    held = given.values_list("cover__member", "asset").distinct().order_by("cover__member", "asset")
    causes = [
        Cause(member, run, Text("Valuation of %(code)s in trust", code=code), code)
        for member, code in held
    ]
    charge("fees.trust_valuation", causes)


def _call(run: MarginDay) -> None:
    called = MarginCall.objects.filter(state__in=(Called.OPEN, Called.MET), day=run.day)
    due = Reading.objects.filter(day=run.day, call__gt=0, cover__in=_valued())
    due = due.exclude(cover__in=called.values("cover")).order_by("cover")
    rows = list(due.values_list("cover", "cover__member", "cover__currency", "call", "cover__kind"))
    ids, until = (
        copying.reserve_ids(MarginCall, len(rows)),
        (_at("answers_until")(run), _at("desk_until")(run)),
    )
    copying.insert(
        MarginCall,
        (
            "id",
            "state",
            "cover_id",
            "member_id",
            "currency",
            "amount",
            "outstanding",
            "day",
            "due_at",
        ),
        (
            (
                pk,
                Called.OPEN.value,
                cover,
                member,
                currency,
                amount,
                amount,
                run.day,
                until[kind == Cover.Kind.POOL],
            )
            for pk, (cover, member, currency, amount, kind) in zip(ids, rows, strict=True)
        ),
    )
    call_flow.start_all(ids, actor=CLOCK)
    counts = Counter(row[1] for row in rows)
    trust.announce_calls(counts)
    why = Text("Margin calls of %(day)s", day=run.day)
    causes = [Cause(member, run, why, str(ids[0]), times) for member, times in counts.items()]
    charge("fees.margin_call", causes)


def _debit() -> None:
    hold_trust()
    late = MarginCall.objects.filter(state=Called.OPEN, due_at__lte=clock.now())
    late = late.exclude(cover__kind=Cover.Kind.CFD)
    items = [
        sheets.Item(
            DEBIT,
            call,
            call.member_id,
            payee,
            call.currency,
            call.outstanding,
            Text("Margin call on %(row)s", row=call.cover),
        )
        for payee in ([trust.account().custodian_id] if late.exists() else [])
        for call in late.select_related("cover__account").order_by("pk")
    ]
    debit_call.for_all(late, actor=CLOCK)
    sheets.post_items(items, actor=CLOCK)


def credit_paid(items: QuerySet[SheetItem]) -> None:
    """The debits of these calls have settled."""
    hold_trust()
    paid = MarginCall.objects.filter(
        pk__any=[int(pk) for pk in items.values_list("subject_id", flat=True)]
    )
    calls = list(paid.select_related("cover__account").order_by("pk"))
    defaults = CustodyAccount.objects.filter(holder=F("custodian"), is_default=True)
    own = {
        account.custodian_id: account for account in defaults
    }  # for a position transferred meanwhile
    lots = [
        Collateral(
            cover=call.cover,
            origin=Collateral.Origin.GIVEN,
            asset=call.currency,
            quantity=call.outstanding,
            account=call.cover.account
            if call.cover.member_id == call.member_id
            else own[call.member_id],
        )
        for call in calls
    ]
    pay_call.for_all(paid, actor=CLOCK)
    trust.credit(lots, "G")
    trust.charge_movements(
        lots, Text("Cash of a margin call paid into the trust"), f"cash {clock.today()}"
    )


def _keep_pools(assessor: Assessor) -> None:
    """Excess cash goes back by itself, and custodians hear of what they must substitute (RECU 6 and 9)."""
    lots = Collateral.objects.filter(cover__kind=Cover.Kind.POOL)
    cash = lots.filter(emission=None, asset=F("cover__currency"))
    totals = dict(cash.values_list("cover").annotate(Sum("quantity")).order_by())
    pools, refunds = Cover.objects.filter(pk__any=list(totals)), []
    found = assessor.all(pools) if totals else {}
    least = Fraction(assessor.parameters.figure("margins.least_refund"))
    in_excess = [pk for pk, one in found.items() if one.is_priced and one.balance > 0]
    for pool in pools.filter(pk__in=in_excess).order_by("pk"):
        excess = min(totals[pool.pk], found[pool.pk].balance, positions.available(pool))
        if excess > 0 and excess >= dollar(assessor.day, pool.currency) * least:
            collateral.take(pool, pool.currency, excess)
            refunds.append((pool, pool.currency, excess))
    collateral.refund(refunds, tomorrow=False)
    soon = assessor.day + timedelta(days=assessor.parameters.count("margins.substitution_days"))
    held = lots.exclude(emission=None).values_list("cover__member", "emission").distinct()
    marked = {
        mark.emission_id: mark
        for mark in marks.in_force(assessor.day).filter(emission__in=held.values("emission"))
    }
    members = {
        member
        for member, pk in held
        if pk in marked and not eligibility.counts_in_pool(marked[pk], soon)
    }
    text = Text(
        "Your firm's pools hold securities that mature soon, or are no longer eligible. Substitute them."
    )
    notices.notify(
        notices.people_at(members, Role.BACK_OFFICE), text, f"{reverse('cover:list')}?kind=pool"
    )


sheets.ITEM_HANDLERS[DEBIT] = credit_paid
