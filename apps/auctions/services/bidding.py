"""Placing, amending and withdrawing bids. Firms share the auction's lock, so none waits for a rival."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

from django.db.models import Count, QuerySet, Sum
from django.utils.translation import gettext_lazy as _

from apps.auctions.forms.bids import BidAmendmentForm, BidForm, BidsUploadForm
from apps.auctions.models import Auction, Bid
from apps.auctions.rules import bidding
from apps.auctions.selectors import auctions, book, calls
from apps.auctions.selectors.figures import Pricer
from apps.auctions.services.flows import bid_flow, flow, why_excluded
from apps.core import clock, wording
from apps.core.actors import Actor, Party, Role
from apps.core.rules.money import ZERO
from apps.core.rules.refusals import Conflict, NotAllowed, Problem, Refusal, refuse_any
from apps.core.services import locks
from apps.core.tabular.columns import Formats
from apps.core.tabular.reader import UNSTATED, read_table
from apps.core.wording import Remark
from apps.emissions.selectors import require_admitted
from apps.participants.models import CustodyAccount
from apps.participants.selectors import trading_accounts, trading_firm
from apps.participants.services import standing
from apps.pricing.rules import offer_columns
from apps.pricing.rules.valuation import Quote
from apps.rulebook import selectors as rulebook

TRADERS = Party((Role.TRADER,))
ITS_TRADERS = Party((Role.TRADER,), of=("firm_id",))
_TAKING_BIDS = [Auction.State.SUBSCRIPTION]
# Higher apps add what gives the accounts for which nobody may bid in a forced sale.
BARRED_ACCOUNTS: list[Callable[[Auction], set[int]]] = []

# And what finds further faults in new or amended bids, given their firm's other ones.
MORE_RULES: list[
    Callable[[Auction, Sequence[Bid], QuerySet[Bid]], Iterator[tuple[Bid, Problem]]]
] = []

# A bid with the row of the file that it came from, if any.
_Draft = tuple[int | None, Bid]


def _in_subscription(auction: Auction) -> None:
    if not auction.opens_at <= clock.now() < auction.bids_end_at:
        raise Conflict(
            "outside_subscription",
            "Bids are taken from %(opens)s until %(ends)s (LICI section 8).",
            opens=auction.opens_at,
            ends=auction.bids_until,
        )
    now = clock.now()
    if auction.opens_on and not (
        auction.opens <= now.time() < auction.bids_until
        and rulebook.calendar().is_business_day(now.date())
    ):
        raise Conflict(
            "outside_subscription",
            "Bids are taken on business days, from %(opens)s until %(ends)s.",
            opens=auction.opens,
            ends=auction.bids_until,
        )


def _may_bid(actor: Actor, auction: Auction) -> None:
    if problem := why_excluded(actor, auction):
        raise NotAllowed.of([problem])
    trading_firm(actor)
    require_admitted(auction.emission)
    _in_subscription(auction)


def _may_amend(actor: Actor, bid: Bid) -> None:
    if not bid.auction.may_amend:
        raise Conflict(
            "cannot_amend", "The issuer does not allow bids to be amended (LICI section 5)."
        )
    _may_bid(actor, bid.auction)


def _may_withdraw(actor: Actor, bid: Bid) -> None:
    if not bid.auction.may_withdraw:
        raise Conflict(
            "cannot_withdraw", "The issuer does not allow bids to be withdrawn (LICI section 5)."
        )
    _in_subscription(bid.auction)


@flow.transition(
    _TAKING_BIDS,
    None,
    _("Bid"),
    by=[TRADERS],
    form=BidForm,
    guard=_may_bid,
    audited=False,
    name="bid",
)
def place_bid(
    auction: Auction,
    *,
    actor: Actor,
    price: Decimal,
    quantity: Decimal,
    lot: str = Bid.Lot.PARTIAL,
    account: CustodyAccount | None = None,
    reference: str = "",
) -> Bid:
    """With no account, the bid is for the firm's default one."""
    draft = Bid(price=price, quantity=quantity, lot=lot, account=account, reference=reference)
    return _enter(auction, actor, [(None, draft)])[0]


