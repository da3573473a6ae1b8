"""Quotations for repos that are given up to another custodian (Reglas, RREP section 8; RECU section 14)."""

from collections.abc import Iterable
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.core.actors import CLOCK, Actor
from apps.core.rules.money import ZERO
from apps.core.rules.refusals import Conflict, Refusal
from apps.core.workflow import action
from apps.emissions.models import Emission
from apps.margins.models import Cover
from apps.participants.models import CustodyAccount, Firm
from apps.participants.services.standing import WITHDRAWALS
from apps.repos.forms import quotations as forms
from apps.repos.models import RepoAnswer, RepoQuotation
from apps.repos.selectors import terms
from apps.repos.selectors.offers import disclosed, quotations
from apps.repos.selectors.terms import Term
from apps.repos.services import offers, pacts
from apps.repos.services.flows import answer_flow, hold_market, quotation_flow
from apps.trading.models.base import Lot
from apps.trading.rules.boards import Mechanism
from apps.trading.selectors.today import board_of
from apps.trading.services.deals import Counterpart
from apps.trading.services.entry import Entry
from apps.trading.services.flows import ITS_TRADERS, TRADERS

State, LIVE = RepoQuotation.State, [RepoAnswer.State.LIVE]


@action(_("Quote against a security"), by=[TRADERS], form=forms.RepoQuotationForm, name="quote")
def quote_repo(
    *,
    actor: Actor,
    emission: Emission,
    quantity: Decimal,
    currency: str,
    days: int | None,
    accept_warnings: bool = False,
    **more: Any,
) -> RepoQuotation:
    """For as much as the collateral raises, at most. The rate is only a guide."""
    entry = Entry(actor, accept_warnings=accept_warnings)
    entry.require_trading(emission)
    term = terms.term(entry.today, board_of(Mechanism.REPO), currency, days)
    backing = term.backing(emission, quantity)
    return _launch(
        entry, term, amount=backing.raises, **offers.columns_of(backing, currency), **more
    )


@action(_("Quote against a pool"), by=[TRADERS], form=forms.PoolQuotationForm, name="quote_pool")
def quote_on_pool(
    *,
    actor: Actor,
    pool: Cover,
    amount: Decimal,
    days: int | None,
    rate_pct: Decimal,
    is_renewal: bool = False,
    accept_warnings: bool = False,
) -> RepoQuotation:
    """The pool must have it available now, and again when you allot."""
    entry = Entry(actor, accept_warnings=accept_warnings)
    term = terms.term(entry.today, board_of(Mechanism.POOL), pool.currency, days)
    if pool.member_id == pool.firm_id:  # the custodian that it must declare would name the borrower
        raise Refusal(
            "own_pool", "A pool at your own firm trades in the book (RECU section 14).", "pool"
        )
    term.require_amount(amount)
    terms.require_rate(rate_pct)
    hold_market(actor)
    offers.require_available(term, pool, term.second_leg(amount, rate_pct), renewing=is_renewal)
    columns = {"pool": pool, "generic_class": pool.pool_class, "custodian": pool.member}
    return _launch(entry, term, account=None, amount=amount, rate_pct=rate_pct, **columns)


def _launch(
    entry: Entry,
    term: Term,
    *,
    account: CustodyAccount | None,
    amount: Decimal,
    rate_pct: Decimal,
    **columns: Any,
) -> RepoQuotation:
    today = entry.today
    signed = offers.signed(entry, term, account=account, amount=amount, rate_pct=rate_pct)
    first, second = (
        timedelta(minutes=today.parameters.count(f"repos.{stage}_minutes"))
        for stage in ("subscription", "allotment")
    )
    latest = today.hours(term.board.venue).closes - first - second
    if today.now > latest:
        raise Conflict(
            "too_late_to_quote",
            "A quotation must be launched by %(when)s, to end before the close.",
            when=latest.time(),
        )
    quotation = RepoQuotation.objects.create(
        **signed, **columns, answers_until=today.now + first, allot_until=today.now + first + second
    )
    return quotations(entry.actor).get(pk=quotation_flow.start(quotation, actor=entry.actor).pk)


