from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

from django.db.models import QuerySet, Sum

from apps.clearing import selectors
from apps.clearing.models import Batch, Position
from apps.clearing.rules.netting import Slot, net
from apps.contracts.models import Leg
from apps.core.verification import check
from apps.ledger.models import Account, Entry, Line

_ACCOUNT = ("account__member_id", "account__custody_id", "account__asset")


def _totals(rows: QuerySet, slot: tuple[str, ...], column: str) -> dict[Slot[int], Decimal]:
    sums = rows.order_by().values_list(*slot).annotate(total=Sum(column))
    return {Slot(*row[:3]): row[3] for row in sums if row[3]}


def _differences(
    expected: dict[Slot[int], Decimal], found: dict[Slot[int], Decimal]
) -> Iterator[str]:
    for slot in expected.keys() | found.keys():
        if expected.get(slot) != found.get(slot):
            yield f"{slot}: expected {expected.get(slot, 0)}, the ledger has {found.get(slot, 0)}"


@check
def settlements_follow_from_contracts() -> Iterator[str]:
    """The ledger's settlements are exactly the net of the settled legs, fees included."""
    expected: Counter[Slot[int]] = Counter()
    for day in Leg.objects.dates("settlement_date", "day"):
        legs = Leg.objects.filter(settlement_date=day).exclude(settled_at=None)
        expected.update(net(selectors.deliveries(legs).values()))
    lines = Line.objects.filter(entry__kind__in=[Entry.Kind.SETTLEMENT, Entry.Kind.LATE_SETTLEMENT])
    owed = {slot: Decimal(total) for slot, total in expected.items() if total}
    yield from _differences(owed, _totals(lines, _ACCOUNT, "amount"))


@check
def blocked_balances_belong_to_batches() -> Iterator[str]:
    """Whatever is blocked is blocked for a batch that has yet to settle."""
    expected = _totals(Position.objects.all(), ("member_id", "account_id", "asset"), "blocked")
    accounts = Account.objects.filter(purpose=Account.Purpose.BLOCKED)
    yield from _differences(
        expected, _totals(accounts, ("member_id", "custody_id", "asset"), "balance")
    )


@check
def no_leg_is_forgotten() -> Iterator[str]:
    """Every unsettled leg is in a batch to come, or in an open shortfall."""
    coming = Batch.objects.exclude(state=Batch.State.SETTLED).values("day")
    waiting = Leg.objects.filter(settled_at=None).exclude(shortfall__state="open")
    for leg in waiting.exclude(shortfall=None, settlement_date__in=coming):
        yield f"Leg {leg} will never settle"
    for leg in Leg.objects.exclude(settled_at=None).filter(shortfall__state="open"):
        yield f"Leg {leg} has settled, but its shortfall is open"
