"""RTNE: the auction that every agreed sale goes through (Reglas, TNE section 6)."""

from datetime import timedelta
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from apps.core.actors import CLOCK, Actor, Role
from apps.core.rules.refusals import Conflict, Refusal, Text
from apps.core.services import locks, notices
from apps.participants.models import CustodyAccount
from apps.trading.forms.sales import SaleBidForm
from apps.trading.models import Counteroffer, Sale, SaleAuction, SaleBid, Trade
from apps.trading.rules import second_price
from apps.trading.rules.boards import Mechanism
from apps.trading.selectors import desk, tickets
from apps.trading.selectors.today import Today, board_of, listing_of
from apps.trading.services import deals
from apps.trading.services.entry import Entry
from apps.trading.services.flows import TRADERS, auction_flow

State = SaleAuction.State


def check_offer(entry: Entry, sale: Sale, price: Decimal, quantity: Decimal) -> None:
    """What a sale has left may be under the minimum lot, and can still be bought whole."""
    tickets.require_trading(entry.today, sale.emission)
    figures = desk.figures(
        sale.emission, sale.valuer, price, quantity, in_lots=quantity != sale.left
    )
    entry.require_within_limits(sale.emission, listing_of(sale.emission), figures)


def queue(sale: Sale, offer: Counteroffer, quantity: Decimal) -> None:
    """The counter-offer is the opening bid. Auctions start in the order in which they were agreed."""
    today = Today()
    rules = today.rules(board_of(Mechanism.LISTING).venue)
    locks.take("queue of auctions")
    matures_at = today.now + timedelta(seconds=rules.count("maturing_seconds"))
    ahead = SaleAuction.objects.filter(state__in=SaleAuction.UNFINISHED)
    starts_at = second_price.start(
        max([matures_at, *ahead.values_list("starts_at", flat=True)]),
        list(ahead.values_list("ends_at", flat=True)),
        max(rules.count("auctions_at_once"), 1),
    )
    auction = SaleAuction.objects.create(
        sale=sale,
        quantity=quantity,
        matures_at=matures_at,
        starts_at=starts_at,
        ends_at=starts_at + timedelta(seconds=rules.count("auction_seconds")),
        best_price=offer.price,
    )
    whose = {name: getattr(offer, name) for name in ("firm_id", "user_id", "account_id")}
    SaleBid.objects.create(
        auction=auction, **whose, price=offer.price, quantity=quantity, entered_at=today.now
    )
    auction_flow.start(auction, actor=CLOCK)


@auction_flow.transition(
    [State.MATURING],
    State.QUEUED,
    _("Wait for a place"),
    due=lambda auction: auction.matures_at,
    when=lambda auction: auction.starts_at > auction.matures_at,
)
def wait_for_a_place(auction: SaleAuction, *, actor: Actor) -> None:
    """As many auctions are running as can at once."""


@auction_flow.transition(
    [State.MATURING, State.QUEUED], State.RUNNING, _("Start"), due=lambda auction: auction.starts_at
)
def start_sale_auction(auction: SaleAuction, *, actor: Actor) -> None:
    """Any member can now bid."""


@auction_flow.transition(
    [State.RUNNING], None, _("Bid"), by=[TRADERS], form=SaleBidForm, binding=True, audited=False
)
def bid_for_sale(
    auction: SaleAuction,
    *,
    actor: Actor,
    price: Decimal,
    account: CustodyAccount | None = None,
    accept_warnings: bool = False,
) -> None:
    """It must beat the best bid so far."""
    entry, sale = Entry(actor, accept_warnings=accept_warnings), auction.sale
    if price <= auction.best_price:
        raise Refusal(
            "must_beat_the_best",
            "A bid must be above the best so far, %(best)s (TNE section 6).",
            "price",
            best=auction.best_price,
        )
    figures = desk.figures(sale.emission, sale.valuer, price, auction.quantity, in_lots=False)
    entry.require_within_limits(sale.emission, board_of(Mechanism.LISTING), figures)
    signature = entry.signature(account)
    # Checked last, so that nobody learns who sells except by a bid that would have bound them.
    if entry.firm.pk in desk.shunning(board_of(Mechanism.LISTING).venue, sale.firm_id):
        raise Conflict(
            "not_a_counterparty",
            "Counterparty selection keeps your firm and this seller apart (Generalidades section 1).",
        )
    SaleBid.objects.create(**signature, auction=auction, price=price, quantity=auction.quantity)
    auction.best_price = price
    auction.save(update_fields=["best_price"])


@auction_flow.transition(
    [State.RUNNING], State.CLOSED, _("Close"), due=lambda auction: auction.ends_at
)
def close_sale_auction(auction: SaleAuction, *, actor: Actor) -> None:
    """The best bid wins, at the second-best plus one step."""
    today, board, sale = Today(), board_of(Mechanism.LISTING), auction.sale
    bids = list(auction.bids.order_by("price"))
    auction.price = price = second_price.closing_price(
        [(bid.firm_id, bid.price) for bid in bids], today.rules(board.venue).figure("step")
    )
    trade = deals.struck_now(
        today, bids[-1], sale, sale.valuer, price, auction.quantity, Trade.Kind.AUCTION
    )
    (auction.contract_id,) = deals.strike(today, board, sale.emission_id, sale.valuer, [trade])
    notices.notify(
        notices.people_at([sale.firm_id, bids[-1].firm_id], Role.TRADER),
        Text(
            "%(row)s closed at %(price)s, and your firm has the contract.", row=auction, price=price
        ),
        auction.get_absolute_url(),
    )


@auction_flow.transition(SaleAuction.UNFINISHED, State.CANCELLED, _("Cancel"))
def cancel_sale_auction(auction: SaleAuction, *, actor: Actor) -> None:
    """Its security is halted or suspended. The seller can list it again."""
