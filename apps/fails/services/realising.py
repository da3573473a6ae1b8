"""A repo's second leg, from the seizure of its collateral to its end (Reglas, settlement section 9)."""

from decimal import Decimal
from fractions import Fraction

from django.utils.translation import gettext_lazy as _

from apps.clearing.models import Batch, Shortfall
from apps.clearing.rules.netting import Slot, net
from apps.clearing.selectors import obligations
from apps.clearing.services import curing, scheduling
from apps.contracts import services as contracts
from apps.contracts.models import Contract
from apps.core import clock
from apps.core.actors import Actor
from apps.core.rules.money import ZERO, plain
from apps.emissions.models import Emission
from apps.fails.models import Execution, Fail, Indemnity
from apps.fails.rules import losses
from apps.fails.rules.remedies import Family, Remedy
from apps.fails.selectors import cases, costs, prices
from apps.fails.services import closing, executing
from apps.fails.services.flows import INJURED, by_clock, fail_flow
from apps.ledger.models import Entry
from apps.ledger.services import posting
from apps.ledger.services.posting import Key
from apps.margins.models import Collateral, Cover, Debt
from apps.margins.selectors.assessing import Assessor
from apps.margins.services import trust
from apps.repos.models import Repo
from apps.repos.services import settling

State = Fail.State


def _take(fail: Fail, asset: str, quantity: Decimal) -> None:
    for lot in Collateral.objects.filter(cover=fail.cover_id or 0, asset=asset).order_by("pk"):
        part = min(quantity, lot.quantity)
        trust.reduce_lot(lot, part)
        quantity -= part


def _from_pool(pool: Cover, repo: Repo) -> list[tuple[Collateral, Decimal]]:
    """Its share of every lot or, if it is the pool's only repo, the smallest lot that covers it (RECU)."""
    lines, debts = Assessor().lines(pool), sum(pool.debts.values_list("final", flat=True), ZERO)
    enough = [line for line in lines if (line.lendable or ZERO) >= repo.second_leg]
    if debts == repo.second_leg and enough:
        lines = [min(enough, key=lambda line: line.value or ZERO)]
    share = Fraction(repo.second_leg) / Fraction(debts)
    return [
        (
            lot,
            losses.pool_share(
                lot.quantity, share, lot.emission.multiple if lot.emission else losses.CENT
            ),
        )
        for lot in (line.lot for line in lines)
    ]


def _seize(repo: Repo) -> Cover | None:
    """The position becomes the trust's own, so that the borrower can take nothing out."""
    cover, keeper = repo.cover, trust.account().custodian_id
    if cover and cover.kind == Cover.Kind.POOL:
        taken = [(lot, part) for lot, part in _from_pool(cover, repo) if part]
        cover = Cover(
            kind=Cover.Kind.REPO,
            member_id=keeper,
            firm_id=keeper,
            account=cover.account,
            currency=repo.currency,
            contract=repo.contract,
        )
        lots = [
            Collateral(
                cover=cover,
                origin=lot.origin,
                emission=lot.emission,
                asset=lot.asset,
                quantity=part,
                account=lot.account,
            )
            for lot, part in taken
        ]
        for lot, part in taken:
            trust.reduce_lot(lot, part)
        trust.open_all([cover], lots)
    elif cover:
        Cover.objects.filter(pk=cover.pk).update(member=keeper, firm=keeper)
    Debt.objects.filter(contract=repo.contract).delete()
    return cover


@fail_flow.transition(
    [State.VOLUNTARY],
    State.SELLING,
    _("Seize the collateral"),
    due=lambda fail: cases.hours(fail).voluntary_until,
    when=lambda fail: fail.family == Family.SECOND_LEG,
)
def seize_collateral(fail: Fail, *, actor: Actor) -> None:
    """The time to fund it is over. The underlying and what was given for margin calls go on sale."""
    scheduling.before_the_ledger()
    repo = Repo.objects.get(back=Shortfall.objects.get(pk=fail.shortfall_id).leg_id)
    settling.reissue(repo)
    fail.remedy = Remedy.EXECUTION
    closing.drop_contract(fail)
    fail.cover = _seize(repo)
    settling.default_repo.if_open(repo)
    if costs.unsold(fail):
        executing.instruct(fail)


def _needs_more(fail: Fail) -> bool:
    return bool(costs.unsold(fail)) and costs.realised(fail, with_securities=False) < costs.debt(
        fail
    )


@fail_flow.transition(
    [State.SELLING],
    None,
    _("End the forced sale"),
    due=lambda fail: cases.hours(fail).sale_until,
    audited=False,
)
def end_sale(fail: Fail, *, actor: Actor) -> None:
    """If what was sold pays the debt, the rest goes back to the borrower."""
    by_clock(offer_collateral if _needs_more(fail) else executing.wind_up, fail)


@fail_flow.transition([State.SELLING], State.OFFERED, _("Offer the collateral in payment"))
def offer_collateral(fail: Fail, *, actor: Actor) -> None:
    """The lender has until that evening."""


@fail_flow.transition(
    [State.OFFERED], State.WINDING, _("Take the collateral in payment"), by=[INJURED], grave=True
)
def take_collateral(fail: Fail, *, actor: Actor) -> None:
    """You get all that is left, and the cash. It cancels the repo, whatever it is worth."""
    fail.remedy = Remedy.TRANSFER


