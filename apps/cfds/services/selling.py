"""The forced sale of a defaulter's securities, by sealed auction (Reglas, CFD section 11)."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.auctions.models import Allotment, Auction
from apps.auctions.services import bidding, filing, stages
from apps.cfds.forms import endings as forms
from apps.cfds.models import CfdDefault, CollateralSale, Recovery
from apps.cfds.selectors import sales
from apps.cfds.services import execution
from apps.cfds.services.flows import default_flow
from apps.clearing.models import Batch, Shortfall
from apps.clearing.rules.netting import Slot, net
from apps.clearing.selectors import obligations
from apps.clearing.selectors.batches import legs_in
from apps.clearing.services import scheduling, shortfalls
from apps.contracts.models import Leg
from apps.core import clock, wording
from apps.core.actors import OPERATIONS, Actor
from apps.core.rules.money import ZERO
from apps.core.rules.refusals import Problem, Refusal, refuse_any
from apps.emissions.models import Emission
from apps.facilities.services.rescinding import rescind
from apps.margins.models import Collateral
from apps.margins.services import collateral, trust
from apps.margins.services.flows import hold_trust
from apps.participants.models import CustodyAccount
from apps.payments.models import Payment

State = CfdDefault.State
_FIELDS = {"amount": "quantity", "limit": "price", "day": "day"}


@default_flow.transition(
    [State.SELLING],
    None,
    _("Auction securities"),
    by=[OPERATIONS],
    form=forms.CfdSaleForm,
    second_person=True,
    audited=False,
)
def sell_collateral(
    default: CfdDefault,
    *,
    actor: Actor,
    emission: Emission,
    quantity: Decimal,
    price: Decimal,
    day: date,
) -> None:
    """The trust sells, and the clock allots to the best bids from `price` up. Nobody is named."""
    keeper, left = trust.account(), sales.unsold(default, emission)
    draft = Auction(emission=emission, amount=quantity, limit=price, day=day)
    try:
        auction = filing.call_sale(draft, seller=keeper.custodian, account=keeper, actor=actor)
    except Refusal as refusal:
        raise Refusal.of(
            problem.at(None, _FIELDS.get(problem.field or "", "")) for problem in refusal.problems
        ) from refusal
    refuse_any(_problems(auction, left))
    CollateralSale.objects.create(default=default, auction=auction)
    remark = wording.phrase(f"{auction.venue}-{auction.pk}:", quantity, emission.code, "≥", price)
    default_flow.record(default, actor, sell_collateral.key, default.state, remark)


def _problems(auction: Auction, left: Decimal) -> Iterator[Problem]:
    """The trust's account is shared, so it must never owe more than this debtor has in it."""
    if auction.amount > left:
        yield Problem("more_than_held", "Only %(left)s is left.", "quantity", left=left)
    repaid = Payment.objects.filter(
        emission=auction.emission,
        kind=Payment.Kind.AMORTISATION,
        record_date__range=(clock.today(), auction.settlement_date),
    )
    for payment in repaid.exclude(state=Payment.State.REJECTED)[:1]:
        yield Problem(
            "amortised_meanwhile",
            "Part of its face value is repaid on %(day)s. Call the auction after that.",
            "day",
            day=payment.due_on,
        )


def _debtors_accounts(auction: Auction) -> set[int]:
    debtors = CollateralSale.objects.filter(auction=auction).values("default__debtor")
    return set(CustodyAccount.objects.filter(custodian__in=debtors).values_list("pk", flat=True))


def _sold(legs: QuerySet[Leg]) -> QuerySet[Leg]:
    allotted = Allotment.objects.filter(bid__auction__in=sales.auctions())
    return legs.filter(contract__in=allotted.values("contract"))


def _collect(legs: QuerySet[Leg]) -> None:
    """As they settle, the debtor's lots follow the trust's balances, and the creditor is paid."""
    sold = list(_sold(legs).select_related("contract__emission").order_by("pk"))
    if not sold:
        return
    hold_trust()
    keeper, owed = trust.account(), obligations.deliveries(_sold(legs))
    debtors = set()
    for leg in sold:
        made, moved = leg.contract, net([owed[leg.pk]])
        auction_id = Allotment.objects.get(contract=made).bid.auction_id
        default = CollateralSale.objects.get(auction=auction_id).default
        cover, code = sales.cover_of(default), made.emission.code
        collateral.take(cover, code, -moved[Slot(keeper.custodian_id, keeper.pk, code)])
        if (cash := moved.get(Slot(keeper.custodian_id, None, made.currency), ZERO)) > 0:
            cover.collateral.create(
                origin=Collateral.Origin.GIVEN,
                asset=made.currency,
                quantity=cash,
                account=cover.account,
            )
        debtors.add(default.debtor_id)
    for default in CfdDefault.objects.filter(debtor__in=debtors, state=State.SELLING).order_by(
        "pk"
    ):
        execution.pay_from_cash(default_flow.lock(default), Recovery.Source.SALE)


def _follow_batch(batch: Batch) -> None:
    if batch.state == Batch.State.SETTLED and sales.auctions().filter(settlement_date=batch.day):
        _collect(legs_in(batch))


def _rescind_unpaid(cases: Sequence[Shortfall]) -> None:
    """The securities can then be auctioned again, and the creditor waits for no fail case."""
    if unpaid := list(_sold(Leg.objects.filter(pk__any=[case.leg_id for case in cases]))):
        rescind(Leg.objects.filter(pk__in=[leg.pk for leg in unpaid]))


def _call_off(default: CfdDefault) -> None:
    """Nothing more is sold for a debt that has been paid."""
    if default.state == State.RECOVERED:
        for auction in sales.auctions(default=default).filter(state__in=Auction.RUNNING):
            stages.cancel_auction.if_open(auction, reason="")


bidding.BARRED_ACCOUNTS.append(_debtors_accounts)
scheduling.flow.followers.append(_follow_batch)
shortfalls.EXTRACTED.append(_rescind_unpaid)
default_flow.followers.append(_call_off)
