"""A trader's private drawer of orders (Reglas, Generalidades section 1)."""

from collections.abc import Iterable, Sequence

from django.utils.translation import gettext_lazy as _

from apps.core.actors import Actor
from apps.core.rules.refusals import Conflict, Problem, Refusal, refuse_any
from apps.core.tabular.columns import Formats
from apps.core.tabular.reader import UNSTATED, Row, read_table
from apps.core.workflow import action
from apps.emissions.models import Emission
from apps.emissions.rules import codes
from apps.participants.models import CustodyAccount, Firm
from apps.participants.selectors import trading_accounts
from apps.pricing.rules.valuation import Quote
from apps.trading.forms import desk as forms
from apps.trading.forms.orders import DraftOrderForm
from apps.trading.models import Command, Draft, Order
from apps.trading.models.base import Lot
from apps.trading.rules import order_columns
from apps.trading.rules.boards import Mechanism
from apps.trading.selectors import books, desk, tickets
from apps.trading.selectors.tickets import Ticket
from apps.trading.selectors.today import Today
from apps.trading.services import orders
from apps.trading.services.entry import Entry
from apps.trading.services.flows import TRADERS

MOST_DRAFTS = 500
_TERMS = (
    *("emission", "board", "settlement_date", "side", "price", "quantity", "lot", "display"),
    *("account", "reference"),
)


@action(_("Save a draft"), by=[TRADERS], form=DraftOrderForm)
def save_draft(*, actor: Actor, ticket: Ticket) -> Draft:
    """Hours, bands and limits are checked when it is sent."""
    return _keep(actor, [_draft(Today(), ticket)])[0]


@action(_("Save my open orders"), by=[TRADERS], name="keep")
def keep_open_orders(*, actor: Actor) -> list[Draft]:
    """What is left of each. The orders stay in their books."""
    today = Today()
    live = books.orders(actor).filter(
        user_id=actor.user_id or 0, book__day=today.day, state__in=Order.LIVE
    )
    if not (found := [_copy(orders.ticket_of(today, order)) for order in live.order_by("pk")]):
        raise Conflict("nothing_to_keep", "You have no open orders.")
    return _keep(actor, found)


@action(_("Import drafts"), by=[TRADERS], form=forms.DraftsUploadForm)
def import_drafts(*, actor: Actor, content: bytes, formats: Formats = UNSTATED) -> list[Draft]:
    today = Today()
    listed = [board for board in today.boards.values() if board.mechanism == Mechanism.BOOK]
    rows = read_table(content, order_columns.of_drafts([board.code for board in listed]), formats)
    if not rows:
        raise Refusal("empty_file", "The file has no rows.", "file")
    known = {one.code: one for one in desk.tradable(*(board.segment for board in listed))}
    accounts = {one.code: one for one in trading_accounts(Firm.objects.get(pk=actor.firm_id or 0))}
    found, problems = [], list[Problem]()
    for row in rows:
        try:
            found.append(_draft(today, _read(row, known, accounts)))
        except Refusal as refusal:
            problems += (
                problem.at(row.number, "security" if problem.field == "emission" else None)
                for problem in refusal.problems
            )
    refuse_any(problems)
    return _keep(actor, found)


@action(_("Send drafts to the market"), by=[TRADERS], form=forms.SendDraftsForm)
def send_drafts(
    *, actor: Actor, drafts: Iterable[Draft], accept_warnings: bool = False
) -> list[Command]:
    """The answer has a request for each, with its outcome."""
    chosen = desk.drafts(actor).filter(pk__in=[draft.pk for draft in drafts])
    return orders.enter_all(
        Entry(actor, accept_warnings=accept_warnings),
        ((draft, Ticket(**{name: getattr(draft, name) for name in _TERMS})) for draft in chosen),
    )


@action(_("Delete drafts"), by=[TRADERS], form=forms.ChosenDraftsForm, grave=True)
def delete_drafts(*, actor: Actor, drafts: Iterable[Draft]) -> None:
    desk.drafts(actor).filter(pk__in=[draft.pk for draft in drafts]).delete()


def _read(row: Row, known: dict[str, Emission], accounts: dict[str, CustodyAccount]) -> Ticket:
    emission, code = known.get(codes.normalise(row["security"])), (row["account"] or "").upper()
    problems = [] if emission else [order_columns.unknown_security()]
    if code and code not in accounts:
        problems.append(
            Problem("unknown_account", "Your firm has no such custody account.", "account")
        )
    reference = order_columns.unguarded(row["reference"] or "")
    if len(reference) > (longest := Draft._meta.get_field("reference").max_length or 0):
        problems.append(
            Problem("too_long", "At most %(longest)s characters.", "reference", longest=longest)
        )
    refuse_any(problems)
    assert emission
    return Ticket(
        *(emission, row["side"], row["price"], row["quantity"], row["board"] or ""),
        settlement_date=row["settlement_date"],
        lot=row["lot"] or Lot.PARTIAL,
        display=row["display"],
        account=accounts.get(code),
        reference=reference,
    )


def _draft(today: Today, ticket: Ticket) -> Draft:
    emission, board = ticket.emission, tickets.board_for(today, ticket.emission, ticket.board)
    problems = [
        *emission.terms.lots.problems(ticket.quantity),
        *tickets.problems(today, board, ticket),
    ]
    if ticket.price <= 0 and board.quote(emission.kind, emission.trades_dirty) is not Quote.YIELD:
        problems.append(Problem("not_positive", "It must be more than zero.", "price"))
    refuse_any(problems)
    draft = _copy(ticket)
    draft.board = board.code
    draft.settlement_date = (
        today.settlement_date(board, ticket.settlement_date) if board.is_forward else None
    )
    return draft


def _copy(ticket: Ticket) -> Draft:
    return Draft(**{name: getattr(ticket, name) for name in _TERMS})


def _keep(actor: Actor, drafts: Sequence[Draft]) -> list[Draft]:
    if desk.drafts(actor).count() + len(drafts) > MOST_DRAFTS:
        raise Refusal("drawer_full", "A drawer holds at most %(limit)s drafts.", limit=MOST_DRAFTS)
    for draft in drafts:
        draft.user_id = actor.user_id or 0
    return Draft.objects.bulk_create(drafts)
