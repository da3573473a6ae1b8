"""From the issuer's decision to contracts (Reglas, LICI sections 10, 12 and 17)."""

from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.auctions.forms.allotting import AllotmentForm
from apps.auctions.models import Allotment, Auction, Bid
from apps.auctions.rules.allotment import Award, Outcome
from apps.auctions.selectors import auctions, figures
from apps.auctions.services.flows import ALLOTTERS, bid_flow, flow
from apps.clearing.services import batches
from apps.contracts.models import Contract
from apps.contracts.services import Assignment, Deal, assign, create_contracts
from apps.core import clock, wording
from apps.core.actors import CLOCK, Actor, Role
from apps.core.rules.money import rounded
from apps.core.rules.refusals import Conflict, Refusal, Text
from apps.core.services import notices
from apps.core.wording import Remark
from apps.emissions import services as emissions
from apps.emissions.selectors import require_admitted
from apps.participants.models import CustodyAccount
from apps.participants.selectors import default_account, trading_firm

State = Auction.State


def _may_allot(actor: Actor, auction: Auction) -> None:
    if actor.is_of(auction.representative_id):
        with suppress(Conflict):  # an interruption of service does not stop an auction's clock
            trading_firm(actor)
    figures.require_first_round_ended(auction)
    if auction.state == State.ALLOTMENT and auction.allotment_day > auction.day:
        opens = clock.at(auction.allotment_day, auctions.hours(auction.allotment_day).opens)
        if clock.now() < opens:
            raise Conflict("too_early", "This auction can be allotted from %(when)s.", when=opens)


@flow.transition(
    [State.ALLOTMENT],
    State.ALLOTTED,
    _("Allot"),
    by=ALLOTTERS,
    form=AllotmentForm,
    guard=_may_allot,
    second_person=True,
)
def allot_auction(
    auction: Auction, *, actor: Actor, amount: Decimal, cut_off: Decimal | None = None
) -> None:
    """Each allotted bid becomes a contract. This is final."""
    _allot(auction, actor, amount, cut_off)


def _time_to_allot_ends(auction: Auction) -> datetime:
    return auction.allotment_ends_at


@flow.transition(
    [State.ALLOTMENT],
    None,
    _("Time to allot ends"),
    due=_time_to_allot_ends,
    when=lambda row: row.is_binding and row.clock_allots is None,
)
def review_undertaking(auction: Auction, *, actor: Actor) -> Remark:
    """Its owner had undertaken to allot, so the clock does. If even that cannot, it is void."""
    try:
        _decide(auction, auction.amount, None)
    except Refusal as refusal:
        auction.clock_allots = False
        return wording.phrase(*(problem.text for problem in refusal.problems))
    auction.clock_allots = True
    return ""


@flow.transition(
    [State.ALLOTMENT],
    State.ALLOTTED,
    _("Allot as undertaken"),
    due=_time_to_allot_ends,
    when=lambda row: bool(row.clock_allots),
)
def honour_undertaking(auction: Auction, *, actor: Actor) -> None:
    """For the whole amount offered."""
    _allot(auction, actor, auction.amount, None)


def _decide(
    auction: Auction, amount: Decimal, cut_off: Decimal | None
) -> tuple[list[Bid], Outcome, figures.Pricer]:
    auction.emission = emissions.flow.lock(auction.emission)
    require_admitted(auction.emission)
    bids, outcome = figures.outcome(auction, amount, cut_off)
    if not outcome.allotted:
        raise Refusal(
            "nothing_allotted",
            "No bid would be allotted. Change the terms, or declare the auction void.",
        )
    pricer = figures.Pricer(auction)
    if pricer.missing_rates:
        raise Conflict.of(pricer.missing_rates)
    return bids, outcome, pricer