@flow.transition(
    _TAKING_BIDS,
    None,
    _("Upload bids"),
    by=[TRADERS],
    form=BidsUploadForm,
    guard=_may_bid,
    audited=False,
)
def upload_bids(
    auction: Auction, *, actor: Actor, content: bytes, formats: Formats = UNSTATED
) -> list[Bid]:
    """Every row becomes a bid, in the file's order, or none does."""
    titles = offer_columns.YIELD_TITLES if auction.by_yield else offer_columns.PRICE_TITLES
    is_percent = auction.quote != Quote.MONEY
    price = offer_columns.price_column(titles, is_percent=is_percent, places=bidding.PRICE_PLACES)
    columns = (
        price,
        offer_columns.QUANTITY,
        offer_columns.LOT,
        offer_columns.ACCOUNT,
        offer_columns.REFERENCE,
    )
    rows = read_table(content, columns, formats)
    if not rows:
        raise Refusal("empty_file", "The file has no rows.", "file")
    accounts = {account.code: account for account in trading_accounts(trading_firm(actor))}
    usual_lot = Bid.Lot.TOTAL if auction.bid_lots == Auction.BidLots.TOTAL else Bid.Lot.PARTIAL
    drafts: list[_Draft] = []
    problems = []
    for row in rows:
        code, reference = (row["account"] or "").upper(), row["reference"] or ""
        if code and code not in accounts:
            problems.append(_unknown_account().at(row.number))
        if len(reference) > (longest := Bid._meta.get_field("reference").max_length or 0):
            problem = Problem(
                "too_long", "At most %(longest)s characters.", "reference", longest=longest
            )
            problems.append(problem.at(row.number))
        terms = {"price": row["price"], "quantity": row["quantity"], "lot": row["lot"] or usual_lot}
        drafts.append((row.number, Bid(**terms, account=accounts.get(code), reference=reference)))
    return _enter(auction, actor, drafts, problems)


@bid_flow.transition(
    [Bid.State.LIVE], None, _("Amend"), by=[ITS_TRADERS], form=BidAmendmentForm, guard=_may_amend
)
def amend_bid(
    bid: Bid,
    *,
    actor: Actor,
    price: Decimal,
    quantity: Decimal,
    lot: str,
    account: CustodyAccount | None = None,
    reference: str = "",
) -> Remark:
    """Whatever is not sent stays as it was."""
    before, was = bid.offer, _summary(bid)
    bid.price, bid.quantity, bid.lot, bid.reference = price, quantity, lot, reference
    bid.account = account or bid.account
    refuse_any(_problems(bid.auction, actor, [(None, bid)]))
    if not bidding.keeps_its_turn(before, bid.offer):
        bid.entered_at, bid.turn = clock.now(), 0
    return wording.phrase(was, "→", _summary(bid))


@bid_flow.transition(
    [Bid.State.LIVE],
    Bid.State.WITHDRAWN,
    _("Withdraw"),
    by=[ITS_TRADERS],
    guard=_may_withdraw,
    grave=True,
)
def withdraw_bid(bid: Bid, *, actor: Actor) -> None:
    """A withdrawn bid is never shown to anyone else."""


def _enter(
    auction: Auction, actor: Actor, drafts: Sequence[_Draft], problems: Sequence[Problem] = ()
) -> list[Bid]:
    refuse_any(
        sorted(
            [*problems, *_problems(auction, actor, drafts)], key=lambda problem: problem.row or 0
        )
    )
    for turn, (_row, bid) in enumerate(drafts):
        bid.auction, bid.entered_at, bid.turn = auction, clock.now(), turn
    bids = Bid.objects.bulk_create([bid for _row, bid in drafts], batch_size=1000)
    bid_flow.start_all([bid.pk for bid in bids], actor=actor)
    return bids


