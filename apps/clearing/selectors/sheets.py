"""A settlement sheet's lines. They are the member's own side of everything, and name nobody else."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Case, Exists, OuterRef, Q, QuerySet, Value, When
from django.utils.translation import gettext_lazy as _

from apps.billing.models import Charge
from apps.clearing.models import Sheet, SheetItem
from apps.clearing.selectors.batches import legs_of, own, unsealed
from apps.clearing.selectors.obligations import Reduced, reductions
from apps.contracts.models import Contract, Share
from apps.core import clock
from apps.core.actors import Actor
from apps.core.rules.money import ZERO

STANDINGS = {
    "included": _("Included"),
    "extracted": _("Extracted"),
    "settled_late": _("Settled late"),
    "carried": SheetItem.State.CARRIED.label,
    "dropped": SheetItem.State.DROPPED.label,
}
_LEGS = {
    ("buyer", 1): _("Purchase"),
    ("seller", 1): _("Sale"),
    ("buyer", 2): _("Second leg: return of securities"),
    ("seller", 2): _("Second leg: repurchase"),
}


@dataclass(frozen=True, slots=True)
class SheetLine:
    """Signed as the member sees it: what it pays or delivers is negative."""

    description: object
    currency: str
    standing: str
    contract: int | None = None
    leg: int | None = None
    side: str = ""
    security: str = ""
    accounts: str = ""
    quantity: Decimal | None = None
    amount: Decimal = ZERO
    fees: Decimal = ZERO
    other: Decimal = ZERO

    @property
    def net(self) -> Decimal:
        return self.amount + self.fees + self.other

    @property
    def standing_label(self) -> object:
        return STANDINGS[self.standing]


@dataclass
class Total:
    currency: str
    receives: Decimal = ZERO
    pays: Decimal = ZERO
    fees: Decimal = ZERO
    other: Decimal = ZERO

    @property
    def net(self) -> Decimal:
        return self.receives + self.pays + self.fees + self.other


def sheets(viewer: Actor) -> QuerySet[Sheet]:
    rows = Sheet.objects.select_related("batch", "member").filter(own(viewer, "member_id"))
    return rows.order_by("-batch__day", "batch_id", "member__code")


def items(viewer: Actor) -> QuerySet[SheetItem]:
    """Show `payer_code` and `payee_code`, never the firms: they may be the sides of a blind contract."""

    def code(party: str) -> Case:
        is_known = Q(pk__isnull=not viewer.sees_all) | Q(**{party: viewer.firm_id or 0})
        return Case(
            When(Q(**{party: None}), Value(clock.exchange().name)),
            When(is_known, f"{party}__code"),
            default=Value(""),
        )

    rows = SheetItem.objects.select_related("batch").filter(own(viewer, "payer_id", "payee_id"))
    return rows.annotate(payer_code=code("payer"), payee_code=code("payee")).order_by("-pk")


def uncollected(charges: QuerySet[Charge]) -> QuerySet[Charge]:
    """Those that are on no sheet, and so are left for an invoice."""
    return charges.filter(~Exists(SheetItem.objects.filter(charge_id=OuterRef("pk"))))


def lines(viewer: Actor, sheet: Sheet) -> list[SheetLine]:
    member = sheet.member_id
    legs = legs_of(sheet.batch).filter(unsealed() if viewer.is_staff else Q())
    found, reduced = [], reductions(legs)
    for side in Contract.Side.values:
        mine = legs.filter(**{f"contract__{side}_member_id": member})
        split = defaultdict(list)
        shares = Share.objects.filter(side=side, contract_id__in=mine.values("contract_id"))
        for number, code in shares.order_by("pk").values_list("contract_id", "account__code"):
            split[number].append(code)
        terms = ("currency", "emission__code", "quantity", "placement_commission", "trust_side")
        of_side = (
            f"{side}_{name}" for name in ("account__code", "commission", "ticket_fee", "vat")
        )
        columns = (f"contract__{name}" for name in (*terms, *of_side))
        for pk, number, leg, amount, case, *rest in mine.values_list(
            "pk", "contract_id", "number", "amount", "shortfall__state", *columns
        ):
            currency, security, quantity, placement, trust_side, account, *fees = rest
            retired, credit = reduced.get(pk, Reduced())
            sign = 1 if (side == "buyer") == (leg == 1) else -1
            line = SheetLine(
                description=_LEGS[side, leg],
                currency=currency,
                standing={None: "included", "settled": "settled_late"}.get(case, "extracted"),
                contract=number,
                leg=leg,
                side=side,
                security=security,
                accounts=", ".join(split.get(number, [account])),
                quantity=None if trust_side in (side, "both") else sign * (quantity - retired),
                amount=ZERO - sign * amount,
                fees=ZERO - sum(fees, ZERO) if leg == 1 else ZERO,
                other=ZERO + sign * (credit + (placement if leg == 1 else ZERO)),
            )
            found.append(line)
    found.sort(key=lambda line: (line.contract, line.leg, line.side))
    for item in sheet.batch.items.filter(Q(payer_id=member) | Q(payee_id=member)).order_by("pk"):
        amount = item.amount if item.payee_id == member else -item.amount
        standing = item.state if item.state in SheetItem.LEFT_OUT else "included"
        fee, other = (amount, ZERO) if item.charge_id else (ZERO, amount)
        found.append(SheetLine(str(item), item.currency, standing, fees=fee, other=other))
    return found


def totals(sheet_lines: list[SheetLine]) -> list[Total]:
    """Of what is included. Each net is the member's cash position in the batch."""
    found: dict[str, Total] = {}
    for line in sheet_lines:
        total = found.setdefault(line.currency, Total(line.currency))
        if line.standing == "included":
            total.receives += max(line.amount, ZERO)
            total.pays += min(line.amount, ZERO)
            total.fees += line.fees
            total.other += line.other
    return [found[currency] for currency in sorted(found)]
