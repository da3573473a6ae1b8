"""Block quotations, from the notice to the allotment (Reglas, COVE section 4)."""

import uuid
from datetime import datetime, timedelta
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from apps.core import clock, wording
from apps.core.actors import CLOCK, OPERATIONS, Actor
from apps.core.forms import ReasonForm
from apps.core.rules.refusals import Conflict, Refusal, Text
from apps.core.services import notices
from apps.core.wording import Remark
from apps.core.workflow import action
from apps.emissions.models import Emission
from apps.participants.models import CustodyAccount
from apps.participants.services import standing
from apps.trading.forms import quotations as forms
from apps.trading.models import Answer, Command, Quotation, Trade
from apps.trading.models.base import Side
from apps.trading.rules import setup
from apps.trading.rules.boards import Mechanism
from apps.trading.selectors import desk, prices, quotations
from apps.trading.selectors.today import Today, board_of
from apps.trading.services import deals, log
from apps.trading.services.entry import Entry
from apps.trading.services.flows import ITS_TRADERS, TRADERS, answer_flow, quotation_flow

State = Quotation.State


def _minutes(today: Today, stage: str) -> timedelta:
    return timedelta(
        minutes=today.rules(board_of(Mechanism.QUOTATION).venue).count(f"{stage}_minutes")
    )


def _last_launch(today: Today) -> datetime:
    closes = today.hours(today.host(board_of(Mechanism.QUOTATION)).venue).closes
    return closes - _minutes(today, "subscription") - _minutes(today, "allotment")


@action(_("Notify a quotation"), by=[TRADERS], form=forms.NoticeForm)
def notify_quotation(
    *,
    actor: Actor,
    emission: Emission,
    side: str,
    price: Decimal,
    quantity: Decimal,
    account: CustodyAccount | None = None,
    shows_price: bool = False,
    accept_warnings: bool = False,
) -> Quotation:
    """`side` is what your own firm does. Only the exchange sees the notice."""
    entry, board = Entry(actor, accept_warnings=accept_warnings), board_of(Mechanism.QUOTATION)
    today = entry.today
    today.require_listed(board, emission)
    hours = today.require_open(board, or_pre_opening=True)
    entry.require_trading(emission)
    ready_at = max(today.now + _minutes(today, "notice"), hours.opens)
    if ready_at > _last_launch(today):
        raise _too_late(today)
    valuer = today.valuer(emission, board, today.settlement_date(board))
    figures = desk.figures(emission, valuer, price, quantity)
    if quantity > (outstanding := quotations.outstanding(emission)):
        raise Refusal(
            "above_outstanding",
            "Only %(outstanding)s of this security is in circulation (COVE section 4l).",
            "quantity",
            outstanding=outstanding,
        )
    quotations.require_admissible(today, emission, figures, launched_at=ready_at)
    entry.require_within_limits(emission, board, figures)
    quotation = Quotation.objects.create(
        **entry.signature(account),
        emission=emission,
        side=side,
        price=price,
        quantity=quantity,
        shows_price=shows_price,
        ready_at=ready_at,
        settlement_date=valuer.settlement,
        valuation=setup.stored(valuer),
    )
    text = Text("%(firm)s has notified: %(row)s.", firm=entry.firm, row=quotation)
    notices.notify(notices.people([OPERATIONS]), text, quotation.get_absolute_url())
    return quotation_flow.start(quotation, actor=actor)


def _after_the_wait(actor: Actor, quotation: Quotation) -> None:
    if quotation.state == State.NOTIFIED and clock.now() < quotation.ready_at:
        raise Conflict(
            "too_early",
            "This quotation can be launched from %(when)s (COVE section 4m).",
            when=quotation.ready_at,
        )


@quotation_flow.transition(
    [State.NOTIFIED], State.SUBSCRIPTION, _("Launch"), by=[ITS_TRADERS], guard=_after_the_wait
)
def launch_quotation(quotation: Quotation, *, actor: Actor) -> None:
    """Every member is told, without the firm's name. It cannot be taken back."""
    entry, emission = Entry(actor), quotation.emission
    today = entry.today
    entry.require_trading(emission)
    figures = desk.figures(emission, quotation.valuer, quotation.price, quotation.quantity)
    quotations.require_admissible(today, emission, figures, launched_at=today.now)
    quotation.launched_at = today.now
    quotation.answers_until = today.now + _minutes(today, "subscription")
    quotation.allot_until = quotation.answers_until + _minutes(today, "allotment")


