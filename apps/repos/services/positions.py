"""A lender sells its position in a running repo (Reglas, RREP section 3)."""

from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.actors import CLOCK, Actor, Party, Role
from apps.core.rules.refusals import Conflict
from apps.participants.models import CustodyAccount
from apps.repos.forms.offers import TakePositionForm
from apps.repos.forms.repos import PositionSaleForm
from apps.repos.models import Repo, RepoOffer, Side
from apps.repos.rules import legs
from apps.repos.selectors import repos, terms
from apps.repos.selectors.offers import offers as visible_offers
from apps.repos.services import crossing, offers, pacts
from apps.repos.services.flows import offer_flow, repo_flow
from apps.trading.rules.boards import Mechanism
from apps.trading.selectors import desk
from apps.trading.selectors.today import board_of
from apps.trading.services.deals import Counterpart
from apps.trading.services.entry import Entry
from apps.trading.services.flows import OTHER_TRADERS


def _can_be_sold(repo: Repo) -> bool:
    """Its lender must be the one who is paid its second leg, since it passes that on."""
    board = board_of(Mechanism.POSITION)
    is_free = not (repo.sales.exists() or repo.offers.filter(state=RepoOffer.State.OPEN).exists())
    return bool(
        repo.board in (board.within, board.code)
        and repo.lender_id == repo.lender_member_id
        and is_free
    )


@repo_flow.transition(
    [Repo.State.OPEN],
    None,
    _("Sell the position"),
    by=[Party((Role.TRADER,), of=("lender_id",))],
    form=PositionSaleForm,
    when=_can_be_sold,
    audited=False,
)
def sell_position(repo: Repo, *, actor: Actor, rate_pct: Decimal) -> RepoOffer:
    """The repo itself does not change: its lender passes the second leg on to the buyer."""
    entry = Entry(actor)
    term = terms.term(
        entry.today, board_of(Mechanism.POSITION), repo.currency, ends_on=repo.ends_on
    )
    terms.require_rate(rate_pct)
    amount = legs.position_price(repo.second_leg, rate_pct, term.starts_on, term.ends_on)
    term.require_amount(amount, "rate_pct")
    maturing = timedelta(seconds=entry.today.rules(term.board.venue).count("maturing_seconds"))
    offer = RepoOffer.objects.create(
        **offers.signed(entry, term, account=None, amount=amount, rate_pct=rate_pct),
        side=Side.BORROW,
        emission=repo.contract.emission,
        generic_class=term.board.code,
        sells=repo,
        matures_at=entry.today.now + maturing,
    )
    offer_flow.start(offer, actor=actor)
    return visible_offers(actor).get(pk=offer.pk)


def _has_matured(actor: Actor, offer: RepoOffer) -> None:
    if offer.matures_at and clock.now() < offer.matures_at:
        raise Conflict(
            "too_early",
            "This position can be taken from %(when)s (RREP section 3).",
            when=offer.matures_at,
        )


@offer_flow.transition(
    [RepoOffer.State.OPEN],
    None,
    _("Buy the position"),
    by=[OTHER_TRADERS],
    form=TakePositionForm,
    guard=_has_matured,
    when=lambda offer: offer.sells_id is not None,
    audited=False,
    binding=True,
)
def take_position(offer: RepoOffer, *, actor: Actor, account: CustodyAccount | None = None) -> Repo:
    """Whole, at the offer's rate. The first to ask gets it."""
    entry = Entry(actor, accept_warnings=True)
    term, chosen = offers.term_of(entry.today, offer), entry.account(account)
    entry.require_amount_within_limits(Fraction(offer.amount) / term.dollar)
    if entry.firm.pk in desk.shunning(term.board.venue, offer.firm_id):
        raise Conflict(
            "not_a_counterparty",
            "Counterparty selection keeps your firm and this seller apart (Generalidades section 1).",
        )
    buyer = Counterpart(entry.firm.pk, chosen.custodian_id, chosen.pk)
    repo = pacts.conclude(
        pacts.Pact(
            term, Counterpart.of(offer), buyer, offer.amount, offer.rate_pct, sells=offer.sells
        )
    )
    offer.filled = offer.amount
    crossing.fill_offer.apply(offer, CLOCK, {"actor": CLOCK})
    return repos.repos(actor).get(pk=repo.pk)
