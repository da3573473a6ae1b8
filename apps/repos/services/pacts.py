"""From an agreement, in any venue, to its contract, its tax and its place in a pool."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from apps.clearing.services import batches, sheets
from apps.contracts import services as contracts
from apps.contracts.models import Contract, Leg
from apps.core import clock
from apps.core.actors import CLOCK
from apps.core.rules.money import ZERO, cents
from apps.core.rules.refusals import Text
from apps.margins.models import Cover, Debt
from apps.margins.services import trust
from apps.repos.models import Repo
from apps.repos.selectors.terms import Term, classes_of
from apps.repos.services.flows import repo_flow
from apps.trading.services.deals import Counterpart
from apps.valuation.models import Mark

TAX = "repo_tax"


@dataclass(frozen=True)
class Pact:
    """It is backed by a `quantity` of a marked security, or by a `pool`, or it `sells` a position."""

    term: Term
    borrower: Counterpart
    lender: Counterpart
    amount: Decimal
    rate_pct: Decimal
    mark: Mark | None = None
    quantity: Decimal | None = None
    haircut_pct: Decimal | None = None
    pool: Cover | None = None
    sells: Repo | None = None
    is_bilateral: bool = False
    margin_pct: Decimal | None = None
    declared_custodian_id: int | None = None
    uses_limit: bool = False


def conclude(pact: Pact) -> Repo:
    term, mark = pact.term, pact.mark
    second = pact.sells.second_leg if pact.sells else term.second_leg(pact.amount, pact.rate_pct)
    number = _contract(pact, second)
    contract = Contract.objects.get(pk=number)
    repo = Repo.objects.create(
        id=number,
        contract=contract,
        back=Leg.objects.get(contract=contract, number=2),
        board=term.board.code,
        generic_class=pact.pool.pool_class
        if pact.pool
        else classes_of(contract.emission, term.currency)[0],
        day=term.today.day,
        borrower_id=contract.seller_id,
        borrower_member_id=contract.seller_member_id,
        lender_id=contract.buyer_id,
        lender_member_id=contract.buyer_member_id,
        currency=term.currency,
        rate_pct=pact.rate_pct,
        starts_on=term.starts_on,
        ends_on=term.ends_on,
        agreed_end=term.ends_on,
        first_leg=pact.amount,
        second_leg=second,
        tax=ZERO if pact.sells else term.tax(second - pact.amount),
        mark=mark,
        haircut_pct=pact.haircut_pct,
        is_bilateral=pact.is_bilateral,
        margin_pct=pact.margin_pct,
        cover=pact.pool,
        sells=pact.sells,
        declared_custodian_id=pact.declared_custodian_id,
        exposure=cents(Fraction(second) / term.dollar) if pact.uses_limit else None,
    )
    if pact.pool:
        debt_of(repo, pact.pool).save()
    if repo.tax:
        why = Text("Tax withheld on the interest of %(row)s", row=repo)
        item = sheets.Item(
            TAX, repo, repo.lender_member_id, None, clock.exchange().currency, repo.tax, why
        )
        sheets.post_items([item], actor=CLOCK, day=max(repo.starts_on, sheets.next_sheet_day()))
    return repo_flow.start(repo, actor=CLOCK)


def debt_of(repo: Repo, cover: Cover) -> Debt:
    dates = {"starts_on": repo.starts_on, "ends_on": repo.ends_on}
    return Debt(
        cover=cover,
        contract_id=repo.pk,
        principal=repo.first_leg,
        rate_pct=repo.rate_pct,
        final=repo.second_leg,
        **dates,
    )


def hold_batches(term: Term) -> str:
    """Those of both legs, whose locks come before the trust's. Gives the first leg's cycle."""
    rules, cycle = term.today.rules(term.board.venue), term.board.cycle
    if "late_after" in rules.texts and term.today.now.time() > rules.hour("late_after"):
        cycle = Contract.Cycle.LATE.value
    batches.schedule(term.starts_on, cycle)
    batches.schedule(term.ends_on, contracts.return_cycle(cycle))
    return cycle


def _contract(pact: Pact, second: Decimal) -> int:
    term, borrower, lender = pact.term, pact.borrower, pact.lender
    rules, cycle = term.today.rules(term.board.venue), hold_batches(term)
    trust.account()
    if pact.mark and pact.mark.adjusted and pact.quantity:
        emission_id, quantity, price, trust_side = (
            pact.mark.emission_id,
            pact.quantity,
            pact.mark.adjusted,
            "buyer",
        )
    elif pact.sells:
        sold = pact.sells.contract
        emission_id, quantity, price, trust_side = (
            sold.emission_id,
            sold.quantity,
            sold.price,
            "both",
        )
    else:
        assert pact.pool
        emission_id, quantity, price, trust_side = (
            trust.generic(pact.pool.pool_class, pact.pool.currency).pk,
            pact.amount,
            Decimal(1),
            "both",
        )
    fees = term.fees(pact.amount)
    deal = contracts.Deal(
        venue=term.board.venue,
        traded_at=term.today.now,
        emission_id=emission_id,
        quantity=quantity,
        price=price,
        currency=term.currency,
        amount=pact.amount,
        settlement_date=term.starts_on,
        buyer_id=lender.firm,
        buyer_member_id=lender.member,
        buyer_account_id=lender.account,
        seller_id=borrower.firm,
        seller_member_id=borrower.member,
        seller_account_id=borrower.account,
        yield_pct=pact.rate_pct,
        buyer_commission=fees.commission,
        buyer_ticket_fee=fees.ticket_fee,
        buyer_vat=fees.vat,
        seller_commission=fees.commission,
        seller_ticket_fee=fees.ticket_fee,
        seller_vat=fees.vat,
        cycle=cycle,
        named_from=term.today.now if rules.flag("names_trades") else None,
        undivided_side="seller",
        kind=Contract.Kind.REPO.value,
        trust_side=trust_side,
        second_leg=(term.ends_on, second),
    )
    (number,) = contracts.create_contracts([deal], actor=CLOCK)
    if pact.pool:  # whatever a standing give-up says, it settles where its pool is
        contracts.assign(
            [
                contracts.Assignment(
                    number, "seller", borrower.member, [(borrower.account, quantity)]
                )
            ]
        )
    return number
