"""From the issuer's decision to contracts (Reglas, LICI sections 10, 12 and 17)."""

from decimal import Decimal
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.auctions.forms.allotting import AllotmentForm
from apps.auctions.models import Allotment, Auction, Bid
from apps.auctions.rules.allotment import Award
from apps.auctions.selectors import auctions, figures
from apps.auctions.services.flows import ALLOTTERS, bid_flow, flow
from apps.clearing.services import batches
from apps.contracts.models import Contract
from apps.contracts.services import Deal, create_contracts
from apps.core import clock
from apps.core.actors import Actor, Role
from apps.core.rules.money import rounded
from apps.core.rules.refusals import Conflict, Refusal, Text
from apps.core.services import notices
from apps.emissions import services as emissions
from apps.emissions.selectors import require_admitted
from apps.participants.models import CustodyAccount
from apps.participants.selectors import trading_accounts

State = Auction.State


def _on_the_trade_date(actor: Actor, auction: Auction) -> None:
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
    guard=_on_the_trade_date,
    second_person=True,
)
def allot_auction(
    auction: Auction, *, actor: Actor, amount: Decimal, cut_off: Decimal | None = None
) -> None:
    """Each allotted bid becomes a contract. This is final."""
    auction.emission = emission = emissions.flow.lock(auction.emission)
    require_admitted(emission)
    bids, outcome = figures.outcome(auction, amount, cut_off)
    if not outcome.allotted:
        raise Refusal(
            "nothing_allotted",
            "No bid would be allotted. Change the terms, or declare the auction void.",
        )
    pricer = figures.Pricer(auction)
    if pricer.missing_rates:
        raise Conflict.of(pricer.missing_rates)

    auction.decided_amount, auction.decided_cut_off = amount, cut_off
    winners = [
        (bid, award) for bid, award in zip(bids, outcome.awards, strict=True) if award.quantity
    ]
    source = trading_accounts(auction.firm)[0]
    batches.schedule(auction.settlement_date)
    deals = _deals(auction, winners, pricer, source)
    numbers = create_contracts(deals, actor=actor)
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

    buyers = {firm for deal in deals for firm in (deal.buyer_id, deal.buyer_member_id)}
    concerned = notices.people_at(buyers, Role.TRADER, Role.BACK_OFFICE)
    text = Text(
        "%(row)s: your firm has contracts that settle on %(day)s.",
        row=auction,
        day=auction.settlement_date,
    )
    notices.notify(concerned, text, f"{reverse('contract:list')}?emission={emission.pk}")


@bid_flow.transition([Bid.State.LIVE], Bid.State.ALLOTTED, _("Allotted"))
def fill_bid(bid: Bid, *, actor: Actor) -> None:
    """Wholly or in part."""


def _deals(
    auction: Auction,
    winners: list[tuple[Bid, Award]],
    pricer: figures.Pricer,
    source: CustodyAccount,
) -> list[Deal]:
    """In the primary market only the buyer pays the exchange's fees."""
    assert pricer.factor is not None
    used = CustodyAccount.objects.filter(pk__in={bid.account_id for bid, _award in winners})
    custodians = dict(used.values_list("pk", "custodian_id"))
    shared: dict[str, Any] = {
        "venue": auction.venue,
        "kind": Contract.Kind.PRIMARY.value,
        "traded_at": clock.now(),
        "named_from": auction.closes_at,
        "emission_id": auction.emission_id,
        "factor": rounded(pricer.factor, 10),
        "currency": auction.currency,
        "settlement_date": auction.settlement_date,
        "seller_id": auction.firm_id,
        "seller_member_id": source.custodian_id,
        "seller_account_id": source.pk,
        "seller_agent_id": auction.representative_id,
    }
    deals = []
    for bid, award in winners:
        assert award.price is not None
        due = pricer.figures(award.price, award.quantity)
        assert due.amount is not None
        assert due.fees is not None
        deal = Deal(
            **shared,
            quantity=award.quantity,
            price=due.price,
            yield_pct=due.yield_pct,
            accrued_pct=due.accrued_pct,
            amount=due.amount,
            buyer_id=bid.firm_id,
            buyer_member_id=custodians[bid.account_id],
            buyer_account_id=bid.account_id,
            buyer_commission=due.fees.commission,
            buyer_ticket_fee=due.fees.ticket_fee,
            buyer_vat=due.fees.vat,
            placement_commission=due.placement_commission,
        )
        deals.append(deal)
    return deals
