"""Offers to borrow and to lend, from their entry to their end (Reglas, RREP 6; RECU 4 and 12; MEDI 6)."""

from datetime import datetime, time
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.clearing.models import Agreement
from apps.core import clock, wording
from apps.core.actors import CLOCK, Actor
from apps.core.rules.money import ZERO
from apps.core.rules.refusals import Conflict, Refusal
from apps.core.workflow import action
from apps.emissions import services as emissions
from apps.emissions.models import Emission
from apps.margins.models import Cover
from apps.margins.rules.cover import owed
from apps.margins.selectors import positions
from apps.margins.selectors.assessing import Assessor
from apps.margins.services.flows import hold_trust
from apps.participants.models import CustodyAccount, Firm
from apps.participants.services.standing import WITHDRAWALS
from apps.repos.forms import offers as forms
from apps.repos.models import RepoOffer, Side
from apps.repos.selectors import offers, terms
from apps.repos.selectors.terms import Term
from apps.repos.services import crossing, pacts
from apps.repos.services.flows import hold_market, offer_flow
from apps.trading.models.base import Lot, Validity
from apps.trading.rules.boards import Mechanism
from apps.trading.selectors.today import Today, board_of
from apps.trading.services.entry import Entry
from apps.trading.services.flows import ITS_TRADERS, TRADERS

State = RepoOffer.State


@action(_("Borrow"), by=[TRADERS], form=forms.BorrowForm, binding=True)
def borrow_cash(
    *,
    actor: Actor,
    board: str,
    emission: Emission,
    quantity: Decimal,
    currency: str,
    days: int | None,
    accept_warnings: bool = False,
    **offer: Any,
) -> RepoOffer:
    """A sale of specific collateral, in RREP or MEDI. The answer is the offer as matching left it."""
    entry = Entry(actor, accept_warnings=accept_warnings)
    entry.require_trading(emission)
    term = terms.term(entry.today, entry.today.boards[board], currency, days)
    backing = term.backing(emission, quantity)
    return _enter(
        entry,
        term,
        side=Side.BORROW,
        lot=Lot.TOTAL,
        amount=backing.raises,
        **columns_of(backing, currency),
        **offer,
    )


def columns_of(backing: terms.Backing, currency: str) -> dict[str, Any]:
    named = {
        name: getattr(backing, name) for name in ("emission", "quantity", "mark", "haircut_pct")
    }
    return named | {"generic_class": terms.classes_of(backing.emission, currency)[0]}


@action(_("Borrow against a pool"), by=[TRADERS], form=forms.DrawForm, binding=True)
def draw_on_pool(
    *,
    actor: Actor,
    pool: Cover,
    amount: Decimal,
    days: int | None,
    is_renewal: bool = False,
    accept_warnings: bool = False,
    **offer: Any,
) -> RepoOffer:
    """A sale in RECU, pre-assigned to the pool's account."""
    entry = Entry(actor, accept_warnings=accept_warnings)
    term = terms.term(entry.today, board_of(Mechanism.POOL), pool.currency, days)
    agreed = Agreement.objects.filter(broker=pool.firm_id, state__in=Agreement.IN_FORCE)
    if pool.member_id != pool.firm_id and not agreed.filter(custodian=pool.member_id).exists():
        raise Refusal(
            "needs_a_quotation",
            "A pool at another custodian trades only by quotation (RECU section 14).",
            "pool",
        )
    term.require_amount(amount)
    terms.require_rate(offer["rate_pct"])
    hold_market(actor)
    require_available(term, pool, term.second_leg(amount, offer["rate_pct"]), renewing=is_renewal)
    return _enter(
        entry,
        term,
        side=Side.BORROW,
        amount=amount,
        pool=pool,
        generic_class=pool.pool_class,
        account=None,
        **offer,
    )


def require_available(
    term: Term, pool: Cover, second_legs: Decimal, *, renewing: bool = False
) -> None:
    term.today.require_open(term.board)
    pacts.hold_batches(term)
    hold_trust()
    is_open = Cover.objects.filter(pk=pool.pk, state=Cover.State.OPEN).exists()
    if not Assessor().one(pool).is_priced:
        raise Conflict(
            "no_price",
            "A price or a rate is missing, so this position cannot be valued today.",
            "pool",
        )
    available = positions.available(pool, renewing=renewing) if is_open else ZERO
    if second_legs > available:
        raise Conflict(
            "pool_exhausted",
            "The second leg comes to %(needed)s, and the pool has %(available)s available (RECU section 4).",
            "amount",
            needed=second_legs,
            available=max(available, ZERO),
        )


@action(_("Lend"), by=[TRADERS], form=forms.LendForm, binding=True)
def lend_cash(
    *,
    actor: Actor,
    board: str,
    generic_class: str,
    emission: Emission | None,
    currency: str,
    days: int | None,
    accept_warnings: bool = False,
    **offer: Any,
) -> RepoOffer:
    """A purchase, against a class of collateral or one security. The answer is the
    offer as matching left it."""
    entry = Entry(actor, accept_warnings=accept_warnings)
    term = terms.lenders_term(entry.today, board, generic_class, emission, currency, days)
    term.require_amount(offer["amount"])
    return _enter(
        entry, term, side=Side.LEND, generic_class=generic_class, emission=emission, **offer
    )