def _checked(
    entry: Entry, quotation: RepoQuotation, amount: Decimal, rate_pct: Decimal, lot: str
) -> None:
    term = offers.term_of(entry.today, quotation)
    terms.require_rate(rate_pct)
    if not quotation.pool_id:  # on a pool, the minimum is for all that is allotted
        term.require_amount(amount)
    if not 0 < amount <= quotation.amount:
        raise Refusal(
            "above_quoted",
            "An answer is for more than zero, and at most the %(quoted)s quoted.",
            "amount",
            quoted=quotation.amount,
        )
    if lot != Lot.TOTAL and not quotation.pool_id:
        raise Refusal("total_only", "In RREP every answer is total (RREP section 8c).", "lot")
    entry.require_amount_within_limits(Fraction(amount) / term.dollar)


@quotation_flow.transition(
    [State.SUBSCRIPTION], None, _("Answer"), by=[TRADERS], form=forms.RepoAnswerForm, audited=False
)
def answer_repo_quotation(
    quotation: RepoQuotation,
    *,
    actor: Actor,
    amount: Decimal,
    rate_pct: Decimal,
    lot: str,
    account: CustodyAccount | None = None,
    accept_warnings: bool = False,
) -> RepoAnswer:
    """Nobody outside your firm sees it until subscription ends."""
    entry = Entry(actor, accept_warnings=accept_warnings)
    _checked(entry, quotation, amount, rate_pct, lot)
    answer = RepoAnswer.objects.create(
        **entry.signature(account), quotation=quotation, amount=amount, rate_pct=rate_pct, lot=lot
    )
    return answer_flow.start(answer, actor=actor)


def _in_subscription(actor: Actor, answer: RepoAnswer) -> None:
    if answer.quotation.state != State.SUBSCRIPTION:
        raise Conflict("subscription_over", "Answers cannot change after subscription.")


@answer_flow.transition(
    LIVE, None, _("Amend"), by=[ITS_TRADERS], form=forms.RepoAnswerForm, guard=_in_subscription
)
def amend_repo_answer(
    answer: RepoAnswer,
    *,
    actor: Actor,
    amount: Decimal,
    rate_pct: Decimal,
    lot: str,
    account: CustodyAccount | None = None,
    accept_warnings: bool = False,
) -> None:
    """Whatever is not sent stays as it was."""
    entry = Entry(actor, accept_warnings=accept_warnings)
    _checked(entry, answer.quotation, amount, rate_pct, lot)
    answer.amount, answer.rate_pct, answer.lot = amount, rate_pct, lot
    answer.account, answer.entered_at = entry.account(account or answer.account), entry.today.now


@answer_flow.transition(
    LIVE,
    RepoAnswer.State.WITHDRAWN,
    _("Withdraw"),
    by=[ITS_TRADERS],
    guard=_in_subscription,
    grave=True,
)
def withdraw_repo_answer(answer: RepoAnswer, *, actor: Actor) -> None:
    """It is never shown to another firm."""


@answer_flow.transition(LIVE, RepoAnswer.State.WITHDRAWN, _("Strike out"))
def strike_out_repo_answer(answer: RepoAnswer, *, actor: Actor) -> None:
    """Its firm has been suspended."""


@answer_flow.transition(LIVE, RepoAnswer.State.ALLOTTED, _("Allotted"))
def fill_repo_answer(answer: RepoAnswer, *, actor: Actor) -> None:
    """Wholly or in part."""


@answer_flow.transition(LIVE, RepoAnswer.State.UNALLOTTED, _("Not allotted"))
def pass_over_repo_answer(answer: RepoAnswer, *, actor: Actor) -> None:
    """The quotation has ended without it."""


@quotation_flow.transition(
    [State.SUBSCRIPTION],
    State.ALLOTMENT,
    _("Disclose the answers"),
    due=lambda row: row.answers_until,
)
def disclose_repo_answers(quotation: RepoQuotation, *, actor: Actor) -> None:
    """Their rates and amounts, to the whole market."""


