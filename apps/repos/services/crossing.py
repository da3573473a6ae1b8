"""Matching an offer with those that stand against it (Reglas, RREP 6; RECU 12; MEDI 6)."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from django.db.models import Q, Sum
from django.utils.translation import gettext_lazy as _

from apps.core.actors import CLOCK, Actor
from apps.core.rules.money import cents
from apps.repos.models import RepoLimit, RepoOffer, Side
from apps.repos.rules import matching
from apps.repos.selectors import repos, terms
from apps.repos.selectors.terms import Term
from apps.repos.services import pacts
from apps.repos.services.flows import offer_flow
from apps.trading.models.base import Lot, Validity
from apps.trading.selectors import books, desk
from apps.trading.services.deals import Counterpart

State = RepoOffer.State


@offer_flow.transition([State.OPEN], State.CANCELLED, _("Take out of the book"))
def drop_offer(offer: RepoOffer, *, actor: Actor) -> None:
    """It was immediate, what is left is under the minimum, or its firm or collateral is suspended."""


@offer_flow.transition([State.OPEN], State.FILLED, _("Fill"))
def fill_offer(offer: RepoOffer, *, actor: Actor) -> None:
    """All of it has traded."""


@offer_flow.transition([State.OPEN], None, _("Fill in part"), name="trade")
def trade_part(offer: RepoOffer, *, actor: Actor) -> None:
    """The rest keeps its place."""


def match(term: Term, offer: RepoOffer) -> None:
    """At the resting offers' rates. The caller holds the market's lock."""
    resting, borrows = _within_reach(term, offer), offer.side == Side.BORROW
    uses_limit = (
        term.board.cycle == "deferred"
        and term.today.rules(term.board.venue).texts.get("has_limits") == "true"
    )
    fills = matching.walk(
        matching.Offer(offer.left, offer.lot == Lot.TOTAL),
        [matching.Offer(other.left, other.lot == Lot.TOTAL) for other in resting],
        minimum=term.minimum,
        is_indivisible=offer.quantity is not None,
        allows=_limits(term, offer, resting) if uses_limit else lambda *_any: True,
    )
    for place, amount in fills:
        other = resting[place]
        sale, purchase = (offer, other) if borrows else (other, offer)
        backing = {
            name: getattr(sale, name) for name in ("mark", "quantity", "haircut_pct", "pool")
        }
        parties = Counterpart.of(sale), Counterpart.of(purchase)
        pacts.conclude(
            pacts.Pact(term, *parties, amount, other.rate_pct, uses_limit=uses_limit, **backing)
        )
        for one in (offer, other):
            one.filled += amount
        _move_on(other, term, has_traded=True)
    _move_on(offer, term, has_traded=bool(fills))


def _move_on(offer: RepoOffer, term: Term, *, has_traded: bool) -> None:
    if not offer.left:
        fill_offer.apply(offer, CLOCK, {"actor": CLOCK})
    elif offer.validity == Validity.IOC or offer.left < term.minimum:
        drop_offer.apply(offer, CLOCK, {"actor": CLOCK})
    elif has_traded:
        trade_part.apply(offer, CLOCK, {"actor": CLOCK})


def _within_reach(term: Term, offer: RepoOffer) -> list[RepoOffer]:
    """Best first: the lender who asks least, or the borrower who pays most."""
    borrows, today = offer.side == Side.BORROW, term.today
    same = {name: getattr(offer, name) for name in ("board", "currency", "starts_on", "ends_on")}
    rows = (
        RepoOffer.objects.filter(
            Q(rate_pct__lte=offer.rate_pct) if borrows else Q(rate_pct__gte=offer.rate_pct),
            **same,
            state=State.OPEN,
        )
        .exclude(side=offer.side)
        .exclude(expires_at__lte=today.now)
        .exclude(firm__in=desk.shunning(term.board.venue, offer.firm_id))
        .exclude(emission__in=books.halts_in_force(today.now).values("emission"))
        .select_related("account", "emission__issuer")
        .select_for_update(of=["self"], no_key=True)
        .order_by("rate_pct" if borrows else "-rate_pct", "entered_at", "pk")
    )
    return [other for other in rows if _suits(*((offer, other) if borrows else (other, offer)))]


def _suits(sale: RepoOffer, purchase: RepoOffer) -> bool:
    if purchase.emission_id:
        return bool(purchase.emission_id == sale.emission_id)
    classes = (
        terms.classes_of(sale.emission, sale.currency) if sale.emission else [sale.generic_class]
    )
    return purchase.generic_class in classes


def _limits(term: Term, offer: RepoOffer, resting: Sequence[RepoOffer]) -> matching.Allows:
    """A fill that would pass the lender's limit for that borrower is passed over."""
    mine = Q(firm=offer.firm_id) if offer.side == Side.LEND else Q(counterparty=offer.firm_id)
    room = {
        (one.firm_id, one.counterparty_id): one.amount for one in RepoLimit.objects.filter(mine)
    }
    used = repos.drawn(term.today).filter(Q(lender=offer.firm_id) | Q(borrower=offer.firm_id))
    for lender, borrower, total in (
        used.values_list("lender", "borrower").annotate(Sum("exposure")).order_by()
    ):
        if (lender, borrower) in room:
            room[lender, borrower] -= total
    dollar = term.dollar

    def allows(place: int, amount: Decimal, fills: Sequence[tuple[int, Decimal]]) -> bool:
        firm = resting[place].firm_id
        pair = (offer.firm_id, firm) if offer.side == Side.LEND else (firm, offer.firm_id)
        theirs = [
            (resting[at], size)
            for at, size in (*fills, (place, amount))
            if resting[at].firm_id == firm
        ]
        needed = sum(
            cents(Fraction(term.second_leg(size, one.rate_pct)) / dollar) for one, size in theirs
        )
        return pair not in room or needed <= room[pair]

    return allows