@quotation_flow.transition(
    [State.NOTIFIED], State.WITHDRAWN, _("Withdraw"), by=[ITS_TRADERS], grave=True
)
def withdraw_quotation(quotation: Quotation, *, actor: Actor) -> None:
    """The market never learns of it."""


@quotation_flow.transition(
    [State.NOTIFIED],
    State.WITHDRAWN,
    _("Lapse"),
    due=lambda row: (
        _last_launch(Today(row.ready_at.astimezone(clock.zone()).date()))
        + timedelta(microseconds=1)
    ),
)
def lapse_quotation(quotation: Quotation, *, actor: Actor) -> None:
    """There is no longer time for it before the close (COVE section 4b)."""


@quotation_flow.transition(
    [State.SUBSCRIPTION],
    None,
    _("Answer"),
    by=[TRADERS],
    form=forms.BlockAnswerForm,
    audited=False,
)
def answer_quotation(
    quotation: Quotation,
    *,
    actor: Actor,
    price: Decimal,
    quantity: Decimal,
    account: CustodyAccount | None = None,
    accept_warnings: bool = False,
) -> Answer:
    """Nobody outside your firm sees it until subscription ends, and nobody ever sees whose it is."""
    entry = Entry(actor, accept_warnings=accept_warnings)
    _check_answer(entry, quotation, price, quantity)
    answer = Answer.objects.create(
        **entry.signature(account), quotation=quotation, price=price, quantity=quantity
    )
    return answer_flow.start(answer, actor=actor)


def _in_subscription(actor: Actor, answer: Answer) -> None:
    if answer.quotation.state != State.SUBSCRIPTION:
        raise Conflict(
            "subscription_over", "Answers cannot change after subscription (COVE section 4n)."
        )


@answer_flow.transition(
    [Answer.State.LIVE],
    None,
    _("Amend"),
    by=[ITS_TRADERS],
    form=forms.AnswerChangeForm,
    guard=_in_subscription,
)
def amend_answer(
    answer: Answer,
    *,
    actor: Actor,
    price: Decimal,
    quantity: Decimal,
    account: CustodyAccount | None = None,
    accept_warnings: bool = False,
) -> Remark:
    """Whatever is not sent stays as it was."""
    entry, was = Entry(actor, accept_warnings=accept_warnings), answer.summary
    _check_answer(entry, answer.quotation, price, quantity)
    if price != answer.price or quantity > answer.quantity:
        answer.entered_at = entry.today.now
    answer.price, answer.quantity = price, quantity
    answer.account = entry.account(account or answer.account)
    return wording.phrase(was, "→", answer.summary)


@answer_flow.transition(
    [Answer.State.LIVE],
    Answer.State.WITHDRAWN,
    _("Withdraw"),
    by=[ITS_TRADERS],
    guard=_in_subscription,
    grave=True,
)
def withdraw_answer(answer: Answer, *, actor: Actor) -> None:
    """It is never shown to another firm."""


@answer_flow.transition([Answer.State.LIVE], Answer.State.WITHDRAWN, _("Strike out"))
def strike_out_answer(answer: Answer, *, actor: Actor) -> None:
    """Its firm has been suspended."""


@answer_flow.transition([Answer.State.LIVE], Answer.State.ALLOTTED, _("Allotted"))
def fill_answer(answer: Answer, *, actor: Actor) -> None:
    """Wholly or in part."""


@answer_flow.transition([Answer.State.LIVE], Answer.State.UNALLOTTED, _("Not allotted"))
def pass_over_answer(answer: Answer, *, actor: Actor) -> None:
    """The quotation has ended without it."""


@quotation_flow.transition(
    [State.SUBSCRIPTION],
    State.ALLOTMENT,
    _("Disclose the answers"),
    due=lambda row: row.answers_until,
)
def disclose_answers(quotation: Quotation, *, actor: Actor) -> None:
    """Their prices and amounts, to the whole market."""


