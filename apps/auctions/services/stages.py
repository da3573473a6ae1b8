"""The clock's moves, and the ways in which an auction ends (Reglas, LICI sections 8 to 11)."""

from fractions import Fraction

from django.db.models import DecimalField, F, Max, Min, Q, Sum
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.auctions.forms.calls import CallOffForm
from apps.auctions.models import Allotment, Auction, Bid
from apps.auctions.selectors import auctions, book, calls
from apps.auctions.selectors.figures import Pricer
from apps.auctions.services import publishing
from apps.auctions.services.flows import ALLOTTERS, OWNER, bid_flow, flow
from apps.core.actors import OPERATIONS, Actor, Role
from apps.core.forms import ReasonForm
from apps.core.rules.money import ZERO, rounded
from apps.core.rules.refusals import Conflict, Text
from apps.core.services import notices
from apps.emissions import services as emissions
from apps.ledger.services.movements import issue_securities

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
    if auction.is_placement:
        emission, placed = emissions.flow.lock(auction.emission), auction.allotted or ZERO
        reference = f"{auction.venue}-{auction.pk}"
        issue_securities(auctions.owners_account(auction), emission, placed, reference)
        emissions.record_placement(emission, placed, reference)


def _unless_bound(actor: Actor, auction: Auction) -> None:
    is_bound = auction.is_underwritten or (auction.is_binding and book.standing(auction).exists())
    if auction.state == State.ALLOTMENT and is_bound:
        raise Conflict(
            "bound_to_allot", "Its owner has undertaken to allot it, so it cannot be declared void."
        )


@flow.transition(
    [State.ALLOTMENT],
    State.VOID,
    _("Declare void"),
    by=ALLOTTERS,
    guard=_unless_bound,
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
    when=lambda row: not row.is_binding or row.clock_allots is False,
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
    _cancel(auction, actor)


@flow.transition(
    [State.ANNOUNCED],
    State.CANCELLED,
    _("Call off"),
    by=[OWNER],
    form=CallOffForm,
    when=lambda row: row.purpose != Auction.Purpose.SALE,
    guard=calls.require_not_begun,
    grave=True,
    name="call_off",
)
def call_off_auction(auction: Auction, *, actor: Actor, reason: str) -> None:
    """Until subscription opens. Its second round goes with it, as does a swap that loses a whole round."""
    _cancel(auction, actor, reason)


@flow.transition(Auction.RUNNING, State.CANCELLED, _("Cancelled with its call"))
def abandon_auction(auction: Auction, *, actor: Actor) -> None:
    """The round that it depended on came to nothing."""
    _cancel(auction, actor)


def _cancel(auction: Auction, actor: Actor, public_reason: str = "") -> None:
    _end_bids(auction, actor, Text("%(row)s was cancelled, and your bids have ended.", row=auction))
    publishing.called_off(auction, public_reason)
    if second := calls.second_round(auction):
        abandon_auction.if_open(second)


@bid_flow.transition([Bid.State.LIVE], Bid.State.UNALLOTTED, _("Unsuccessful"))
def drop_bid(bid: Bid, *, actor: Actor) -> None:
    """Its auction is over."""


def _unseal(auction: Auction, actor: Actor) -> None:
    won = Allotment.objects.filter(bid__auction=auction).aggregate(
        total=Sum("quantity"),
        paid=Sum(F("quantity") * F("price"), output_field=DecimalField()),
        worst=(Max if auction.lowest_first else Min)("price"),
        underwritten=Sum("quantity", filter=Q(bid__is_underwriting=True)),
    )
    auction.demand = book.standing(auction).aggregate(total=Sum("quantity"))["total"] or ZERO
    auction.allotted, auction.cut_off = won["total"] or ZERO, won["worst"]
    auction.average = (
        rounded(Fraction(won["paid"]) / Fraction(won["total"]), 10) if won["total"] else None
    )
    auction.underwritten = won["underwritten"]
    if auction.average is not None:
        auction.average_yield = (
            Pricer(auction).figures(auction.average, auction.emission.minimum).yield_pct
        )
    _end_bids(auction, actor, Text("%(row)s has ended: see the result.", row=auction))


def _end_bids(auction: Auction, actor: Actor, text: Text) -> None:
    drop_bid.for_all(book.standing(auction), actor=actor)
    bidders = book.standing(auction).order_by().values_list("firm_id", flat=True).distinct()
    notices.notify(notices.people_at(bidders, Role.TRADER), text, auction.get_absolute_url())
