"""What legs and sheet items oblige each member to deliver: one by one, or netted by the database.

`verify` holds the ledger, which `nets` moved, against the sum of `deliveries`.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import QuerySet

from apps.clearing.models import Batch, Reduction, SheetItem
from apps.clearing.rules.extraction import Group, rank
from apps.clearing.rules.netting import Bundle, Delivery, Obligation, Payment, Slot, Transfer
from apps.clearing.selectors import ties
from apps.clearing.selectors.batches import legs_in
from apps.contracts.models import Leg, Share
from apps.core import clock, prepared
from apps.core.rules.money import ZERO, apportion
from apps.emissions.models import Emission
from apps.issuers.models import Issuer
from apps.ledger.models import Account
from apps.marketdata.selectors import conversion
from apps.participants.selectors import trust_account
from apps.rulebook.selectors import parameters

Nets = dict[Slot[int], Decimal]
BatchKey = tuple[date, str, int]

_LEGS_A_READ = 5000
_OF_CONTRACT = (
    *("emission__code", "quantity", "currency", "placement_commission", "trust_side"),
    *("buyer_member_id", "buyer_account_id", "seller_member_id", "seller_account_id"),
    *(
        f"{side}_{fee}"
        for side in ("buyer", "seller")
        for fee in ("commission", "ticket_fee", "vat")
    ),
)
_COLUMNS = ("contract_id", "number", "amount", *(f"contract__{name}" for name in _OF_CONTRACT))

_NETTING = """
    WITH leg (day, cycle, cut, emission_id, contract_id, number, amount, {names})
    AS NOT MATERIALIZED ({legs})
    SELECT day, cycle, cut, member, account, emission.code, quantity FROM (
        SELECT CASE WHEN trust_side = s.side THEN %s::bigint ELSE coalesce(share.account_id, s.account) END
                AS account,
            CASE WHEN trust_side = s.side THEN %s::bigint ELSE s.member END AS member,
            emission_id, day, cycle, cut,
            sum(CASE number WHEN s.receives THEN coalesce(share.quantity, leg.quantity)
                ELSE -coalesce(share.quantity, leg.quantity) END) AS quantity
        FROM leg CROSS JOIN LATERAL (VALUES
            ('buyer', buyer_member_id, buyer_account_id, 1),
            ('seller', seller_member_id, seller_account_id, 2)
        ) s (side, member, account, receives)
        LEFT JOIN contracts_share share ON (share.contract_id, share.side) = (leg.contract_id, s.side)
        WHERE trust_side <> 'both'
        GROUP BY 1, 2, 3, 4, 5, 6
    ) total JOIN emissions_emission emission ON emission.id = emission_id
    UNION ALL
    SELECT day, cycle, cut, s.member, NULL::bigint, currency, sum(s.amount) FROM (
        SELECT day, cycle, cut, currency, buyer_member_id, seller_member_id,
            sum(CASE number WHEN 1 THEN amount - placement_commission ELSE -amount END) AS paid,
            sum((2 - number) * (buyer_commission + buyer_ticket_fee + buyer_vat)) AS buyer_fees,
            sum((2 - number) * (seller_commission + seller_ticket_fee + seller_vat)) AS seller_fees
        FROM leg GROUP BY 1, 2, 3, 4, 5, 6
    ) pair CROSS JOIN LATERAL (VALUES
        (buyer_member_id, -paid - buyer_fees),
        (seller_member_id, paid - seller_fees),
        (NULL::bigint, buyer_fees + seller_fees)
    ) s (member, amount)
    GROUP BY 1, 2, 3, 4, 5, 6
