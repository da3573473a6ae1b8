"""The two workflows, and the parties to them."""

from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from apps.auctions.models import Auction, Bid
from apps.auctions.rules.bidding import exclusion
from apps.auctions.selectors import auctions, book, calls
from apps.clearing.services.scheduling import TIMELINE
from apps.core.actors import OPERATIONS, Actor, Party, Role
from apps.core.rules.refusals import Problem
from apps.core.services import locks
from apps.core.workflow import Awaiting, Workflow
from apps.participants.models import Firm

State = Auction.State

OWNER = Party((Role.TRADER,), of=("firm_id", "representative_id"))
EXCHANGE_FOR_OWNER = Party(
    (Role.OPERATIONS,), when=lambda actor, auction: auction.exchange_may_allot
)
ALLOTTERS = (OWNER, EXCHANGE_FOR_OWNER)


def why_excluded(actor: Actor, auction: Auction) -> Problem | None:
    if problem := exclusion(auction.access, actor.firm_id, actor.firm_kind):
        return problem
    if (not auction.is_placement or auction.is_in_swap) and actor.is_of(auction.firm_id):
        return Problem(
            "owner_cannot_bid", "The auction's owner may not bid in it (LICI section 5)."
        )
    if auction.is_swap_placement and calls.own_balance(actor, auction) is None:
        return Problem(
            "sold_nothing",
            "Only firms that sold in this swap's buy-back bid in its placement (Generalidades section 4).",
        )
    return None


ELIGIBLE = Party((Role.TRADER,), when=lambda actor, auction: not why_excluded(actor, auction))


def _one_at_a_time(actor: Actor, auction: Auction) -> None:
    """An owner's or the exchange's action may go on to the other auctions of its call."""
    if actor.is_staff or book.is_owner(actor, auction):
        locks.take(f"calls:{auction.firm_id}")


def _the_market(auction: Auction) -> Iterable[int]:
    if auction.announced_at is None:
        return ()
    return Firm.objects.exclude(kind=Firm.Kind.ISSUER).values_list("pk", flat=True)


flow = Workflow(
    Auction,
    visible=auctions.auctions,
    firms=OWNER.of,
    informed=(OWNER,),
    audience=_the_market,
    before=_one_at_a_time,
    awaiting={
        State.FILED: Awaiting(
            _("Approve or reject"), (OPERATIONS,), lambda auction: auction.announce_by
        ),
        State.SUBSCRIPTION: Awaiting(_("Bid"), (ELIGIBLE,), lambda auction: auction.bids_end_at),
        State.ALLOTMENT: Awaiting(
            _("Allot or declare void"), ALLOTTERS, lambda auction: auction.allotment_ends_at
        ),
    },
)
TIMELINE.add(flow)  # what its close issues is there before a batch looks for it

bid_flow = Workflow(Bid, visible=book.bids, firms=("firm_id",), sealed=True)
