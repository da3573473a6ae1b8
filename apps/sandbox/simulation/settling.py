"""Back offices allocate, give up and fund; the operations desk runs the settlement day."""

from datetime import time
from decimal import Decimal

from apps.auctions.models import Auction
from apps.auctions.services import bidding
from apps.auctions.services.flows import why_excluded
from apps.clearing.models import Allocation, Batch, SheetItem, Side
from apps.clearing.rules import optimum
from apps.clearing.rules.netting import Slot
from apps.clearing.selectors import allocations, depositories, obligations, outlook
from apps.clearing.services import (
    agreements,
    allocating,
    confirming,
    extensions,
    extraordinary,
    funding,
    proposals,
    reconciling,
    sheets,
)
from apps.contracts.models import Contract
from apps.core import clock
from apps.core.actors import Actor
from apps.core.rules.money import ZERO
from apps.core.tabular.writer import write_csv
from apps.ledger.services import funding as deposits
from apps.pricing.rules.valuation import Quote
from apps.sandbox.simulation.dealing import attempt
from apps.sandbox.simulation.engine import Day, Step, do, person
from apps.sandbox.simulation.founding import THINLY_FUNDED

_ALFA, _BANK, _DELTA = "backoffice@alfa.example", "backoffice@banco.example", "trader@delta.example"
_DESK = "operations@bolsa.example"


def pay_in(member: Actor, currency: str, amount: Decimal) -> None:
    reference = f"SINPE-{clock.now():%y%m%d}-{deposits.flow.visible(member).count() + 1}"
    sent = do(deposits.announce_cash, member, currency=currency, amount=amount, reference=reference)
    do(deposits.credit_deposit, person(_DESK), sent)


def _purchases(day: Day) -> list[Side]:
    own = allocations.unsettled_sides(person(_ALFA)).filter(side=Contract.Side.BUYER)
    untouched = own.filter(allocation=None, batch__day__gt=day.date, member__code="ALFA")
    untouched = untouched.exclude(contract__kind=Contract.Kind.RETURN)
    return [side for side in untouched[:20] if side.is_early]


def allocate(day: Day) -> None:
    """Alfa deals with some of its purchases, and leaves the rest to the silences."""
    office, sides = person(_ALFA), _purchases(day)
    if len(sides) < 4:
        return
    split, given, *whole = sides[:4]
    lot, size = split.contract.emission.multiple, split.contract.quantity
    do(allocating.allocate_sides, office, contracts=str(split), accounts="ALFA-1")
    if size > lot and not split.contract.undivided_side:
        parts = f"ALFA-1: {lot}; ALFA-2: {size - lot}"
        do(allocating.allocate_sides, office, contracts=str(split), accounts=parts)
    do(allocating.confirm_sides, office, contracts=str(split))
    rows = [(side.contract_id, "buy", "ALFA-2") for side in whole]
    content = write_csv(("contract", "side", "account"), rows).encode()
    allocating.upload_allocations(actor=office, content=content)
    terms = {"contracts": str(given), "custodian": "BANCO", "accounts": "BANCO-0"}
    attempt(allocating.give_up_sides, office, **terms)


def answer(day: Day) -> None:
    bank = person(_BANK)
    for offer in allocations.allocations(bank).filter(state=Allocation.State.GIVEN_UP):
        if day.number % 3 == 0:
            attempt(confirming.accept_give_up, bank, offer)
        elif day.number % 3 == 1:
            attempt(
                confirming.reject_give_up, bank, offer, reason="El cliente no dio instrucciones."
            )


def agree(day: Day) -> None:
    """Over days on which Delta does not trade."""
    broker, bank, place = person(_DELTA), person(_BANK), day.number % 12
    offer = place in (1, 2) and attempt(agreements.propose_agreement, broker, custodian="BANCO")
    if offer and place == 1:
        do(agreements.decline_agreement, bank, offer, reason="Falta el contrato firmado.")
    elif offer:
        do(agreements.accept_agreement, bank, offer)
        do(agreements.give_notice, broker, offer, reason="Era solo para esta semana.")


def ask_for_time(day: Day) -> None:
    office, place = person(_ALFA), day.number % 12
    batch = allocations.coming_batches(office).filter(day=day.date, cycle="deferred").first()
    if batch and place in (3, 4):
        terms = {"batch": batch.reference, "reason": "La subasta se asignó tarde."}
        if request := attempt(extensions.request_extension, office, **terms):
            if place == 3:
                do(extensions.grant_extension, person(_DESK), request, minutes=10)
            else:
                do(extensions.decline_extension, person(_DESK), request, reason="Hay tiempo.")


