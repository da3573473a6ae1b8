"""A loan, from its delivery to its return (Reglas, VECO; Reglamento 45, 51, 52 and 54).

The lender hands its securities to the trust, which delivers them against the cash collateral. That
contract nets with the borrower's sale, whose price therefore funds all of the collateral but its margin.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

from django.db.models import F, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from apps.billing.services import Cause, charge
from apps.clearing.models import Batch, SheetItem
from apps.clearing.services import curing, dropping, scheduling, sheets
from apps.contracts import services as contracts
from apps.contracts.models import Contract, Leg
from apps.core import clock, wording
from apps.core.actors import CLOCK, OPERATIONS, Actor
from apps.core.rules.money import ZERO, plain
from apps.core.rules.refusals import Refusal, Text
from apps.core.services import notices
from apps.core.wording import Remark
from apps.core.workflow import WORKFLOWS
from apps.ledger.models import Entry
from apps.ledger.services import posting
from apps.ledger.services.posting import Key
from apps.lending import rules, selectors
from apps.lending.forms import EarlyReturnForm
from apps.lending.models import Loan, LoanOffer, LoanOrder
from apps.lending.services.flows import BORROWERS_OFFICE, LENDERS_OFFICE, loan_flow
from apps.margins.services import trust
from apps.participants.models import CustodyAccount
from apps.payments import rules as entitlements
from apps.payments import selectors as payments
from apps.payments.models import Payment
from apps.rulebook import selectors as rulebook
from apps.valuation.selectors import marks

State = Loan.State
MARGIN = "loan_margin"


def _move(loan: Loan, *moves: tuple[Key, Key, Decimal]) -> None:
    amounts: dict[Key, Decimal] = defaultdict(Decimal)
    for source, target, amount in moves:
        amounts[source] -= amount
        amounts[target] += amount
    posting.post(Entry.Kind.LENDING, f"C-{loan.pk}", amounts)


def _stock(loan: Loan, account: CustodyAccount) -> Key:
    return Key(account.custodian_id, account.pk, loan.emission.code)


def _cash(loan: Loan, member_id: int) -> Key:
    return Key(member_id, None, loan.currency)


def _charge_movement(loan: Loan, occasion: str) -> None:
    """The borrower's cash has entered or left the trust (Reglas, Tarifas section 5)."""
    why = Text("Collateral of %(row)s", row=loan)
    charge("fees.trust_movement", [Cause(loan.borrower_id, loan, why, occasion)])


def conclude(order: LoanOrder, offer: LoanOffer) -> None:
    now, emission, keeper = clock.now(), order.emission, trust.account()
    terms = selectors.terms(emission, order.quantity, offer.rate_pct)
    if order.shortfall is None:
        scheduling.schedule(now.date())
    scheduling.before_the_ledger()
    deal = contracts.Deal(
        *(selectors.VENUE, now, emission.pk, order.quantity),
        price=marks.appraisal(emission, now.date(), now.date()).mark.adjusted or ZERO,
        currency=terms.valued.currency,
        amount=terms.collateral,
        settlement_date=now.date(),
        buyer_id=order.firm_id,
        buyer_member_id=order.firm_id,
        buyer_account_id=order.account_id,
        seller_id=keeper.custodian_id,
        seller_member_id=keeper.custodian_id,
        seller_account_id=keeper.pk,
        yield_pct=offer.rate_pct,
        buyer_commission=terms.fees.commission,
        buyer_ticket_fee=terms.fees.ticket_fee,
        buyer_vat=terms.fees.vat,
        cycle=Contract.Cycle.EXTRAORDINARY if order.shortfall else Contract.Cycle.DEFERRED,
        named_from=now,
        undivided_side="buyer",
        kind=Contract.Kind.LOAN,
    )
    (number,) = contracts.create_contracts([deal], actor=CLOCK)
    # Whatever a standing give-up says, the securities go to the account that lacks them.
    contracts.assign(
        [contracts.Assignment(number, "buyer", order.firm_id, [(order.account_id, order.quantity)])]
    )
    loan = Loan.objects.create(
        id=number,
        contract_id=number,
        is_forced=order.is_forced,
        borrower_id=order.firm_id,
        borrower_account=order.account,
        lender_id=offer.firm_id,
        lender_account=offer.account,
        emission=emission,
        quantity=order.quantity,
        currency=terms.valued.currency,
        worth=terms.valued.worth,
        rate_pct=offer.rate_pct,
        premium=terms.premium,
        haircut_pct=terms.valued.haircut_pct,
        collateral=terms.collateral,
        starts_on=now.date(),
        marked_on=now.date(),
        ends_on=terms.ends_on,
        agreed_end=terms.ends_on,
    )
    loan_flow.start(loan, actor=CLOCK)
    _move(loan, (_stock(loan, offer.account), _stock(loan, keeper), loan.quantity))
    if order.shortfall:
        curing.settle_with(order.shortfall, Leg.objects.filter(contract_id=number))