"""


def _trust() -> tuple[int, int] | None:
    account = trust_account()
    return (account.custodian_id, account.pk) if account else None


def key_of(batch: Batch) -> BatchKey:
    return batch.day, batch.cycle, batch.cut


def nets_by_batch(legs: QuerySet[Leg], items: QuerySet[SheetItem]) -> dict[BatchKey, Nets]:
    """Every position that the legs and items touch, even if it comes to zero."""
    found: dict[BatchKey, Nets] = defaultdict(dict)
    chosen = legs.order_by().values_list(
        "settlement_date", "cycle", "cut", "contract__emission_id", *_COLUMNS
    )
    try:
        sql, values = chosen.query.sql_with_params()
    except EmptyResultSet:
        pass
    else:
        with connection.cursor() as cursor:
            cursor.execute(
                _NETTING.format(names=", ".join(_OF_CONTRACT), legs=sql),
                (*values, *reversed(_trust() or (None, None))),
            )
            for day, cycle, cut, member, account, asset, total in cursor.fetchall():
                found[day, cycle, cut][Slot(member, account, asset)] = total
    if reduced := list(reductions(legs)):
        few = Leg.objects.filter(pk__any=reduced)
        keys = {row[0]: row[1:] for row in few.values_list("pk", "settlement_date", "cycle", "cut")}
        for sign, owed in ((-1, deliveries(few, as_of=date.min)), (1, deliveries(few))):
            for pk, delivery in owed.items():
                totals = found[keys[pk]]
                for slot, amount in delivery.movements().items():
                    totals[slot] = totals.get(slot, ZERO) + sign * amount
    for item in items.select_related("batch"):
        totals = found[key_of(item.batch)]
        for slot, amount in transfer(item).movements().items():
            totals[slot] = totals.get(slot, ZERO) + amount
    return found


def nets(batch: Batch, legs: QuerySet[Leg]) -> Nets:
    """Of these legs of the batch, and of its items."""
    return nets_by_batch(legs, items_in(batch))[key_of(batch)]


def items_in(batch: Batch) -> QuerySet[SheetItem]:
    return batch.items.exclude(state__in=SheetItem.LEFT_OUT)


def transfer(item: SheetItem) -> Transfer[int]:
    return Transfer(item.payer_id, item.payee_id, item.amount, item.currency)


class Reduced(NamedTuple):
    """What amortisations have taken off a leg's face value, and off its buyer's payment."""

    quantity: Decimal = ZERO
    credit: Decimal = ZERO


def reductions(legs: QuerySet[Leg]) -> dict[int, Reduced]:
    """By leg, for the few that have any."""
    return _summed(Reduction.objects.filter(leg__in=legs.values("pk")))


def _summed(rows: Iterable[Reduction]) -> dict[int, Reduced]:
    totals: dict[int, Reduced] = {}
    for row in rows:
        quantity, credit = totals.get(row.leg_id, Reduced())
        totals[row.leg_id] = Reduced(quantity + row.quantity, credit + row.credit)
    return totals


def _reduce(whole: Delivery[int], by: Reduced) -> Delivery[int]:
    left = whole.quantity - by.quantity

    def scaled(shares: tuple[tuple[int, Decimal], ...]) -> tuple[tuple[int, Decimal], ...]:
        parts = apportion(left, [size for _account, size in shares]) if shares else []
        return tuple((share[0], part) for share, part in zip(shares, parts, strict=True))

    return replace(
        whole,
        quantity=left,
        payments=(*whole.payments, Payment(whole.seller, whole.buyer, by.credit)),
        buyer_shares=scaled(whole.buyer_shares),
        seller_shares=scaled(whole.seller_shares),
    )


def deliveries(legs: QuerySet[Leg], as_of: date = date.max) -> dict[int, Delivery[int]]:
    """By leg, in the order in which they were traded, after the amortisations up to `as_of`."""
    rows = legs.order_by("contract_id", "number").values_list("id", *_COLUMNS)
    found, trust = dict[int, Delivery[int]](), _trust()
    unread = rows.iterator(chunk_size=_LEGS_A_READ)
    while some := list(islice(unread, _LEGS_A_READ)):
        found |= _deliveries(some, trust, as_of)
    return found


@prepared.Query
def _shares(contract_ids: list[int]) -> QuerySet[Share]:
    return Share.objects.filter(contract__id__any=contract_ids).order_by("pk")


@prepared.Query
def _reductions(leg_ids: list[int], as_of: date) -> QuerySet[Reduction]:
    return Reduction.objects.filter(leg__id__any=leg_ids, day__lte=as_of)


def _deliveries(
    rows: Sequence[Any], trust: tuple[int, int] | None, as_of: date
) -> dict[int, Delivery[int]]:
    shares: dict[tuple[int, str], tuple[tuple[int, Decimal], ...]] = defaultdict(tuple)
    for share in _shares([row[1] for row in rows]):
        shares[share.contract_id, share.side] += ((share.account_id, share.quantity),)
    found = {}
    for pk, contract, number, amount, *terms in rows:
        security, quantity, currency, placement, trust_side = terms[:5]
        buyer, seller, fees = terms[5:7], terms[7:9], terms[9:]
        keepers = [trust if trust_side in (side, "both") else None for side in ("buyer", "seller")]
        split = [shares.get((contract, side), ()) for side in ("buyer", "seller")]
        payments = [
            Payment(buyer[0], None, sum(fees[:3], ZERO)),
            Payment(seller[0], None, sum(fees[3:], ZERO)),
            Payment(seller[0], buyer[0], placement),
        ]
        if number == 2:
            buyer, seller, payments, split, keepers = seller, buyer, [], split[::-1], keepers[::-1]
        due = tuple(payment for payment in payments if payment.amount)
        found[pk] = Delivery(
            *(security, quantity, amount, currency, buyer[0], buyer[1], seller[0], seller[1]),
            *(due, split[0], split[1], keepers[0], keepers[1]),
        )
    for pk, reduced in _summed(_reductions(list(found), as_of)).items():
        found[pk] = _reduce(found[pk], reduced)
    return found


@dataclass(frozen=True)
class Queue:
    """A batch's obligations, the first to be extracted last. A key is "leg" or "item", and an id.

    Legs that are tied are one obligation, under the key of the one that would be extracted last.
    """

    keys: list[tuple[str, int]]
    obligations: list[Obligation[int]]


def queue(batch: Batch, legs: QuerySet[Leg] | None = None, *, tied: bool = True) -> Queue:
    """Of the whole batch or, given `legs`, of those alone. Unless `tied`, each leg is by itself."""
    items = items_in(batch) if legs is None else SheetItem.objects.none()
    legs = legs_in(batch) if legs is None else legs
    terms = legs.values_list(
        "pk",
        "number",
        "contract__kind",
        "contract__emission__issuer__sector",
        "contract__emission__maturity",
        "contract__emission__segment",
    )
    ranks = {
        pk: rank(
            kind,
            number,
            is_public=sector == Issuer.Sector.PUBLIC,
            is_debt=bool(maturity),
            is_standard=segment == Emission.Segment.STANDARD,
        )
        for pk, number, kind, sector, maturity, segment in terms
    }
    owed: dict[int, Obligation[int]] = dict(deliveries(legs))
    for group in ties.groups(legs) if tied else ():
        last = max(group, key=ranks.__getitem__)
        owed[last] = Bundle(tuple(owed[pk] if pk == last else owed.pop(pk) for pk in group))
    entries = [(ranks[pk], ("leg", pk), one) for pk, one in owed.items()]
    for item in items.order_by("pk"):
        turn = Group.FEES if item.charge_id else Group.OTHER_DEBITS
        entries.append(((turn, 0), ("item", item.pk), transfer(item)))
    entries.sort(key=lambda entry: entry[0], reverse=True)  # which keeps the order of time
    return Queue([entry[1] for entry in entries], [entry[2] for entry in entries])


def resources(batch: Batch) -> Nets:
    """What each slot could put into the batch, read without a lock: blocked for it, or available."""
    found: Nets = defaultdict(Decimal)
    free = Account.objects.filter(purpose=Account.Purpose.AVAILABLE, balance__gt=0)
    for member, account, asset, amount in free.values_list(
        "member_id", "custody_id", "asset", "balance"
    ).union(batch.positions.values_list("member_id", "account_id", "asset", "blocked"), all=True):
        found[Slot(member, account, asset)] += amount
    return found


def rates(batch: Batch, obligations: list[Obligation[int]]) -> dict[str, Fraction]:
    """Each currency in the local one, at the latest selling rate."""
    age = parameters(batch.day).count("fees.rate_max_age_days")
    dates = {"trade_date": batch.day, "settlement_date": batch.day}
    return {
        code: conversion(code, clock.exchange().currency, **dates, max_age_days=age)
        for code in {obligation.currency for obligation in obligations}
    }
