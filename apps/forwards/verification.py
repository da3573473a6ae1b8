from collections.abc import Iterator
from decimal import Decimal

from apps.core.verification import check
from apps.forwards.models import FxForward
from apps.forwards.services import PRODUCT
from apps.registrations.models import Registration


@check
def forwards_are_what_was_confirmed() -> Iterator[str]:
    """Every confirmed registration of an FX forward is in the registry, on its own terms, and no other."""
    confirmed = Registration.objects.filter(product=PRODUCT, state=Registration.State.CONFIRMED)
    agreed = {
        pk: (terms["buyer"], terms["seller"], Decimal(terms["notional"]), Decimal(terms["price"]))
        for pk, terms in confirmed.values_list("pk", "terms")
    }
    columns = ("registration", "buyer__code", "seller__code", "notional", "price")
    recorded = {pk: tuple(terms) for pk, *terms in FxForward.objects.values_list(*columns)}
    for pk in agreed.keys() | recorded.keys():
        if agreed.get(pk) != recorded.get(pk):
            yield f"Registration {pk} disagrees with the registry of forwards"
