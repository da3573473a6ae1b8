"""Named offers of dollars, taken directly (Reglas, FOEX sections 6 and 7; CFD sections 6 to 10)."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.clearing.services.scheduling import TIMELINE
from apps.contracts.models import Contract
from apps.contracts.selectors import contracts
from apps.core import clock, wording
from apps.core.actors import CLOCK, Actor, Party, Role
from apps.core.rules.money import cents
from apps.core.rules.refusals import Conflict, Problem, Refusal, Text, refuse_any
from apps.core.services import locks, notices
from apps.core.workflow import Workflow, action
from apps.facilities import forms, rules, selectors
from apps.facilities.models import CurrencyOffer, FxLicence, Take
from apps.facilities.services import bilateral, licences
from apps.facilities.services.bilateral import Agreed
from apps.participants.models import CustodyAccount, Firm
from apps.participants.services import firms
from apps.trading.models.base import Lot, Side
from apps.trading.rules.boards import Board
from apps.trading.selectors import desk
from apps.trading.selectors.today import Today, boards
from apps.trading.services.deals import Counterpart
from apps.trading.services.entry import Entry
from apps.trading.services.flows import ITS_TRADERS, TRADERS, brokers
from apps.trading.services.hours import TIMED_BY_HOURS

State = CurrencyOffer.State
MOST_DRAFTS, _LOCK = 500, "currency offers"
_ITS_AUTHOR = Party((Role.TRADER,), when=lambda actor, row: actor.user_id == row.user_id)


@dataclass(frozen=True)
class Venue:
    """What a venue adds to the mechanism. `made` finds, for a viewer, what a contract became."""

    admit: Callable[[int], None]
    conclude: Callable[[Agreed], int]
    made: Callable[[Actor], QuerySet[Any]]
    check: Callable[[Today, CurrencyOffer], Iterable[Problem]] = lambda today, offer: ()


VENUES: dict[str, Venue] = {}


def hold_offers(actor: Actor = CLOCK, row: Any = None) -> None:
    """One writer for these offers.

    A take goes on to the trust's lock, while a batch that holds the trust may end a firm's offers.
    The settlement timeline, which both take first, keeps them from waiting for each other.
    """
    TIMELINE.catch_up()
    if actor.firm_id:
        firms.flow.share(Firm(pk=actor.firm_id))
    locks.take(_LOCK)


def _audience(offer: CurrencyOffer) -> set[int]:
    if not offer.is_sent:
        return set()
    hides = boards()[offer.board].venue == selectors.FOEX
    return set(brokers(offer)) - (desk.shunning(selectors.FOEX, offer.firm_id) if hides else set())


flow = Workflow(
    CurrencyOffer,
    visible=selectors.offers,
    firms=("firm_id",),
    audience=_audience,
    sealed=True,
    exclusive=True,
    before=hold_offers,
)
TIMED_BY_HOURS.append(flow)


@action(_("Enter an offer"), by=[TRADERS], form=forms.CurrencyOfferForm)
def enter_offer(
    *,
    actor: Actor,
    board: str,
    side: str,
    quantity: Decimal,
    price: Decimal,
    value_date: date | None = None,
    lot: str = Lot.TOTAL,
    account: CustodyAccount | None = None,
    as_draft: bool = False,
    accept_warnings: bool = False,
) -> CurrencyOffer:
    """`side` is what your firm does with the dollars. Only an offer in CFDS has a `value_date`."""
    hold_offers(actor)
    entry = Entry(actor, accept_warnings=accept_warnings)
    terms = {
        "side": side,
        "quantity": quantity,
        "price": price,
        "lot": lot,
        "value_date": value_date,
    }
    offer = CurrencyOffer(
        **entry.signature(account),
        **terms,
        board=board,
        state=State.DRAFT if as_draft else State.LISTED,
    )
    if not as_draft:
        _admit(entry, offer)
    elif (
        CurrencyOffer.objects.filter(user_id=offer.user_id, state=State.DRAFT).count()
        >= MOST_DRAFTS
    ):
        raise Refusal("drawer_full", "A drawer holds at most %(limit)s drafts.", limit=MOST_DRAFTS)
    else:
        _check(entry.today, offer)
    offer.save()
    return flow.start(offer, actor=actor)


def _check(today: Today, offer: CurrencyOffer) -> None:
    board = today.boards[offer.board]
    today.require_on(board)
    if not board.is_forward:
        today.settlement_date(board, offer.value_date)
        offer.value_date = None
    refuse_any(
        [
            *rules.amount_problems(offer.quantity, "quantity"),
            *rules.rate_problems(offer.price, bilateral.days_rate("USD", today.day)),
            *VENUES[board.venue].check(today, offer),
        ]
    )


def _open_to(entry: Entry, board: Board, quantity: Decimal) -> None:
    entry.today.require_on(board)
    entry.today.require_open(board)
    VENUES[board.venue].admit(entry.firm.pk)
    entry.require_amount_within_limits(Fraction(quantity))


def _admit(entry: Entry, offer: CurrencyOffer) -> None:
    today, board = entry.today, entry.today.boards[offer.board]
    _check(today, offer)
    _open_to(entry, board, offer.quantity)
    offer.value_date = offer.value_date or today.settlement_date(board)
    offer.entered_at, offer.is_sent = today.now, True


@flow.transition(
    [State.DRAFT], State.LISTED, _("Send to the market"), by=[_ITS_AUTHOR], form=forms.SendOfferForm
)
def send_offer(offer: CurrencyOffer, *, actor: Actor, accept_warnings: bool = False) -> None:
    """Hours, limits and its date are checked now."""
    _admit(Entry(actor, accept_warnings=accept_warnings), offer)


@flow.transition(
    [State.LISTED], None, _("Take"), by=[TRADERS], form=forms.TakeForm, binding=True, audited=False
)
def take_offer(
    offer: CurrencyOffer,
    *,
    actor: Actor,
    quantity: Decimal,
    price: Decimal,
    account: CustodyAccount | None = None,
    accept_warnings: bool = False,
) -> Take:
    """At the taker's rate, which must meet the offer's. A firm crosses its own with another account."""
    entry = Entry(actor, accept_warnings=accept_warnings)
    today, board, mine = entry.today, entry.today.boards[offer.board], entry.account(account)
    refuse_any(_take_problems(today, offer, quantity, price, mine))
    _open_to(entry, board, quantity)
    if entry.firm.pk in desk.shunning(board.venue, offer.firm_id):
        raise Conflict(
            "not_a_counterparty",
            "Counterparty selection keeps your firm and this one apart (Generalidades section 1).",
        )
    maker, taker = Counterpart.of(offer), Counterpart(entry.firm.pk, mine.custodian_id, mine.pk)
    buyer, seller = (maker, taker) if offer.side == Side.BUY else (taker, maker)
    assert offer.value_date
    agreed = Agreed(board.venue, today.now, buyer, seller, quantity, price, offer.value_date)
    take = Take.objects.create(offer=offer, contract_id=VENUES[board.venue].conclude(agreed))
    offer.taken += quantity
    offer.save(update_fields=["taken"])
    if offer.left:
        flow.record(offer, actor, take_offer.key, offer.state, wording.at_price(quantity, price))
    else:
        fill_offer.apply(offer, CLOCK, {"actor": CLOCK})
    text = Text(
        "%(row)s: %(firm)s has taken %(quantity)s.", row=offer, firm=entry.firm, quantity=quantity
    )
    notices.notify(notices.people([ITS_TRADERS], offer), text, offer.get_absolute_url())
    return take


def _take_problems(
    today: Today, offer: CurrencyOffer, quantity: Decimal, price: Decimal, account: CustodyAccount
) -> Iterator[Problem]:
    yield from rules.amount_problems(quantity, "quantity")
    if offer.lot == Lot.TOTAL and quantity != offer.left:
        yield Problem(
            "total_offer",
            "This offer is total: all %(left)s, or nothing.",
            "quantity",
            left=offer.left,
        )
    elif quantity > offer.left:
        yield Problem("above_offer", "Only %(left)s is left.", "quantity", left=offer.left)
    if price > offer.price if offer.side == Side.BUY else price < offer.price:
        yield Problem(
            "price_not_met", "This does not meet the offer's %(price)s.", "price", price=offer.price
        )
    elif price != offer.price:
        yield from rules.rate_problems(price, bilateral.days_rate("USD", today.day))
    if account.pk == offer.account_id:
        yield Problem("same_account", "A crossed deal needs two different accounts.", "account")


@flow.transition([State.LISTED], State.TAKEN, _("Fill"))
def fill_offer(offer: CurrencyOffer, *, actor: Actor) -> None:
    """All of it has been taken."""


@flow.transition(
    [State.DRAFT, State.LISTED], State.WITHDRAWN, _("Withdraw"), by=[ITS_TRADERS], grave=True
)
def withdraw_offer(offer: CurrencyOffer, *, actor: Actor) -> None:
    """What has been taken stands."""


def _close(offer: CurrencyOffer) -> datetime:
    today = Today(offer.entered_at.astimezone(clock.zone()).date())
    return today.hours_of(today.boards[offer.board]).closes


@flow.transition([State.LISTED], State.EXPIRED, _("Expire"), due=_close)
def expire_offer(offer: CurrencyOffer, *, actor: Actor) -> None:
    """Also when its firm can no longer trade there."""


def take_out(firm_id: int, venue: str = "") -> None:
    """A firm's offers in one venue, or in all. The caller holds the firm, or the timeline."""
    locks.take(_LOCK)
    codes = [board.code for board in selectors.currency_boards(venue)]
    live = CurrencyOffer.objects.filter(firm_id=firm_id, board__in=codes, state=State.LISTED)
    for offer in live.order_by("pk"):
        expire_offer.if_open(offer)


def _follow_firm(firm: Firm) -> None:
    if firm.state != Firm.State.ACTIVE:
        take_out(firm.pk)


def _follow_licence(licence: FxLicence) -> None:
    if (licence.kind, licence.state) == (FxLicence.Kind.SPOT, FxLicence.State.REVOKED):
        take_out(licence.firm_id, selectors.FOEX)


def _exchange(agreed: Agreed) -> int:
    local, amount = clock.exchange().currency, cents(agreed.quantity * agreed.price)
    return int(bilateral.register(agreed, f"USD/{local}", local, amount, Contract.Kind.CURRENCY).pk)


firms.flow.followers.append(_follow_firm)
licences.flow.followers.append(_follow_licence)
VENUES[selectors.FOEX] = Venue(
    admit=lambda firm_id: licences.require_licence(firm_id, FxLicence.Kind.SPOT),
    conclude=_exchange,
    made=contracts,
)
