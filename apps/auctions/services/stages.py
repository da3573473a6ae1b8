"""The clock's moves, and the ways in which an auction ends (Reglas, LICI sections 8 to 11)."""

from fractions import Fraction

from django.db.models import DecimalField, F, Max, Min, Sum
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.auctions.models import Allotment, Auction, Bid
from apps.auctions.selectors import book
from apps.auctions.selectors.figures import Pricer
from apps.auctions.services.flows import ALLOTTERS, bid_flow, flow
from apps.core.actors import OPERATIONS, Actor, Role
from apps.core.forms import ReasonForm
from apps.core.rules.money import ZERO, rounded
from apps.core.rules.refusals import Text
from apps.core.services import notices
from apps.emissions import services as emissions
from apps.ledger.services.movements import issue_securities
from apps.participants.selectors import trading_accounts

State = Auction.State


@flow.transition(
    [State.ANNOUNCED], State.SUBSCRIPTION, _("Subscription opens"), due=lambda row: row.opens_at
)
def open_subscription(auction: Auction, *, actor: Actor) -> None:
    """Staff are warned now of any rate that the allotment will lack."""
    for problem in Pricer(auction).missing_rates:
        text = Text("%(row)s cannot be allotted yet. %(why)s", row=auction, why=problem.text)
        notices.notify(notices.people([OPERATIONS]), text, reverse("rate:list"))


@flow.transition(
    [State.SUBSCRIPTION],
    State.DISCLOSURE,
    _("Subscription ends"),
    due=lambda row: row.bids_end_at,
    when=lambda row: row.disclosure_until is not None,
)
def disclose_prices(auction: Auction, *, actor: Actor) -> None:
    """Only if the issuer asked for it."""


@flow.transition(
    [State.SUBSCRIPTION, State.DISCLOSURE],
    State.ALLOTMENT,
    _("Allotment starts"),
    due=lambda row: row.allotment_starts_at,
    when=lambda row: row.state == State.DISCLOSURE or row.disclosure_until is None,
)
def start_allotment(auction: Auction, *, actor: Actor) -> None:
    """The owner now sees the demand, with no names."""


@flow.transition(
    [State.ALLOTTED], State.CLOSED, _("The auction closes"), due=lambda row: row.closes_at
)
def close_auction(auction: Auction, *, actor: Actor) -> None:
    """The result is published, and the owner learns who bid.

    Only now are the securities issued, because what an emission has placed is public.
    """
    _unseal(auction, actor)
    emission, placed = emissions.flow.lock(auction.emission), auction.allotted or ZERO
    issue_securities(
        trading_accounts(auction.firm)[0], emission, placed, f"{auction.venue}-{auction.pk}"
    )
    emissions.record_placement(emission, placed)


@flow.transition(
    [State.ALLOTMENT],
    State.VOID,
    _("Declare void"),
    by=ALLOTTERS,
    form=ReasonForm,
    second_person=True,
    grave=True,
)
def void_auction(auction: Auction, *, actor: Actor, reason: str) -> None:
    """Nothing is allotted. This is final."""
    _unseal(auction, actor)


@flow.transition(
    [State.ALLOTMENT],
    State.VOID,
    _("Time to allot ends"),
    due=lambda row: row.allotment_ends_at,
    grave=True,
)
def expire_auction(auction: Auction, *, actor: Actor) -> None:
    """An issuer that lets its time pass has allotted nothing."""
    _unseal(auction, actor)


@flow.transition(
    Auction.RUNNING,
    State.CANCELLED,
    _("Cancel the auction"),
    by=[OPERATIONS],
    form=ReasonForm,
    second_person=True,
    grave=True,
)
def cancel_auction(auction: Auction, *, actor: Actor, reason: str) -> None:
    """Its bids end, and stay sealed for good."""
    _end_bids(auction, actor, Text("%(row)s was cancelled, and your bids have ended.", row=auction))


@bid_flow.transition([Bid.State.LIVE], Bid.State.UNALLOTTED, _("Unsuccessful"))
def drop_bid(bid: Bid, *, actor: Actor) -> None:
    """Its auction is over."""


def _unseal(auction: Auction, actor: Actor) -> None:
    won = Allotment.objects.filter(bid__auction=auction).aggregate(
        total=Sum("quantity"),
        paid=Sum(F("quantity") * F("price"), output_field=DecimalField()),
        worst=(Max if auction.by_yield else Min)("price"),
    )
    auction.demand = book.standing(auction).aggregate(total=Sum("quantity"))["total"] or ZERO
    auction.allotted, auction.cut_off = won["total"] or ZERO, won["worst"]
    auction.average = (
        rounded(Fraction(won["paid"]) / Fraction(won["total"]), 10) if won["total"] else None
    )
    _end_bids(auction, actor, Text("%(row)s has ended: see the result.", row=auction))


def _end_bids(auction: Auction, actor: Actor, text: Text) -> None:
    drop_bid.for_all(book.standing(auction), actor=actor)
    bidders = book.standing(auction).order_by().values_list("firm_id", flat=True).distinct()
    notices.notify(notices.people_at(bidders, Role.TRADER), text, auction.get_absolute_url())
