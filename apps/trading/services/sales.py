"""Listed sales and their counter-offers (Reglas, TNE section 5; ACEP section 2)."""

from datetime import datetime, time
from decimal import Decimal

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core import clock, wording
from apps.core.actors import CLOCK, Actor, Role
from apps.core.rules.refusals import Conflict, Refusal, Text
from apps.core.services import locks, notices
from apps.core.workflow import action
from apps.emissions.models import Emission
from apps.participants.models import CustodyAccount
from apps.trading.forms import sales as forms
from apps.trading.models import Counteroffer, Sale, Trade
from apps.trading.models.base import Lot
from apps.trading.rules import setup
from apps.trading.rules.boards import Board
from apps.trading.selectors import desk, sales
from apps.trading.selectors.today import Today, listing_of
from apps.trading.services import auctions, deals
from apps.trading.services.entry import Entry
from apps.trading.services.flows import ITS_TRADERS, TRADERS, counteroffer_flow, sale_flow

State, LIVE = Sale.State, Counteroffer.State.LIVE


@action(_("List a sale"), by=[TRADERS], form=forms.SaleForm, name="offer")
def list_sale(
    *,
    actor: Actor,
    emission: Emission,
    price: Decimal,
    quantity: Decimal,
    lot: str = Lot.PARTIAL,
    expires_at: datetime | None = None,
    note: str = "",
    account: CustodyAccount | None = None,
    accept_warnings: bool = False,
) -> Sale:
    """With `expires_at`, a time of today, it is GTD. Either way it ends when the venue closes."""
    entry, board = Entry(actor, accept_warnings=accept_warnings), listing_of(emission)
    today = entry.today
    today.require_listed(board, emission)
    today.require_open(board)
    entry.require_trading(emission)
    if board.direct:
        _require_not_listed(emission, entry.firm.pk)
    if expires_at and not today.now < expires_at < clock.at(today.day, time.max):
        raise Refusal(
            "bad_expiry",
            "A sale lasts one session, so its expiry must be later today.",
            "expires_at",
        )
    valuer = today.valuer(emission, board, today.settlement_date(board))
    entry.require_within_limits(emission, board, desk.figures(emission, valuer, price, quantity))
    sale = Sale.objects.create(
        **entry.signature(account),
        emission=emission,
        price=price,
        quantity=quantity,
        lot=Lot.TOTAL if board.direct else lot,
        note=note,
        expires_at=expires_at,
        settlement_date=valuer.settlement,
        valuation=setup.stored(valuer),
    )
    return sale_flow.visible(actor).get(pk=sale_flow.start(sale, actor=actor).pk)


def _require_not_listed(emission: Emission, firm_id: int) -> None:
    """A bill is one piece of paper, so a firm offers it once at a time."""
    locks.take(f"listing:{emission.pk}")
    if Sale.objects.filter(emission=emission, firm_id=firm_id, state=State.LISTED).exists():
        raise Conflict("already_listed", "Your firm already has this bill for sale.", "emission")


@sale_flow.transition(
    [State.LISTED],
    None,
    _("Change the price"),
    by=[ITS_TRADERS],
    form=forms.RepricingForm,
    binding=True,
    audited=False,
)
def reprice_sale(
    sale: Sale, *, actor: Actor, price: Decimal, accept_warnings: bool = False
) -> None:
    """This is how a seller accepts a counter-offer."""
    auctions.check_offer(Entry(actor, accept_warnings=accept_warnings), sale, price, sale.left)
    was, sale.price = sale.summary, price
    sale.save(update_fields=["price"])
    change = wording.phrase(was, "→", sale.summary)
    sale_flow.record(sale, actor, reprice_sale.key, sale.state, change)
    _match(sale, seller_moved=True)


@sale_flow.transition([State.LISTED], State.WITHDRAWN, _("Withdraw"), by=[ITS_TRADERS], grave=True)
def withdraw_sale(sale: Sale, *, actor: Actor) -> None:
    """What has already gone to auction stays there."""
    _end_counteroffers(sale)


def _end(sale: Sale) -> datetime:
    today = Today(sale.entered_at.astimezone(clock.zone()).date())
    closes = today.hours(listing_of(sale.emission).venue).closes
    return min(closes, sale.expires_at or closes)


@sale_flow.transition([State.LISTED], State.EXPIRED, _("Expire"), due=_end)
def expire_sale(sale: Sale, *, actor: Actor) -> None:
    """Also when its firm or its security is suspended."""
    _end_counteroffers(sale)


@sale_flow.transition([State.LISTED], State.TAKEN, _("Take"))
def take_sale(sale: Sale, *, actor: Actor) -> None:
    """All of it has gone to auction."""
    _end_counteroffers(sale)


@sale_flow.transition(
    [State.LISTED],
    None,
    _("Make a counter-offer"),
    by=[TRADERS],
    form=forms.CounterofferForm,
    binding=True,
    audited=False,
)
def counter_sale(
    sale: Sale,
    *,
    actor: Actor,
    price: Decimal,
    quantity: Decimal,
    account: CustodyAccount | None = None,
    accept_warnings: bool = False,
) -> Counteroffer:
    """At the seller's price or better, it goes to auction as the opening bid.

    One that counterparty selection keeps from the seller is taken, and passed over.
    """
    entry = Entry(actor, accept_warnings=accept_warnings)
    _check_counteroffer(entry, sale, price, quantity)
    offer = Counteroffer.objects.create(
        **entry.signature(account), sale=sale, price=price, quantity=quantity
    )
    counteroffer_flow.start(offer, actor=actor)
    if sale.valuer.rank(price) < sale.valuer.rank(sale.price):
        text = Text("%(row)s: there is a new counter-offer.", row=sale)
        notices.notify(notices.people([ITS_TRADERS], sale), text, sale.get_absolute_url())
    _match(sale)
    return Counteroffer.objects.get(pk=offer.pk)