def settle_apart(day: Day) -> None:
    own = allocations.unsettled_sides(person(_ALFA)).filter(batch__day=day.date)
    if day.number % 12 == 7 and (side := own.filter(batch__state__in=Batch.GATHERING).first()):
        terms = {
            "contracts": side.contract_id,
            "reason": "El valor tiene un horario de pago propio.",
        }
        attempt(extraordinary.open_extraordinary, person(_DESK), **terms)


def collect(day: Day) -> None:
    """Delta has no dollars for its charges, so they are carried once. It funds the next ones in time."""
    if day.number % 12 in (8, 10):
        do(sheets.collect_charges, person(_DESK), member=THINLY_FUNDED, until=day.date)
    if day.number % 12 == 8:
        wrong = {"currency": clock.exchange().currency, "amount": 1000, "reference": "SINPE-0"}
        sent = do(deposits.announce_cash, person(_DELTA), **wrong)
        do(deposits.reject_deposit, person(_DESK), sent, reason="No aparece en el banco.")


def overreach(day: Day) -> None:
    """Delta's last purchase is larger than one before it, which the rulebook's order does badly with."""
    for auction in Auction.objects.filter(day=day.date, firm__code="TESORO", quote=Quote.PRICE):
        bids = day.number % 12 == 1 and not why_excluded(person(_DELTA), auction)
        for lots in (10, 300) if bids else ():
            quantity = auction.emission.multiple * lots
            attempt(bidding.place_bid, person(_DELTA), auction, price="99.85", quantity=quantity)


def fund(day: Day) -> None:
    """Delta pays for part of its purchases, and for a debit only once it has been carried."""
    member = person(_DELTA)
    was_carried = SheetItem.objects.filter(
        state=SheetItem.State.CARRIED, payer_id=member.firm_id or 0
    )
    for gap in outlook.gaps(member, day.date):
        if gap.account is None and was_carried.filter(currency=gap.asset).exists():
            pay_in(member, gap.asset, gap.short)
        elif gap.account is None and (part := _awkward_part(gap)):
            attempt(proposals.propose_extraction, person(_DESK), gap.batch)
            pay_in(member, gap.asset, part)
            if (
                best := attempt(proposals.propose_extraction, person(_DESK), gap.batch)
            ) and best.gain:
                do(proposals.adopt_proposal, person(_DESK), best)


def _awkward_part(gap: outlook.Gap) -> Decimal | None:
    """A part of what is short with which the rulebook's order is not the best, if there is one."""
    owed = obligations.queue(gap.batch).obligations
    rates, balances = obligations.rates(gap.batch, owed), obligations.resources(gap.batch)
    slot = Slot(gap.member.pk, None, gap.asset)
    debits = sorted(-one.movements().get(slot, ZERO) for one in owed)
    for part in (gap.short - debit for debit in debits if 0 < debit < gap.short):
        compared = optimum.compare(
            owed, {**balances, slot: balances[slot] + part}, rates, seconds=5
        )
        if compared.best != compared.rulebook:
            return part
    return None


def reconcile(day: Day) -> None:
    """The statement is the ledger's own, once with a balance left out."""
    if day.number % 12 in (4, 5):
        name, desk = depositories.names()[1], person(_DESK)
        held = depositories.balances(name, clock.now())
        rows = [(*slot, balance) for slot, balance in held.items()][day.number % 2 :]
        content = write_csv(("member", "account", "asset", "balance"), rows).encode()
        found = reconciling.upload_statement(
            actor=desk, depository=name, day=day.date, content=content
        )
        if found.breaks:
            do(reconciling.explain_breaks, desk, found, reason="La central corrigió su archivo.")


STEPS: list[Step] = [
    *((hour, lambda day: funding.look_ahead()) for hour in (time(8, 30), time(12, 25))),
    (time(8, 50), overreach),
    (time(10, 20), collect),
    (time(10, 40), settle_apart),
    (time(12, 30), ask_for_time),
    (time(14, 25), fund),
    (time(15, 10), allocate),
    (time(15, 20), answer),
    (time(15, 50), agree),
    (time(16, 50), reconcile),
]