@loan_flow.transition([State.AGREED], State.OPEN, _("Start"))
def start_loan(loan: Loan, *, actor: Actor) -> None:
    """The borrower has the securities, and the trust the cash. The lender's fees go on its sheet."""
    contract = loan.contract
    loan.borrower_id, loan.borrower_account_id = contract.buyer_member_id, contract.buyer_account_id
    _charge_movement(loan, "start")
    if fees := contract.buyer_pays - contract.amount:
        why = Text("Fees of %(row)s", row=loan)
        sheets.post_items(
            [sheets.Item("loan_fees", loan, loan.lender_id, None, loan.currency, fees, why)],
            actor=CLOCK,
        )


@loan_flow.transition([State.AGREED], State.UNDONE, _("Undo"))
def undo_loan(loan: Loan, *, actor: Actor) -> None:
    """The borrower did not bring the collateral. The lender has its securities back the same day."""
    _move(loan, (_stock(loan, trust.account()), _stock(loan, loan.lender_account), loan.quantity))


def _next_morning(loan: Loan) -> datetime | None:
    day = rulebook.calendar().add(loan.marked_on, 1)
    return (
        clock.at(day, rulebook.parameters(day).hour("margins.published"))
        if day < loan.ends_on
        else None
    )


@loan_flow.transition([State.OPEN], None, _("Value the loan"), due=_next_morning)
def mark_loan(loan: Loan, *, actor: Actor) -> Remark:
    """A call is debited on that day's sheet. One that goes unpaid is worked out afresh the next morning."""
    loan.marked_on = clock.today()
    try:
        found = selectors.valued(loan.emission, loan.outstanding())
    except Refusal as refusal:
        text = Text("%(row)s could not be valued. %(why)s", row=loan, why=refusal.problems[0].text)
        notices.notify(notices.people([OPERATIONS]), text, loan.get_absolute_url())
        return refusal.problems[0].text
    if amount := rules.margin_call(
        found.worth, found.haircut_pct, found.margin_pct, loan.collateral
    ):
        why, payee = Text("Margin call on %(row)s", row=loan), trust.account().custodian_id
        item = sheets.Item(
            MARGIN, loan, loan.borrower_id, payee, loan.currency, amount, why, str(loan.marked_on)
        )
        sheets.post_items([item], actor=CLOCK)
        charge("fees.margin_call", [Cause(loan.borrower_id, loan, why, str(loan.marked_on))])
    return Text(
        "Worth %(worth)s; called: %(call)s.",
        worth=wording.cash(found.worth, loan.currency),
        call=wording.cash(amount, loan.currency),
    )


def _margin_paid(items: QuerySet[SheetItem]) -> None:
    for item in items.order_by("pk"):
        loan = Loan.objects.get(pk=item.subject_id)
        if loan.state == State.OPEN:
            Loan.objects.filter(pk=loan.pk).update(collateral=F("collateral") + item.amount)
            _charge_movement(loan, item.occasion)
        else:
            _move(
                loan,
                (
                    _cash(loan, trust.account().custodian_id),
                    _cash(loan, loan.borrower_id),
                    item.amount,
                ),
            )


@loan_flow.transition(
    [State.OPEN], None, _("Return early"), by=[BORROWERS_OFFICE], form=EarlyReturnForm
)
def advance_loan(loan: Loan, *, actor: Actor, ends_on: date) -> Remark:
    """As with a repo, the borrower's custodian decides alone, by the afternoon of the day before."""
    now, calendar = clock.now(), rulebook.calendar()
    until = rulebook.parameters(now.date()).hour("repos.advance_until")
    earliest = calendar.add(
        now.date(), 1 + (now.time() > until or not calendar.is_business_day(now.date()))
    )
    if not (earliest <= ends_on < loan.ends_on and calendar.is_business_day(ends_on)):
        raise Refusal(
            "bad_advance",
            "The new date is a business day from %(first)s, and before %(last)s (Reglamento 51).",
            "ends_on",
            first=earliest,
            last=loan.ends_on,
        )
    loan.ends_on = ends_on
    text = Text("%(row)s now settles early, on %(day)s.", row=loan, day=ends_on)
    charge("fees.advance", [Cause(loan.borrower_id, loan, text, str(ends_on))])
    notices.notify(notices.people([LENDERS_OFFICE], loan), text, loan.get_absolute_url())
    return wording.phrase(ends_on)


def _earned(loan: Loan) -> Decimal:
    return rules.premium(loan.worth, loan.rate_pct, loan.starts_on, loan.ends_on)


