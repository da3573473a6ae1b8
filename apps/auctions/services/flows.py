"""The two workflows, and the parties to them."""

from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from apps.auctions.models import Auction, Bid
from apps.auctions.rules.bidding import exclusion
from apps.auctions.selectors import auctions, book
from apps.clearing.services.scheduling import TIMELINE
from apps.core.actors import OPERATIONS, Party, Role
from apps.core.workflow import Awaiting, Workflow
from apps.participants.models import Firm

State = Auction.State

OWNER = Party((Role.TRADER,), of=("firm_id", "representative_id"))
EXCHANGE_FOR_OWNER = Party(
    (Role.OPERATIONS,), when=lambda actor, auction: auction.exchange_may_allot
)
ALLOTTERS = (OWNER, EXCHANGE_FOR_OWNER)
ELIGIBLE = Party(
    (Role.TRADER,),
    when=lambda actor, auction: not exclusion(auction.access, actor.firm_id, actor.firm_kind),
)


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
