"""A case for each extracted contract, and its end when the contract settles after all."""

from collections.abc import Iterable

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.clearing.models import Shortfall
from apps.clearing.selectors import obligations
from apps.clearing.services import curing, shortfalls
from apps.contracts.models import Contract, Leg
from apps.core import clock
from apps.core.actors import CLOCK, Actor
from apps.core.rules.money import plain
from apps.core.rules.refusals import Text
from apps.core.wording import Remark
from apps.emissions.models import Emission
from apps.fails.models import Execution, Fail
from apps.fails.rules.remedies import Family, Lack
from apps.fails.services.flows import fail_flow
from apps.guarantee_fund import selectors as fund
from apps.guarantee_fund.services import calls, stakes, winding
from apps.repos.models import Repo

State, Kind = Fail.State, Contract.Kind
_STANDING = (State.VOLUNTARY, State.CHOOSING, State.EXECUTING)


def _family(leg: Leg) -> Family | None:
    """None for what has an end of its own: a loan, an acceptance, or a second leg that awaits its first."""
    contract = leg.contract
    if leg.number == 2 or contract.kind == Kind.RETURN:
        return (
            Family.SECOND_LEG
            if Repo.objects.filter(back=leg, state=Repo.State.OPEN).exists()
            else None
        )
    if contract.kind in (Kind.LOAN, Kind.ACCEPTANCE):
        return None
    families: dict[str, Family] = {Kind.PRIMARY: Family.PRIMARY, Kind.REPO: Family.FIRST_LEG}
    is_individual = contract.emission.segment == Emission.Segment.INDIVIDUAL
    return families.get(contract.kind, Family.INDIVIDUAL if is_individual else Family.STANDARD)


def restate(fail: Fail) -> None:
    """While its contract stands, reassignments and amortisations can change a case's figures."""
    legs = Leg.objects.filter(shortfall=fail.shortfall_id)
    for pk, one in obligations.deliveries(legs).items():
        buyer = (one.buyer, one.buyer_account, one.buyer_shares)
        seller = (one.seller, one.seller_account, one.seller_shares)
        (fail.defaulter_id, fail.defaulter_account_id, _shares), (injured, account, shares) = (
            (buyer, seller) if fail.buyer_defaults else (seller, buyer)
        )
        credit = obligations.reductions(legs).get(pk, obligations.Reduced()).credit
        fail.quantity, fail.amount, fail.currency = one.quantity, one.amount - credit, one.currency
        fail.injured_id = fail.parent.injured_id if fail.parent else injured
        fail.injured_parts = [
            [kept, plain(size)] for kept, size in shares or ((account, one.quantity),)
        ]


def open_fails(extracted: Iterable[Shortfall]) -> None:
    standing = Shortfall.objects.filter(
        pk__any=[case.pk for case in extracted], state=Shortfall.State.OPEN
    ).exclude(cause=Shortfall.Cause.TIED)  # the case of the contract at fault covers them
    owed = obligations.deliveries(Leg.objects.filter(pk__in=standing.values("leg")))
    venues, late = [] if fund.is_wound_up() else fund.covered_venues(clock.today()), set()
    for case in standing.select_related("leg__contract__emission", "batch").order_by("pk"):
        contract, pays = (
            case.leg.contract,
            case.account_id is None and case.member_id == owed[case.leg_id].buyer,
        )
        if case.member_id and case.cause != Shortfall.Cause.KNOCK_ON:
            late.add(case.member_id)
        if (family := _family(case.leg)) is None:
            continue
        sale = Execution.objects.filter(contract=contract, is_pending=True).first()
        fail = Fail(
            shortfall=case,
            contract=contract,
            emission=contract.emission,
            family=family,
            lack=Lack.CASH if pays or family == Family.SECOND_LEG else Lack.SECURITIES,
            day=max(case.batch.day, clock.today()),
            is_covered=contract.kind == Kind.SALE and contract.venue in venues,
            parent=sale.fail if sale else None,
        )
        restate(fail)
        fail.save()
        fail_flow.start(fail, actor=CLOCK)
    for member_id in sorted(late):
        calls.surcharge(member_id)


@fail_flow.transition(_STANDING, State.SETTLED, _("Settle late"))
def settle_fail(fail: Fail, *, actor: Actor) -> None:
    """The contract has been fulfilled, with delay."""
    fail.ended_at, fail.remedy = clock.now(), ""


@fail_flow.transition(_STANDING, State.RESOLVED, _("Drop the contract"))
def drop_fail(fail: Fail, *, actor: Actor) -> Remark:
    """Its product's own rules have ended the contract, and nothing is owed."""
    fail.ended_at = clock.now()
    return Text("The contract was dropped, and nothing is owed.")


def _after_late_settlement(legs: QuerySet[Leg]) -> None:
    for fail in Fail.objects.filter(shortfall__leg__in=legs).order_by("pk"):
        settle_fail.if_open(fail)
    held_back = Shortfall.objects.filter(leg__contract__in=legs.values("contract"), leg__number=2)
    open_fails(held_back.exclude(pk__in=Fail.objects.values("shortfall")))


def _after_a_drop(case: Shortfall) -> None:
    if case.state == Shortfall.State.DROPPED:
        for fail in Fail.objects.filter(shortfall=case, is_dropping=False):
            drop_fail.if_open(fail)


shortfalls.EXTRACTED.append(open_fails)
curing.SETTLED_LATE.append(_after_late_settlement)
shortfalls.flow.followers.append(_after_a_drop)
stakes.LIABILITIES.append(
    lambda pk: Fail.objects.filter(defaulter=pk).exclude(state__in=Fail.ENDED).exists()
)
winding.CLAIMS.append(
    lambda: Fail.objects.filter(is_covered=True).exclude(state__in=Fail.ENDED).exists()
)