def signed(
    entry: Entry, term: Term, *, account: CustodyAccount | None, amount: Decimal, rate_pct: Decimal
) -> dict[str, Any]:
    """The columns of any new offer, once the hours, the rate and the desk's limits allow it."""
    entry.today.require_open(term.board)
    terms.require_rate(rate_pct)
    entry.require_amount_within_limits(Fraction(amount) / term.dollar)
    dates = {"starts_on": term.starts_on, "ends_on": term.ends_on}
    return (
        entry.signature(account)
        | dates
        | {
            "board": term.board.code,
            "currency": term.currency,
            "amount": amount,
            "rate_pct": rate_pct,
        }
    )


def _enter(
    entry: Entry,
    term: Term,
    *,
    account: CustodyAccount | None,
    amount: Decimal,
    rate_pct: Decimal,
    **columns: Any,
) -> RepoOffer:
    offer = RepoOffer(
        **signed(entry, term, account=account, amount=amount, rate_pct=rate_pct), **columns
    )
    now, is_dated = entry.today.now, offer.validity == Validity.GTD
    if is_dated != bool(offer.expires_at) or (
        offer.expires_at and not now < offer.expires_at < clock.at(now.date(), time.max)
    ):
        raise Refusal(
            "bad_expiry", "A GTD offer, and no other, needs an expiry later today.", "expires_at"
        )
    if offer.validity == Validity.IOC and term.board.mechanism == Mechanism.POOL:
        raise Refusal("no_ioc", "RECU takes no IOC offers (RECU section 12).", "validity")
    offer.account = offer.pool.account if offer.pool else offer.account
    hold_market(entry.actor)
    offer.save()
    crossing.match(term, offer_flow.start(offer, actor=entry.actor))
    return offers.offers(entry.actor).get(pk=offer.pk)


def term_of(today: Today, offer: Any) -> Term:
    return Term(today, today.boards[offer.board], offer.currency, offer.starts_on, offer.ends_on)


@offer_flow.transition(
    [State.OPEN],
    None,
    _("Change the rate"),
    by=[ITS_TRADERS],
    form=forms.AmendOfferForm,
    when=lambda offer: not offer.sells_id,
    audited=False,
    binding=True,
)
def amend_offer(offer: RepoOffer, *, actor: Actor, rate_pct: Decimal) -> None:
    """For any other change, cancel it and enter it again."""
    terms.require_rate(rate_pct)
    term, was = term_of(Entry(actor).today, offer), offer.rate_pct
    if offer.emission:
        term.require_collateral(offer.emission)
    if offer.pool and rate_pct > was:
        require_available(
            term,
            offer.pool,
            term.second_leg(offer.left, rate_pct) - term.second_leg(offer.left, was),
            renewing=True,  # as it may have been when it was entered
        )
    offer.rate_pct, offer.entered_at = rate_pct, term.today.now
    offer.save()
    change = wording.phrase(was, "%", "→", rate_pct, "%")
    offer_flow.record(offer, actor, amend_offer.key, offer.state, change)
    crossing.match(term, offer)


@offer_flow.transition([State.OPEN], State.CANCELLED, _("Cancel"), by=[ITS_TRADERS], grave=True)
def cancel_offer(offer: RepoOffer, *, actor: Actor) -> None:
    """What has already traded stands."""


def _end(offer: RepoOffer) -> datetime:
    today = Today(offer.entered_at.astimezone(clock.zone()).date())
    closes = today.hours(today.boards[offer.board].venue).closes
    return min(closes, offer.expires_at or closes)


@offer_flow.transition([State.OPEN], State.EXPIRED, _("Expire"), due=_end)
def expire_offer(offer: RepoOffer, *, actor: Actor) -> None:
    """At its own time, or with the session."""


def _reserved(pool: Cover) -> Decimal:
    waiting = RepoOffer.objects.filter(pool=pool, state=State.OPEN)
    return sum((owed(one.left, one.rate_pct, one.starts_on, one.ends_on) for one in waiting), ZERO)


def _follow_firm(firm: Firm) -> None:
    hold_market(CLOCK)
    drop_all(firm=firm)


def _follow_emission(emission: Emission) -> None:
    if emission.state in (Emission.State.SUSPENDED, Emission.State.DELISTED):
        drop_all(emission=emission)


def drop_all(**which: object) -> None:
    for offer in RepoOffer.objects.filter(state=State.OPEN, **which).order_by("pk"):
        crossing.drop_offer.if_open(offer)


positions.RESERVATIONS.append(_reserved)
WITHDRAWALS.append(_follow_firm)
emissions.flow.followers.append(_follow_emission)