@counteroffer_flow.transition(
    [LIVE],
    None,
    _("Amend"),
    by=[ITS_TRADERS],
    form=forms.CounterofferChangeForm,
    binding=True,
    audited=False,
)
def amend_counteroffer(
    offer: Counteroffer,
    *,
    actor: Actor,
    price: Decimal,
    quantity: Decimal,
    account: CustodyAccount | None = None,
    accept_warnings: bool = False,
) -> None:
    """Whatever is not sent stays as it was."""
    entry, was = Entry(actor, accept_warnings=accept_warnings), offer.summary
    _check_counteroffer(entry, offer.sale, price, quantity)
    if price != offer.price or quantity > offer.quantity:
        offer.entered_at = entry.today.now
    offer.price, offer.quantity = price, quantity
    offer.account = entry.account(account or offer.account)
    offer.save()
    change = wording.phrase(was, "→", offer.summary)
    counteroffer_flow.record(offer, actor, amend_counteroffer.key, LIVE, change)
    _match(offer.sale)


@counteroffer_flow.transition(
    [LIVE], Counteroffer.State.WITHDRAWN, _("Withdraw"), by=[ITS_TRADERS], grave=True
)
def withdraw_counteroffer(offer: Counteroffer, *, actor: Actor) -> None:
    """Only until it goes to auction."""


@counteroffer_flow.transition([LIVE], Counteroffer.State.MATCHED, _("Match"))
def match_counteroffer(offer: Counteroffer, *, actor: Actor) -> None:
    """For as much of it as the sale still has."""


@counteroffer_flow.transition([LIVE], Counteroffer.State.LAPSED, _("Lapse"))
def lapse_counteroffer(offer: Counteroffer, *, actor: Actor) -> None:
    """Its sale has ended, or its firm has been suspended."""


@action(_("Withdraw all my offers"), by=[TRADERS], name="withdraw_all", grave=True)
def withdraw_all_offers(*, actor: Actor) -> None:
    """Your own listed sales and counter-offers. What has gone to auction stays there."""
    mine = {"user_id": actor.user_id or 0}
    listed = list(Sale.objects.filter(**mine, state=State.LISTED).order_by("pk"))
    countered = list(Counteroffer.objects.filter(**mine, state=LIVE).order_by("sale", "pk"))
    if not (listed or countered):
        raise Conflict("nothing_to_cancel", "You have no open orders.")
    for step, rows in ((withdraw_counteroffer, countered), (withdraw_sale, listed)):
        for row in rows:
            step.if_open(row, actor=actor)


def _check_counteroffer(entry: Entry, sale: Sale, price: Decimal, quantity: Decimal) -> None:
    if sale.lot == Lot.TOTAL and quantity != sale.left:
        raise Refusal(
            "total_sale",
            "This sale is total: all %(left)s, or nothing.",
            "quantity",
            left=sale.left,
        )
    if quantity > sale.left:
        raise Refusal("above_sale", "Only %(left)s is for sale.", "quantity", left=sale.left)
    auctions.check_offer(entry, sale, price, quantity)


def _match(sale: Sale, *, seller_moved: bool = False) -> None:
    """The caller holds the sale's lock. The best counter-offers that meet its price go to auction.

    On a direct board they trade at once, at the price of whichever offer stood first.
    """
    board, rank = listing_of(sale.emission), sale.valuer.rank
    barred = desk.shunning(board.venue, sale.firm_id)
    for offer in sales.standing(sale).exclude(firm__in=barred):
        quantity = min(offer.quantity, sale.left)
        if not quantity or rank(offer.price) < rank(sale.price):
            break
        match_counteroffer.apply(offer, CLOCK, {"actor": CLOCK})
        if board.direct:
            _strike(board, sale, offer, offer.price if seller_moved else sale.price)
        else:
            auctions.queue(sale, offer, quantity)
        sale.taken += quantity
        sale.save(update_fields=["taken"])
    if not sale.left:
        take_sale.apply(sale, CLOCK, {"actor": CLOCK})


def _strike(board: Board, sale: Sale, offer: Counteroffer, price: Decimal) -> None:
    today, valuer = Today(), sale.valuer
    trade = deals.struck_now(today, offer, sale, valuer, price, sale.left, Trade.Kind.DIRECT)
    (number,) = deals.strike(today, board, sale.emission_id, valuer, [trade])
    notices.notify(
        notices.people_at([sale.firm_id, offer.firm_id], Role.TRADER),
        Text("%(row)s closed at %(price)s, and your firm has the contract.", row=sale, price=price),
        reverse("contract:detail", args=[number]),
    )


def _end_counteroffers(sale: Sale) -> None:
    lapse_counteroffer.for_all(sale.counteroffers.all(), actor=CLOCK)
