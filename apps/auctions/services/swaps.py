"""What follows when one auction of a call ends, and when a buy-back settles (Reglas, Generalidades 4)."""

from collections.abc import Sequence

from django.db.models import QuerySet

from apps.auctions.models import Allotment, Auction, Call
from apps.auctions.selectors import calls
from apps.auctions.services import publishing, stages
from apps.auctions.services.flows import flow
from apps.clearing.models import Batch, Tie
from apps.clearing.selectors import obligations
from apps.clearing.selectors.batches import legs_in
from apps.clearing.services import annulling, batches
from apps.clearing.services.curing import SETTLED_LATE
from apps.contracts.models import Contract, Leg
from apps.core import clock
from apps.core.actors import CLOCK, Role
from apps.core.rules.money import ZERO
from apps.core.rules.refusals import Text
from apps.core.services import notices
from apps.emissions import services as emissions
from apps.emissions.models import Movement
from apps.ledger.models import Entry
from apps.ledger.services import posting
from apps.ledger.services.posting import Key

State = Auction.State
_ENDED = (*Auction.UNSEALED, State.CANCELLED)


def _follow_auction(auction: Auction) -> None:
    if auction.state in Auction.UNSEALED:
        publishing.ended(auction)
    if auction.state in _ENDED and auction.is_in_swap:
        _tie_contracts(auction)
        _review_swap(auction)


def _tie_contracts(auction: Auction) -> None:
    """Each firm's settle net, together or not at all. Not before the close, since a tie names a winner."""
    won = Allotment.objects.filter(bid__auction=auction).values_list("contract_id", "bid__firm_id")
    Tie.objects.bulk_create(
        (Tie(contract_id=number, name=f"swap-{auction.call_id}-{firm}") for number, firm in won),
        batch_size=2000,
    )


def _review_swap(auction: Auction) -> None:
    """Under the call's lock, so that of two rounds that end at once, the later sees both."""
    call = Call.objects.select_for_update(no_key=True).get(pk=auction.call_id or 0)
    rounds = list(calls.of_call(auction).exclude(announced_at=None))
    sides = [[one for one in rounds if one.is_buy_back == buys] for buys in (True, False)]
    is_empty = any(
        all(one.state in (State.VOID, State.CANCELLED) for one in side) for side in sides
    )
    if is_empty and (running := [one for one in rounds if one.state in Auction.RUNNING]):
        stages.abandon_auction.if_open(running[0])  # which comes back here for the next
    elif call.concluded_at is None and all(one.state in _ENDED for one in rounds):
        call.concluded_at = clock.now()
        call.save(update_fields=["concluded_at"])
        if any(one.state == State.CLOSED for one in rounds):
            _conclude(call, rounds, is_empty=is_empty)


def _conclude(call: Call, rounds: Sequence[Auction], *, is_empty: bool) -> None:
    """A swap that places nothing buys nothing back."""
    left_out = [
        firm
        for firm, balance in calls.balances(call).items()
        if is_empty or not balance.stands(unwinds=call.unwinds)
    ]
    won = Allotment.objects.filter(
        bid__auction__call=call, bid__firm__in=left_out, contract__state=Contract.State.PENDING
    )
    for allotment in (
        won.select_related("contract")
        .order_by("bid__firm_id", "contract_id")
        .distinct("bid__firm_id")
    ):
        annulling.annul(allotment.contract, actor=CLOCK)  # and with it the firm's others
    text = Text(
        "%(row)s: your firm's contracts in this swap are undone, because its two rounds do not offset.",
        row=rounds[0],
    )
    members = Allotment.objects.filter(bid__auction__call=call, bid__firm__in=left_out).values_list(
        "contract__seller_member_id", flat=True
    )
    concerned = {*left_out, *members} - {rounds[0].firm_id}
    notices.notify(
        notices.people_at(concerned, Role.TRADER, Role.BACK_OFFICE),
        text,
        rounds[0].get_absolute_url(),
    )
    standing = [
        Text(
            "%(row)s: %(quantity)s of face value will settle.",
            row=one,
            quantity=(one.allotted or ZERO) - calls.undone(one),
        )
        for one in rounds
    ]
    publishing.swap_concluded(rounds[0], standing)


def cancel_what_was_bought_back(legs: QuerySet[Leg]) -> None:
    """It reaches the issuer's account, and leaves circulation there and then."""
    bought = Allotment.objects.filter(bid__auction__purpose=Auction.Purpose.BUY_BACK)
    own = legs.filter(contract__in=bought.values("contract_id"))
    deliveries = obligations.deliveries(own)
    for leg in own.select_related("contract__emission").order_by("contract__emission_id", "pk"):
        delivered, reference = deliveries[leg.pk], f"C-{leg.contract_id}"
        emission = emissions.flow.lock(leg.contract.emission)
        held = Key(delivered.buyer, delivered.buyer_account, emission.code)
        amounts = {held: -delivered.quantity, posting.outside(emission.code): delivered.quantity}
        posting.post(Entry.Kind.CANCELLATION, reference, amounts)
        emissions.record_movement(
            emission, Movement.Kind.BOUGHT_BACK, -delivered.quantity, reference
        )


def _follow_batch(batch: Batch) -> None:
    due = Auction.objects.filter(purpose=Auction.Purpose.BUY_BACK, settlement_date=batch.day)
    if batch.state == Batch.State.SETTLED and due.exists():
        cancel_what_was_bought_back(legs_in(batch))


flow.followers.append(_follow_auction)
batches.flow.followers.append(_follow_batch)
SETTLED_LATE.append(cancel_what_was_bought_back)