@loan_flow.transition(
    [State.OPEN],
    None,
    _("Give up the unearned premium"),
    by=[LENDERS_OFFICE],
    when=lambda loan: _earned(loan) < loan.premium,
)
def waive_premium(loan: Loan, *, actor: Actor) -> None:
    """The borrower then pays only for the days up to the early return."""
    loan.premium = _earned(loan)


@loan_flow.transition(
    [State.OPEN],
    None,
    _("Fall due"),
    due=lambda loan: selectors.hour("returned_at", loan.ends_on),
    audited=False,
)
def end_loan(loan: Loan, *, actor: Actor) -> None:
    """After the day's settlement, so that a purchase of that day can be given back."""
    scheduling.before_the_ledger()
    loan.ended_on = clock.today()
    _charge_movement(loan, "end")
    has_them = posting.balance(_stock(loan, loan.borrower_account)) >= loan.outstanding()
    (return_loan if has_them else forfeit_loan).apply(loan, actor, {"actor": actor})


@loan_flow.transition([State.OPEN], State.RETURNED, _("Return the securities"))
def return_loan(loan: Loan, *, actor: Actor) -> None:
    """The premium comes out of the collateral, and the borrower gets the rest."""
    held = _cash(loan, trust.account().custodian_id)
    _move(
        loan,
        (
            _stock(loan, loan.borrower_account),
            _stock(loan, loan.lender_account),
            loan.outstanding(),
        ),
        (held, _cash(loan, loan.lender_id), loan.premium),
        (held, _cash(loan, loan.borrower_id), loan.collateral - loan.premium),
    )


@loan_flow.transition([State.OPEN], State.FORFEITED, _("Pay the collateral to the lender"))
def forfeit_loan(loan: Loan, *, actor: Actor) -> None:
    """All of it (Reglamento 54)."""
    _move(
        loan,
        (_cash(loan, trust.account().custodian_id), _cash(loan, loan.lender_id), loan.collateral),
    )
    text = Text("%(row)s: %(state)s.", row=loan, state=State.FORFEITED.label)
    notices.notify(notices.people([OPERATIONS]), text, loan.get_absolute_url())


def _follow_payment(payment: Payment) -> None:
    """The lender keeps the economic rights: the borrower passes on what the issuer pays, when it does."""
    day = payment.record_date
    running = Loan.objects.filter(
        Q(state=State.OPEN) | Q(ended_on__gt=day), emission=payment.emission_id, starts_on__lte=day
    )
    if payment.state == Payment.State.RECORDED and payment.retired_pct:
        for loan in running:
            gone = entitlements.retired(loan.outstanding(), payment.retired_pct)
            running.filter(pk=loan.pk).update(
                repaid=[*loan.repaid, [str(payment.due_on), plain(gone)]]
            )
    elif payment.state == Payment.State.PAID and payment.factor:
        items = [
            sheets.Item(
                *("loan_payment", loan, loan.borrower_id, loan.lender_id, payment.currency, amount),
                why=Text("%(payment)s, passed on under %(row)s", payment=payment, row=loan),
                occasion=str(payment.pk),
            )
            for loan in running.exclude(borrower=F("lender")).order_by("pk")
            if (
                amount := entitlements.due(
                    loan.outstanding(payment.due_on), payments.terms(payment, payment.factor)
                ).net
            )
        ]
        sheets.post_items(items, actor=CLOCK)


def _settled(legs: QuerySet[Leg]) -> None:
    for loan in Loan.objects.filter(contract__in=legs.values("contract")).order_by("pk"):
        start_loan.if_open(loan)


def _undo_unsettled(batch: Batch) -> None:
    if batch.state == Batch.State.SETTLED:
        unpaid = Loan.objects.filter(state=State.AGREED, contract__legs__shortfall__batch=batch)
        for loan in unpaid.order_by("pk"):
            dropping.drop(loan.contract)
            undo_loan.if_open(loan)


def _in_trust() -> Iterator[tuple[str, Decimal]]:
    yield from Loan.objects.filter(state=State.AGREED).values_list("emission__code", "quantity")
    yield from Loan.objects.filter(state=State.OPEN).values_list("currency", "collateral")


contracts.HANDLERS[Contract.Kind.LOAN] = contracts.Handler(settled=_settled)
contracts.ON_ANNULMENT[Contract.Kind.LOAN] = lambda contract: undo_loan.if_open(
    Loan(pk=contract.pk)
)
sheets.ITEM_HANDLERS[MARGIN] = _margin_paid
sheets.NOT_CARRIED[MARGIN] = lambda items: None  # the next morning works the call out afresh
scheduling.flow.followers.append(_undo_unsettled)
WORKFLOWS[Payment._meta.label].followers.append(_follow_payment)
trust.OTHER_HOLDINGS.append(_in_trust)