def _count_sales(*_settled: object) -> None:
    """In the transaction that settles them, the trust's lots follow its balances."""
    over = Execution.objects.filter(is_pending=True, contract__state=Contract.State.SETTLED)
    sales = list(over.select_related("contract__emission", "fail").order_by("pk"))
    for sale in sales:
        made, fail, keeper = sale.contract, sale.fail, trust.account()
        moved = net(obligations.deliveries(made.legs.all()).values())
        _take(
            fail,
            made.emission.code,
            -moved.get(Slot(keeper.custodian_id, keeper.pk, made.emission.code), ZERO),
        )
        cash = moved.get(Slot(keeper.custodian_id, None, made.currency), ZERO)
        commission = min(sale.commission, max(cash, ZERO))
        amounts = {
            Key(keeper.custodian_id, None, made.currency): -commission,
            Key(sale.broker_id, None, made.currency): commission,
        }
        posting.post(Entry.Kind.DEFAULT, f"C-{made.pk}", amounts)
        if cash > commission:
            Collateral.objects.create(
                cover=fail.cover,
                origin=Collateral.Origin.INCOME,
                asset=made.currency,
                quantity=cash - commission,
                account=fail.defaulter_account,
            )
        Execution.objects.filter(pk=sale.pk).update(is_pending=False)
    for fail in dict.fromkeys(sale.fail for sale in sales):
        advance(fail_flow.lock(fail))


def _forget_dropped(contract: Contract) -> None:
    """A sale that will never settle leaves its securities in trust."""
    if contract.state == Contract.State.ANNULLED:
        sale = Execution.objects.filter(contract=contract, is_pending=True).first()
        if sale and not Fail.objects.filter(contract=contract).exists():
            _forget(sale)


def _forget(sale: Execution) -> None:
    Execution.objects.filter(pk=sale.pk).update(is_pending=False)
    advance(fail_flow.lock(sale.fail))


def advance(fail: Fail) -> None:
    if fail.parent_id and fail.state in (State.COLLECTING, State.RESOLVED, State.FAILED):
        for sale in Execution.objects.filter(contract=fail.contract_id, is_pending=True):
            _forget(sale)
    elif fail.state == State.SELLING and not costs.unsold(fail):
        by_clock(executing.wind_up, fail)
    elif fail.state == State.WINDING and not fail.executions.filter(is_pending=True).exists():
        _distribute(fail)


def _holdings(fail: Fail) -> dict[Emission | str, losses.Holding]:
    """Cash first. Securities count at their auction's reference price (section 9 i)."""
    references, today = dict(fail.auctions.values_list("emission", "reference")), clock.today()
    found: dict[Emission | str, losses.Holding] = {}
    held = costs.in_trust(fail)
    for asset in sorted(
        held, key=lambda asset: (isinstance(asset, Emission), asset != fail.currency)
    ):
        price, step = None, losses.CENT
        if isinstance(asset, Emission):
            step = asset.multiple
            if fail.remedy != Remedy.TRANSFER:
                price = references.get(asset.pk) or prices.reference(fail, asset, today)
        found[asset] = losses.Holding(held[asset], costs.unit_worth(fail, asset, price), step)
    return found


def _distribute(fail: Fail) -> None:
    """The lender is paid, the borrower gets any surplus, and any shortfall is certified."""
    scheduling.before_the_ledger()
    held, debt = _holdings(fail), costs.debt(fail)
    taken, paid = losses.pay_out_of(debt, list(held.values()))
    if fail.remedy == Remedy.TRANSFER:
        taken, paid = [one.quantity for one in held.values()], debt
    keeper = trust.account()
    amounts: dict[Key, Decimal] = {}
    for (asset, one), part in zip(held.items(), taken, strict=True):
        code, is_security = (asset.code, True) if isinstance(asset, Emission) else (asset, False)
        amounts[Key(keeper.custodian_id, keeper.pk if is_security else None, code)] = -part
        for account_id, share in (
            losses.split(part, fail.parts, one.step) if is_security else [(None, part)]
        ):
            amounts[Key(fail.injured_id, account_id, code)] = share
        _take(fail, code, part)
        fail.handed.append([code, plain(part), plain(one.quantity - part)])
        if is_security and part and fail.remedy != Remedy.TRANSFER:
            fail.remedy = Remedy.DELIVERY
    posting.post(Entry.Kind.DEFAULT, f"C-{fail.contract_id}", amounts)
    _release(fail)
    fail.recovered = min(paid, debt)
    closing.give_change(fail, paid - debt, fail.currency)
    if paid < debt:
        fail.indemnities.create(
            concept=Indemnity.Concept.BALANCE,
            creditor=fail.injured,
            currency=fail.currency,
            amount=debt - paid,
        )
    by_clock(closing.declare_fail if paid < debt else closing.close_fail, fail)


def _release(fail: Fail) -> None:
    """What is left goes back to the accounts that gave it. No leg is there to return the underlying."""
    covers = Cover.objects.filter(pk=fail.cover_id or 0)
    Collateral.objects.filter(cover__in=covers).update(origin=Collateral.Origin.GIVEN)
    covers.update(member=fail.defaulter, firm=fail.defaulter)
    trust.release_all(covers, f"C-{fail.contract_id}")


def _follow_batch(batch: Batch) -> None:
    if batch.state == Batch.State.SETTLED:
        _count_sales()


fail_flow.followers.append(advance)
scheduling.flow.followers.append(_follow_batch)
curing.SETTLED_LATE.append(_count_sales)
contracts.flow.followers.append(_forget_dropped)
