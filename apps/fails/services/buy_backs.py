"""What is bought in for an issuer's reverse auction leaves circulation, as the sale itself would have."""

from django.db.models import QuerySet

from apps.auctions.models import Allotment, Auction
from apps.clearing.models import Batch
from apps.clearing.selectors import obligations
from apps.clearing.selectors.batches import legs_in
from apps.clearing.services import curing, scheduling
from apps.contracts.models import Leg
from apps.emissions import services as emissions
from apps.emissions.models import Movement
from apps.fails.models import Execution, Fail
from apps.fails.rules.remedies import Lack
from apps.ledger.models import Entry
from apps.ledger.services import posting
from apps.ledger.services.posting import Key


def _is_bought_back(fail: Fail) -> bool:
    """A buy-in can fail in turn, and be bought in again."""
    if earlier := Execution.objects.filter(contract=fail.contract_id).first():
        return not earlier.fail.buyer_defaults and _is_bought_back(earlier.fail)
    return Allotment.objects.filter(
        contract=fail.contract_id, bid__auction__purpose=Auction.Purpose.BUY_BACK
    ).exists()


def _cancel(legs: QuerySet[Leg]) -> None:
    bought = Execution.objects.filter(
        fail__lack=Lack.SECURITIES, contract__in=legs.values("contract")
    )
    for made in bought.select_related("fail__emission").order_by("pk"):
        if _is_bought_back(made.fail):
            (one,) = obligations.deliveries(Leg.objects.filter(contract=made.contract_id)).values()
            emission, reference = emissions.flow.lock(made.fail.emission), f"C-{made.contract_id}"
            amounts = {
                Key(one.buyer, one.buyer_account, emission.code): -one.quantity,
                posting.outside(emission.code): one.quantity,
            }
            posting.post(Entry.Kind.CANCELLATION, reference, amounts)
            emissions.record_movement(emission, Movement.Kind.BOUGHT_BACK, -one.quantity, reference)


def _follow_batch(batch: Batch) -> None:
    if batch.state == Batch.State.SETTLED:
        _cancel(legs_in(batch))


scheduling.flow.followers.append(_follow_batch)
curing.SETTLED_LATE.append(_cancel)
