"""From an issuer's request to the announcement (Reglas, LICI sections 1 to 7)."""

from collections.abc import Collection, Sequence
from datetime import date

from django.core.files import File
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.auctions.forms.filing import AuctionForm
from apps.auctions.models import Auction
from apps.auctions.selectors.filing import complete
from apps.auctions.services.flows import ELIGIBLE, OWNER, flow
from apps.core import clock
from apps.core.actors import OPERATIONS, Actor
from apps.core.forms import ReasonForm
from apps.core.rules.refusals import NotAllowed, Text
from apps.core.services import documents as storage
from apps.core.services import notices
from apps.core.workflow import action
from apps.emissions import services as emissions
from apps.emissions.selectors import require_admitted
from apps.participants.models import Firm
from apps.participants.selectors import trading_firm
from apps.rulebook.services import DAY_IS_BOOKED

State = Auction.State


def _uses(day: date) -> bool:
    coming = Auction.objects.filter(state__in=Auction.COMING)
    return coming.filter(Q(day=day) | Q(allotment_day=day) | Q(settlement_date=day)).exists()


DAY_IS_BOOKED.append(_uses)


@action(_("File an auction"), by=[emissions.ISSUING_TRADERS], form=AuctionForm)
def file_auction(
    *,
    actor: Actor,
    draft: Auction,
    participants: Collection[Firm] = (),
    documents: Sequence[File] = (),
) -> Auction:
    """How bids are quoted follows from the emission (section 6)."""
    draft.emission = emissions.flow.lock(emissions.flow.get(actor, draft.emission_id))
    if not emissions.FILER.includes(actor, draft.emission):
        raise NotAllowed("not_allowed", "Your role does not allow this.")
    trading_firm(actor)
    complete(draft, participants)
    draft.save()
    draft.participants.set(participants)
    storage.attach(draft, documents, actor=actor)
    return flow.start(draft, actor=actor)


@flow.transition([State.FILED], State.ANNOUNCED, _("Approve and announce"), by=[OPERATIONS])
def approve_auction(auction: Auction, *, actor: Actor) -> None:
    """It becomes public, and every firm that may bid is told."""
    require_admitted(auction.emission)
    auction.announced_at = clock.now()
    text = Text("%(row)s is announced for %(when)s.", row=auction, when=auction.opens_at)
    notices.notify(notices.people([ELIGIBLE], auction), text, auction.get_absolute_url())


@flow.transition(
    [State.FILED], State.REJECTED, _("Reject"), by=[OPERATIONS], form=ReasonForm, grave=True
)
def reject_auction(auction: Auction, *, actor: Actor, reason: str) -> None:
    """The issuer is told why, and may file again."""


@flow.transition([State.FILED], State.WITHDRAWN, _("Withdraw"), by=[OWNER], grave=True)
def withdraw_auction(auction: Auction, *, actor: Actor) -> None:
    """Possible until it is announced."""


@flow.transition(
    [State.FILED],
    State.LAPSED,
    _("Time to approve ends"),
    due=lambda auction: auction.announce_by,
    grave=True,
)
def lapse_auction(auction: Auction, *, actor: Actor) -> None:
    """It is too late to announce it."""
