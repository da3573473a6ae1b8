from collections.abc import Iterator
from itertools import zip_longest

from django.db.models import F, Sum

from apps.core import clock
from apps.core.verification import check, rows
from apps.pricing.rules.valuation import Quote
from apps.trading.models import Book, LineUse, Order, Quotation, QuoteRequest, SaleAuction, Trade
from apps.trading.rules import formulas, second_price, setup, units
from apps.trading.rules.boards import OUTRIGHT, Mechanism
from apps.trading.rules.controlled import session_for
from apps.trading.selectors import commands
from apps.trading.selectors.today import Today, board_of, boards
from apps.trading.services import recording

_TRADE = (
    *("buy_id", "sell_id", "price", "at", "qualifies", "contract__quantity", "contract__price"),
    *("contract__amount", "contract__buyer_id", "contract__seller_id"),
)


@check
def books_replay_to_the_same_trades() -> Iterator[str]:
    """Each book's log, run afresh, gives its trades, its orders' figures and its refusals."""
    for book in Book.objects.order_by("pk").iterator(chunk_size=100):
        session, log = session_for(setup.restored(book.setup)), list(commands.numbered(book.pk))
        outcome = session.run(log)
        if len(log) != book.version:
            yield f"Book {book.pk} has run {book.version} commands, and its log has {len(log)}"
        replayed = [
            (
                *(fill.buy.id, fill.sell.id, valued.quoted, units.from_micros(fill.at)),
                *(fill.qualifies, units.from_hundredths(fill.quantity), valued.price),
                *(units.from_hundredths(fill.cash), fill.buy.firm, fill.sell.firm),
            )
            for fill in outcome.fills
            for valued in [session.valuer.at(fill.rank)]
        ]
        stored = book.trades.order_by("pk").values_list(*_TRADE)
        uses = LineUse.objects.filter(contract__in=book.trades.values("contract"))
        drawn = sorted(draw for draws in outcome.draws for draw in draws)
        if drawn != sorted(uses.values_list("line__firm", "line__counterparty", "is_bridge")):
            yield f"Book {book.pk} replays to a different use of counterparty lines"
        made = [(str(buy), str(sell), *rest) for buy, sell, *rest in stored]
        for place, (expected, found) in enumerate(zip_longest(replayed, made), start=1):
            if expected != found:
                yield f"Book {book.pk} replays to a different trade, number {place} of its day"
                break
        matched = book.orders.exclude(state=Order.State.QUEUED)
        figures = {
            str(pk): (Order.State.LAPSED if state == Order.State.RELAUNCHED else state, *rest)
            for pk, state, *rest in matched.values_list("pk", "state", *recording.FIGURES)
        }
        wanted = {pk: recording.row_of(session, order)[1:] for pk, order in outcome.touched.items()}
        for pk in figures.keys() | wanted.keys():
            if figures.get(str(pk)) != wanted.get(pk):
                yield f"Order {pk} is not as its book's log leaves it"
        refused = book.commands.filter(refused__isnull=False).values_list("pk", flat=True)
        if set(map(str, refused)) != outcome.refusals.keys():
            yield f"Book {book.pk} replays to different refusals"


@check
def no_order_is_lost() -> Iterator[str]:
    """Every order entered its book's log once, and is queued exactly while that entry waits."""
    for (pk,) in rows(
        """
        SELECT o.id FROM trading_order o
        LEFT JOIN trading_command c ON c.order_id = o.id AND c.kind = 'new' AND c.book_id = o.book_id
        GROUP BY o.id HAVING count(c.id) <> 1 OR (o.state = 'queued') <> bool_and(c.number IS NULL)
        """
    ):
        yield f"Order {pk} disagrees with its entry in the log"


@check
def secondary_contracts_come_from_trades() -> Iterator[str]:
    """Every contract of a secondary venue is on the tape, as its quotation or auction closed it."""
    for (number,) in rows(
        """
        SELECT c.id FROM contracts_contract c LEFT JOIN trading_trade t ON t.contract_id = c.id
        WHERE c.venue = ANY($1) AND t.contract_id IS NULL AND c.kind <> 'mirror'
        """,
        [board.venue for board in boards().values() if board.mechanism in OUTRIGHT],
    ):
        yield f"Contract {number} has no trade"
    for row in Quotation.objects.annotate(made=Sum("answers__contract__quantity", default=0)):
        if row.made != row.allotted:
            yield f"Quotation {row.pk} allotted {row.allotted}, and its contracts total {row.made}"
    for auction in SaleAuction.objects.filter(state=SaleAuction.State.CLOSED).prefetch_related(
        "bids"
    ):
        trade = Trade.struck.filter(pk=auction.contract_id).select_related("contract").first()
        bids = [(bid.firm_id, bid.price) for bid in auction.bids.all()]
        rules = Today(auction.ends_at.astimezone(clock.zone()).date()).rules(
            board_of(Mechanism.LISTING).venue
        )
        expected = (
            max(bids, key=lambda bid: bid[1])[0],
            second_price.closing_price(bids, rules.figure("step")),
        )
        if not trade or (trade.contract.buyer_id, trade.price) != expected:
            yield f"Auction {auction.pk} did not close as its bids say"


@check
def index_trades_are_sold_back() -> Iterator[str]:
    """Every trade by index has one contract that sells the same back, for what the index leaves."""
    by_index = [code for code, board in boards().items() if board.quote("", False) is Quote.INDEX]
    trades = Trade.objects.filter(board__in=by_index).select_related("contract", "mirror", "book")
    for trade in trades.iterator(chunk_size=500):
        first, second = trade.contract, trade.mirror
        amount = formulas.mirrored(first.amount, trade.book.valuer.factor, trade.price)
        expected = (first.seller_id, first.buyer_id, first.quantity, amount)
        if (
            not second
            or (second.buyer_id, second.seller_id, second.quantity, second.amount) != expected
        ):
            yield f"Contract {trade.pk} is not sold back as its index says"


@check
def requests_allot_what_their_answers_traded() -> Iterator[str]:
    """Each request for quotes allotted what its answers did, and the tape has just that much."""
    rows = QuoteRequest.objects.annotate(made=Sum("quotes__allotted", default=0))
    for row in rows.exclude(made=F("allotted")):
        yield f"Request {row.pk} allotted {row.allotted}, and its answers {row.made}"
    codes = [code for code, board in boards().items() if board.mechanism == Mechanism.REQUEST]
    traded = Trade.struck.filter(board__in=codes).aggregate(
        total=Sum("contract__quantity", default=0)
    )
    if traded != QuoteRequest.objects.aggregate(total=Sum("allotted", default=0)):
        yield "Requests for quotes allotted another total than their trades have"