@quotation_flow.transition(
    [State.ALLOTMENT], State.ALLOTTED, _("Allot"), by=[ITS_TRADERS], form=forms.RepoAllotmentForm
)
def allot_repo_quotation(
    quotation: RepoQuotation, *, actor: Actor, answers: Iterable[RepoAnswer]
) -> None:
    """Cheapest first. Only a partial answer is cut down to what is still wanted."""
    term, standing = offers.term_of(Entry(actor).today, quotation), disclosed(quotation)
    assert standing is not None
    chosen = list(
        standing.filter(pk__in=[answer.pk for answer in answers]).select_related("account")
    )
    for answer in chosen:
        answer.filled = (
            min(answer.amount, quotation.left) if answer.lot == Lot.PARTIAL else answer.amount
        )
        quotation.filled += answer.filled
        if quotation.left < 0 or not answer.filled:
            raise Refusal(
                "above_quoted",
                "These answers come to more than the %(quoted)s quoted.",
                "answers",
                quoted=quotation.amount,
            )
    term.require_amount(quotation.filled, "answers")
    for answer, backing in zip(chosen, _backings(term, quotation, chosen), strict=True):
        account = quotation.pool.account if quotation.pool else quotation.account
        borrower = Counterpart(quotation.firm_id, account.custodian_id, account.pk)
        pacts.conclude(
            pacts.Pact(
                term,
                borrower,
                Counterpart.of(answer),
                answer.filled,
                answer.rate_pct,
                declared_custodian_id=quotation.custodian_id,
                **backing,
            )
        )
        fill_repo_answer.apply(answer, CLOCK, {"actor": CLOCK})
    pass_over_repo_answer.for_all(quotation.answers.all(), actor=CLOCK)


def _backings(
    term: Term, quotation: RepoQuotation, chosen: list[RepoAnswer]
) -> list[dict[str, Any]]:
    if quotation.pool:
        offers.require_available(
            term,
            quotation.pool,
            sum((term.second_leg(one.filled, one.rate_pct) for one in chosen), ZERO),
            renewing=True,  # as it may have been when it was launched
        )
        return [{"pool": quotation.pool}] * len(chosen)
    assert quotation.emission
    assert quotation.quantity
    whole = term.backing(quotation.emission, quotation.quantity)
    parts = [
        whole if one.filled == whole.raises else whole.enough_for(one.filled) for one in chosen
    ]
    if sum(part.quantity for part in parts) > whole.quantity:
        raise Refusal(
            "above_collateral",
            "In whole multiples, these answers need more than the %(quantity)s of collateral.",
            "answers",
            quantity=whole.quantity,
        )
    return [
        {"mark": part.mark, "quantity": part.quantity, "haircut_pct": part.haircut_pct}
        for part in parts
    ]


@quotation_flow.transition(
    [State.ALLOTMENT], State.VOID, _("Declare void"), by=[ITS_TRADERS], grave=True
)
def void_repo_quotation(quotation: RepoQuotation, *, actor: Actor) -> None:
    """There is no duty to allot."""
    pass_over_repo_answer.for_all(quotation.answers.all(), actor=CLOCK)


@quotation_flow.transition(
    [State.ALLOTMENT], State.VOID, _("Void for lack of a decision"), due=lambda row: row.allot_until
)
def expire_repo_quotation(quotation: RepoQuotation, *, actor: Actor) -> None:
    """Nothing is charged."""
    pass_over_repo_answer.for_all(quotation.answers.all(), actor=CLOCK)


@quotation_flow.transition(RepoQuotation.RUNNING, State.VOID, _("Cancel"))
def cancel_repo_quotation(quotation: RepoQuotation, *, actor: Actor) -> None:
    """Its firm has been suspended, or the market interrupted."""
    pass_over_repo_answer.for_all(quotation.answers.all(), actor=CLOCK)


def cancel_running(**which: object) -> None:
    for quotation in RepoQuotation.objects.filter(
        state__in=RepoQuotation.RUNNING, **which
    ).order_by("pk"):
        cancel_repo_quotation.if_open(quotation)


def _follow_firm(firm: Firm) -> None:
    cancel_running(firm=firm)
    for answer in RepoAnswer.objects.filter(firm=firm, state__in=LIVE).order_by("pk"):
        strike_out_repo_answer.if_open(answer)


WITHDRAWALS.append(_follow_firm)