def _allot(auction: Auction, actor: Actor, amount: Decimal, cut_off: Decimal | None) -> None:
    bids, outcome, pricer = _decide(auction, amount, cut_off)

    auction.decided_amount, auction.decided_cut_off = amount, cut_off
    winners = [
        (bid, award) for bid, award in zip(bids, outcome.awards, strict=True) if award.quantity
    ]
    if outcome.underwritten:
        winners.append(_underwriters_share(auction, outcome.underwritten, pricer))
    source = auctions.owners_account(auction)
    batches.schedule(auction.settlement_date)
    deals = _deals(auction, winners, pricer, source)
    numbers = create_contracts(deals, actor=actor)
    if auction.is_sale:  # whatever a standing give-up says, this account delivers
        assign(
            [
                Assignment(number, "seller", source.custodian_id, [(source.pk, deal.quantity)])
                for number, deal in zip(numbers, deals, strict=True)
            ]
        )
    Allotment.objects.bulk_create(
        (
            Allotment(
                bid_id=bid.pk,
                contract_id=number,
                quantity=award.quantity,
                price=award.price or 0,
            )
            for (bid, award), number in zip(winners, numbers, strict=True)
        ),
        batch_size=2000,
    )
    fill_bid.for_all(Bid.objects.filter(pk__any=[bid.pk for bid, _award in winners]), actor=actor)

    side = "seller" if auction.is_buy_back else "buyer"
    firms = {getattr(deal, f"{side}_{name}") for deal in deals for name in ("id", "member_id")}
    concerned = notices.people_at(firms, Role.TRADER, Role.BACK_OFFICE)
    text = Text(
        "%(row)s: your firm has contracts that settle on %(day)s.",
        row=auction,
        day=auction.settlement_date,
    )
    notices.notify(concerned, text, f"{reverse('contract:list')}?emission={auction.emission_id}")


@bid_flow.transition([Bid.State.LIVE], Bid.State.ALLOTTED, _("Allotted"))
def fill_bid(bid: Bid, *, actor: Actor) -> None:
    """Wholly or in part."""


def _underwriters_share(
    auction: Auction, quantity: Decimal, pricer: figures.Pricer
) -> tuple[Bid, Award]:
    """It is kept as a bid of the underwriter's, which is no part of the demand."""
    assert auction.representative is not None
    assert auction.limit is not None
    account, due = (
        default_account(auction.representative),
        pricer.figures(auction.limit, quantity),
    )
    bid = Bid.objects.create(
        auction=auction,
        firm=auction.representative,
        account=account,
        investor=account.investor,
        is_underwriting=True,
        price=auction.limit,
        quantity=quantity,
        lot=Bid.Lot.PARTIAL,
        clean_price=due.price,
        yield_pct=due.yield_pct,
        amount=due.amount,
        entered_at=clock.now(),
        turn=0,
    )
    bid_flow.start_all([bid.pk], actor=CLOCK)
    return bid, Award(quantity, auction.limit)


def _deals(
    auction: Auction,
    winners: list[tuple[Bid, Award]],
    pricer: figures.Pricer,
    source: CustodyAccount,
) -> list[Deal]:
    """In the primary market only the buyer pays the exchange's fees. Elsewhere both sides do."""
    owner, bidder = ("buyer", "seller") if auction.is_buy_back else ("seller", "buyer")
    assert pricer.factor is not None
    used = CustodyAccount.objects.filter(pk__in={bid.account_id for bid, _award in winners})
    custodians = dict(used.values_list("pk", "custodian_id"))
    shared: dict[str, Any] = {
        "venue": auction.venue,
        "kind": (Contract.Kind.PRIMARY if auction.is_placement else Contract.Kind.SALE).value,
        "traded_at": clock.now(),
        "named_from": auction.closes_at,
        "emission_id": auction.emission_id,
        "factor": rounded(pricer.factor, 10),
        "currency": auction.currency,
        "settlement_date": auction.settlement_date,
        f"{owner}_id": auction.firm_id,
        f"{owner}_member_id": source.custodian_id,
        f"{owner}_account_id": source.pk,
        "seller_agent_id": auction.representative_id if auction.is_placement else None,
    }
    deals = []
    for bid, award in winners:
        assert award.price is not None
        due = pricer.figures(award.price, award.quantity)
        assert due.amount is not None
        assert due.fees is not None
        own: dict[str, Any] = {
            f"{bidder}_id": bid.firm_id,
            f"{bidder}_member_id": custodians[bid.account_id],
            f"{bidder}_account_id": bid.account_id,
        }
        for side in (bidder,) if auction.is_placement else (bidder, owner):
            own |= {
                f"{side}_{fee}": getattr(due.fees, fee)
                for fee in ("commission", "ticket_fee", "vat")
            }
        deal = Deal(
            **shared,
            **own,
            quantity=award.quantity,
            price=due.price,
            yield_pct=due.yield_pct,
            accrued_pct=due.accrued_pct,
            amount=due.amount,
            placement_commission=due.placement_commission,
        )
        deals.append(deal)
    return deals
