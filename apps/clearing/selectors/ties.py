"""Contracts that settle together or not at all (Reglas, Generalidades section 4, 2c). Unscoped."""

from collections import defaultdict

from django.db.models import QuerySet

from apps.clearing.models import Tie
from apps.contracts.models import Contract, Leg
from apps.core import prepared


def groups(legs: QuerySet[Leg]) -> list[list[int]]:
    """Those of `legs` that are tied to one another, in the order in which they were traded."""
    found = defaultdict(list)
    tied = legs.filter(contract__tie__isnull=False).order_by("contract_id")
    for name, pk in tied.values_list("contract__tie__name", "pk"):
        found[name].append(pk)
    return [group for group in found.values() if len(group) > 1]


def with_tied(legs: QuerySet[Leg]) -> QuerySet[Leg]:
    """These, and all that are tied to them. It selects the same rows once they have moved."""
    given = list(legs.values_list("pk", flat=True))
    return Leg.objects.filter(pk__any=[*given, *_tied_to(given)])


@prepared.Query
def _tied_to(leg_ids: list[int]) -> QuerySet[Leg, int]:
    names = Tie.objects.filter(contract__legs__id__any=leg_ids).values("name")
    return Leg.objects.filter(contract__tie__name__in=names).values_list("pk", flat=True)


def others(contract_id: int) -> QuerySet[Contract]:
    """The contracts tied to this one, whatever has become of them."""
    name = Tie.objects.filter(contract_id=contract_id).values("name")
    tied = Contract.objects.filter(tie__name__in=name).exclude(pk=contract_id)
    return tied.select_related("emission__issuer__firm").order_by("pk")