@quotation_flow.transition(
    [State.ALLOTMENT], State.ALLOTTED, _("Allot"), by=[ITS_TRADERS], form=forms.BlockAllotmentForm
)
def allot_quotation(quotation: Quotation, *, actor: Actor, quantity: Decimal) -> None:
    """Each answer that gets something becomes a contract at its own price. This is final."""
    standing.admit(actor)
    today, board, valuer = Today(), board_of(Mechanism.QUOTATION), quotation.valuer
    allotment = quotations.allotment(quotation, quantity)
    least = prices.controls(today, quotation.emission, board, valuer).qualifying
    sells, trades = quotation.side == Side.SELL, []
    for answer, share in allotment.shares:
        buy, sell = (answer, quotation) if sells else (quotation, answer)
        trade = deals.struck_now(today, buy, sell, valuer, answer.price, share, Trade.Kind.BLOCK)
        trades.append(trade._replace(qualifies=valuer.at(trade.rank).cash(trade.quantity) >= least))
    numbers = deals.strike(
        *(today, board, quotation.emission_id, valuer, trades),
        undivided_side="seller" if sells else "buyer",
    )
    won = zip(allotment.shares, numbers, strict=True)
    rows = [(answer.pk, Answer.State.ALLOTTED, share, number) for (answer, share), number in won]
    answer_flow.move_each(("allotted", "contract_id"), rows, actor=CLOCK)
    _end_answers(quotation)
    quotation.allotted = quantity
    books = log.open_books(emission_id=quotation.emission_id, board=board.within)
    for trade in trades:
        valued = valuer.at(trade.rank)
        log.broadcast(
            books, Command.Kind.OBSERVE, level=valued.level, cash=valued.cash(trade.quantity)
        )
    if allotment.is_charged:
        why = Text(
            "%(row)s was allotted for less than the minimum (COVE section 4n).", row=quotation
        )
        deals.penalise(quotation.firm_id, quotation, why, "under the minimum")


@quotation_flow.transition(
    [State.ALLOTMENT],
    State.VOID,
    _("Declare void"),
    by=[ITS_TRADERS],
    form=forms.VoidForm,
    grave=True,
)
def void_quotation(
    quotation: Quotation, *, actor: Actor, reason: str, protects_client: bool = False
) -> None:
    """It is charged if the answers met its terms, unless it protects a client of a crossed answer."""
    if protects_client:
        if all(one.firm_id != quotation.firm_id for one in quotations.standing(quotation)):
            raise Refusal(
                "not_crossed", "Your firm has no answer in this quotation.", "protects_client"
            )
        text = Text(
            "%(row)s was declared void to protect a client: %(reason)s",
            row=quotation,
            reason=reason,
        )
        notices.notify(notices.people([OPERATIONS]), text, quotation.get_absolute_url())
    _void(quotation, is_excused=protects_client)


@quotation_flow.transition(
    [State.ALLOTMENT], State.VOID, _("Void for lack of a decision"), due=lambda row: row.allot_until
)
def expire_quotation(quotation: Quotation, *, actor: Actor) -> None:
    """It is charged as if it had been declared void."""
    _void(quotation, is_excused=False)


@quotation_flow.transition([State.NOTIFIED, *Quotation.RUNNING], State.CANCELLED, _("Cancel"))
def cancel_quotation(quotation: Quotation, *, actor: Actor) -> None:
    """Its security is halted or suspended, or its firm is. Nothing is charged."""
    _end_answers(quotation)


@quotation_flow.transition(
    [State.ALLOTTED, State.VOID],
    None,
    _("Make the administrative charge"),
    by=[OPERATIONS],
    form=ReasonForm,
    second_person=True,
    name="charge",
    grave=True,
)
def charge_quotation(quotation: Quotation, *, actor: Actor, reason: str) -> None:
    """For the faults of COVE section 4n that only a review can find."""
    why = Text("%(name)s: %(why)s", name=quotation, why=reason)
    deals.penalise(quotation.firm_id, quotation, why, uuid.uuid4().hex)


def _void(quotation: Quotation, *, is_excused: bool) -> None:
    if quotations.on_terms(quotation) >= quotation.quantity and not is_excused:
        why = Text(
            "%(row)s was not allotted, though the answers met its terms (COVE section 4n).",
            row=quotation,
        )
        deals.penalise(quotation.firm_id, quotation, why, "not allotted")
    _end_answers(quotation)


def _end_answers(quotation: Quotation) -> None:
    pass_over_answer.for_all(quotation.answers.all(), actor=CLOCK)


def _check_answer(entry: Entry, quotation: Quotation, price: Decimal, quantity: Decimal) -> None:
    emission = quotation.emission
    figures = desk.figures(emission, quotation.valuer, price, quantity)
    if quantity > quotation.quantity:
        raise Refusal(
            "above_quoted",
            "An answer can be for at most the %(quoted)s quoted (COVE section 4f).",
            "quantity",
            quoted=quotation.quantity,
        )
    assert quotation.launched_at
    quotations.require_admissible(entry.today, emission, figures, launched_at=quotation.launched_at)
    entry.require_within_limits(emission, board_of(Mechanism.QUOTATION), figures)


def _too_late(today: Today) -> Conflict:
    return Conflict(
        "too_late_to_quote",
        "A quotation must be launched by %(when)s, to end before the close (COVE section 4b).",
        when=_last_launch(today).time(),
    )
