"""A forward's buyer posts margin, and its seller pledges the security (Reglas, Garantías section 5)."""

from collections.abc import Sequence

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from apps.contracts import services as contracts
from apps.contracts.models import Contract, Leg
from apps.core import clock
from apps.core.actors import OPERATIONS, Role
from apps.core.rules.money import ZERO
from apps.core.rules.refusals import Conflict, Text
from apps.core.services import notices
from apps.margins.models import Collateral, Cover, Debt
from apps.margins.services import trust
from apps.margins.services.flows import hold_trust
from apps.trading.services.deals import FORWARDS_STRUCK

Kind, Origin = Cover.Kind, Collateral.Origin


def _cover(contract: Contract, kind: str, side: str) -> Cover:
    whose = {
        f"{name}_id": getattr(contract, f"{side}{suffix}_id")
        for name, suffix in (("member", "_member"), ("firm", ""), ("account", "_account"))
    }
    return Cover(kind=kind, currency=contract.currency, contract=contract, **whose)


def _lot(cover: Cover, origin: str) -> Collateral:
    emission = cover.contract.emission
    return Collateral(
        cover=cover,
        origin=origin,
        emission=emission,
        asset=emission.code,
        quantity=cover.contract.quantity,
        account=cover.account,
    )


def _open(numbers: Sequence[int]) -> None:
    """The buyer is valued as if it held what it will receive, and owed the price."""
    hold_trust()
    made = list(Contract.objects.filter(pk__any=numbers).select_related("emission").order_by("pk"))
    purchases = [_cover(contract, Kind.PURCHASE, "buyer") for contract in made]
    sales = [_cover(contract, Kind.SALE, "seller") for contract in made]
    debts = [
        Debt(
            cover=cover,
            contract=one,
            principal=one.amount,
            rate_pct=ZERO,
            starts_on=clock.today(),
            ends_on=one.settlement_date,
            final=one.amount,
        )
        for cover, one in zip(purchases, made, strict=True)
    ]
    trust.open_all(
        [*purchases, *sales], [_lot(cover, Origin.EXPECTED) for cover in purchases], debts
    )
    _pledge(sales)


def _pledge(sales: Sequence[Cover]) -> None:
    lacking = []
    for cover in sales:
        lot = _lot(cover, Origin.UNDERLYING)
        try:
            with transaction.atomic():
                trust.move([lot], f"C-{cover.contract_id}", inward=True)
        except Conflict:
            lacking.append(cover)
        else:
            lot.save()
    if lacking:
        text = Text("A forward sale's securities are not in its account, and could not be pledged.")
        people = notices.people_at(
            {cover.member_id for cover in lacking}, Role.BACK_OFFICE
        ) | notices.people([OPERATIONS])
        notices.notify(people, text, f"{reverse('cover:list')}?standing=unpledged")


def keep_pledges() -> None:
    """Each morning: free what is delivered today, before it is blocked, and try again for the rest."""
    sales = Cover.objects.filter(kind=Kind.SALE, state=Cover.State.OPEN)
    trust.release_all(sales.filter(contract__settlement_date__lte=clock.today()), "G")
    _pledge(
        list(
            sales.filter(collateral=None)
            .select_related("contract__emission", "account")
            .order_by("pk")
        )
    )


def _settled(legs: QuerySet[Leg]) -> None:
    purchases = Cover.objects.filter(kind=Kind.PURCHASE, state=Cover.State.OPEN)
    if purchases.exists():
        trust.release_all(purchases.filter(contract__in=legs.values("contract")), "G")


FORWARDS_STRUCK.append(_open)
contracts.HANDLERS[Contract.Kind.SALE] = contracts.Handler(settled=_settled)
