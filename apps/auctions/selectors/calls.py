"""What ties the auctions of one call together."""

from collections import defaultdict
from decimal import Decimal
from fractions import Fraction

from django.db.models import Q, QuerySet, Sum

from apps.auctions.models import Allotment, Auction, Bid, Call
from apps.auctions.rules import rounds
from apps.auctions.rules.swaps import Balance
from apps.contracts.models import Contract
from apps.core.actors import Actor
from apps.core.rules.money import ZERO
from apps.core.rules.refusals import Conflict
from apps.rulebook import selectors as rulebook

State, Purpose = Auction.State, Auction.Purpose
_ABANDONED = (State.REJECTED, State.WITHDRAWN, State.LAPSED)


def of_call(auction: Auction) -> QuerySet[Auction]:
    """Itself included, in the order in which they were filed. Unscoped."""
    same = Q(call_id=auction.call_id) if auction.call_id else Q(pk=auction.pk)
    return Auction.objects.filter(same).select_related("emission__issuer__firm").order_by("pk")


def others(auction: Auction) -> QuerySet[Auction]:
    return of_call(auction).exclude(pk=auction.pk)


def tied_to(auction: Auction) -> QuerySet[Auction]:
    """Those that make no sense without it: the rest of a swap, or its second round."""
    return others(auction) if auction.is_in_swap else others(auction).filter(first_round=auction)


def second_round(auction: Auction) -> Auction | None:
    return (
        Auction.objects.filter(first_round=auction)
        .exclude(state__in=(*_ABANDONED, State.CANCELLED))
        .first()
    )


def require_not_begun(actor: Actor, auction: Auction) -> None:
    begun = (
        others(auction)
        .exclude(announced_at=None)
        .exclude(state__in=(State.ANNOUNCED, State.CANCELLED))
    )
    if auction.state == State.ANNOUNCED and begun.exists():
        raise Conflict("call_has_begun", "Another auction of this call has already begun.")


def first_round(second: Auction) -> rounds.FirstRound:
    """Unscoped. It is public once that round has closed."""
    first = Auction.objects.get(pk=second.first_round_id or 0)
    won: dict[str, Decimal] = defaultdict(Decimal)
    paid = Fraction(0)
    for investor, quantity, price in Allotment.objects.filter(bid__auction=first).values_list(
        "bid__investor", "quantity", "price"
    ):
        won[investor] += quantity
        paid += Fraction(quantity) * Fraction(price)
    # In a Dutch auction everyone paid the cut-off, so the average is the cut-off too.
    return rounds.FirstRound(first.amount, won, paid / Fraction(sum(won.values())) if won else None)


def round_price(second: Auction, first: rounds.FirstRound) -> Decimal:
    assert second.reference_price is not None
    least = rulebook.parameters(second.day).figure(f"{second.venue}.first_round_least_pct")
    return rounds.price(first, second.reference_price, least)


def balances(
    call: Call, *, firm_id: int | None = None, apart_from: Q | None = None
) -> dict[int, Balance]:
    """Of each firm in a swap, or of one. Unscoped.

    A bid counts at its own price until its auction is allotted. `apart_from` leaves out some bids.
    """
    bids = Bid.objects.filter(auction__call=call).exclude(apart_from or Q())
    bids = bids.filter(firm_id=firm_id) if firm_id else bids
    is_placement = Q(auction__purpose=Purpose.PLACEMENT)
    stands = Q(allotment__contract__state__in=Contract.IN_FORCE)
    is_live = Q(state=Bid.State.LIVE, auction__state__in=Auction.RUNNING)
    totals = bids.values_list("firm_id").annotate(
        sold=Sum("allotment__contract__amount", filter=stands & ~is_placement, default=ZERO),
        bought=Sum("allotment__contract__amount", filter=stands & is_placement, default=ZERO),
        bidding=Sum("amount", filter=is_live & is_placement, default=ZERO),
    )
    return {
        firm: Balance(sold, bought + bidding, call.tolerance)
        for firm, sold, bought, bidding in totals
        if sold or bought
    }


def own_balance(
    viewer: Actor, auction: Auction, *, apart_from: Bid | None = None
) -> Balance | None:
    """In a swap's placement, for a firm that has sold something in its buy-back."""
    if not (auction.call and auction.is_swap_placement and viewer.firm_id):
        return None
    left_out = Q(pk=apart_from.pk) if apart_from else None
    return balances(auction.call, firm_id=viewer.firm_id, apart_from=left_out).get(viewer.firm_id)


def undone(auction: Auction) -> Decimal:
    """What it allotted in contracts that no longer stand. Public, like its result."""
    if auction.state != State.CLOSED:
        return ZERO
    lost = Allotment.objects.filter(bid__auction=auction).exclude(
        contract__state__in=Contract.IN_FORCE
    )
    return Decimal(lost.aggregate(total=Sum("quantity", default=ZERO))["total"])
