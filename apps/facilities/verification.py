from collections.abc import Iterator

from django.db.models import F, Q, Sum

from apps.core.rules.money import cents
from apps.core.verification import check
from apps.facilities.models import Acceptance, CurrencyOffer, Take


@check
def currency_offers_add_up_to_their_contracts() -> Iterator[str]:
    """What has been taken of each currency offer is what its contracts total."""
    offers = CurrencyOffer.objects.annotate(made=Sum("takes__contract__quantity", default=0))
    for offer in offers.exclude(made=F("taken")):
        yield f"Currency offer {offer.pk} has {offer.taken} taken, and contracts for {offer.made}"
    for take in Take.objects.select_related("contract").iterator():
        if take.contract.amount != cents(take.contract.quantity * take.contract.price):
            yield f"Contract {take.pk} is not for its amount at its rate"


@check
def acceptances_are_their_securities() -> Iterator[str]:
    """Every acceptance in custody is one security, for its face value and date."""
    same = Q(emission__placed=F("face"), emission__maturity=F("maturity"))
    held = Acceptance.objects.filter(state=Acceptance.State.DEPOSITED)
    for bill in held.exclude(pk__in=held.filter(same)):
        yield f"Acceptance {bill.pk} is not its security"