def _problems(auction: Auction, actor: Actor, drafts: Sequence[_Draft]) -> Iterator[Problem]:
    """Also fills in each draft's firm, account and figures."""
    firm, pricer = standing.admit(actor), Pricer(auction)
    accounts = {account.pk: account for account in trading_accounts(firm)}
    locks.take(f"bids:{auction.call_id or -auction.pk}:{firm.pk}")
    others = book.standing(auction).filter(firm=firm).exclude(pk=drafts[0][1].pk)
    already = others.aggregate(count=Count("pk"), total=Sum("quantity"))
    if already["count"] + len(drafts) > bidding.MAX_BIDS_A_FIRM:
        yield Problem(
            "too_many_bids",
            "A firm can have at most %(limit)s bids in an auction.",
            limit=bidding.MAX_BIDS_A_FIRM,
        )
        return
    # Only the firm's own: refusing for another's would unseal that order.
    ordered = set(others.values_list("investor", flat=True) if auction.first_round_id else ())
    barred = {pk for find in BARRED_ACCOUNTS if auction.is_sale for pk in find(auction)}
    for row, bid in drafts:
        bid.firm = firm
        if bid.account_id is None:
            bid.account = next(iter(accounts.values()))
        elif bid.account_id not in accounts:
            yield _unknown_account().at(row)
        if bid.account_id in barred & accounts.keys():
            yield Problem(
                "defaulters_client",
                "The client in default cannot bid (settlement section 9).",
                "account",
            ).at(row)
        bid.investor = accounts.get(bid.account_id, bid.account).investor
        if auction.first_round_id and bid.investor in ordered:
            yield Problem(
                "one_order_each",
                "This investor already has an order in this round (LICI section 16).",
                "account",
            ).at(row)
        ordered.add(bid.investor)
        try:
            figures = pricer.checked(bid.offer)
        except Refusal as refusal:
            yield from (problem.at(row) for problem in refusal.problems)
        else:
            bid.clean_price, bid.yield_pct, bid.amount = (
                figures.price,
                figures.yield_pct,
                figures.amount,
            )
    yield from _further_problems(auction, drafts, others)
    if balance := calls.own_balance(actor, auction, apart_from=drafts[0][1]):
        if pricer.factor is None:
            yield from pricer.missing_rates
        yield from balance.adding(
            sum((bid.amount or ZERO for _row, bid in drafts), ZERO)
        ).problems()

    total = sum((bid.quantity for _row, bid in drafts), already["total"] or ZERO)
    if auction.caps_each_bidder and total > auction.amount:
        yield Problem(
            "above_offered",
            "Your firm's bids would total %(total)s, more than the %(offered)s offered (LICI section 18).",
            "quantity",
            total=total,
            offered=auction.amount,
        )


def _further_problems(
    auction: Auction, drafts: Sequence[_Draft], others: QuerySet[Bid]
) -> Iterator[Problem]:
    rows, is_capped = (
        {bid.pk: row for row, bid in drafts},
        auctions.has_rule("caps_each_bid", auction.day),
    )
    for row, bid in drafts:
        if is_capped and bid.quantity > auction.amount:
            yield Problem(
                "above_offered",
                "No bid can exceed the %(offered)s offered.",
                "quantity",
                offered=auction.amount,
            ).at(row)
    for rule in MORE_RULES:
        for bid, problem in rule(auction, [bid for _row, bid in drafts], others):
            yield problem.at(rows[bid.pk])


def _unknown_account() -> Problem:
    return Problem("unknown_account", "Your firm has no such custody account.", "account")


def _summary(bid: Bid) -> Remark:
    offer = wording.at_price(bid.quantity, bid.price)
    return wording.phrase(offer, "·", Bid.Lot(bid.lot).label, "·", bid.account.code)
