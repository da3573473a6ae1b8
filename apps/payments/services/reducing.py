"""An amortisation that falls between a sale and its settlement. The seller has that much less to deliver."""

from decimal import Decimal
from fractions import Fraction

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.clearing.models import Batch, Reduction
from apps.clearing.selectors import obligations
from apps.clearing.services import blocking, scheduling, shortfalls
from apps.contracts import services as contracts
from apps.contracts.models import Contract, Leg
from apps.core.actors import Actor, Role
from apps.core.rules.money import ZERO, cents, percent
from apps.core.rules.refusals import Text
from apps.core.services import notices
from apps.core.wording import Remark
from apps.payments import rules, selectors
from apps.payments.models import Payment

_UNSETTLED = [Contract.State.PENDING, Contract.State.EXTRACTED]


@contracts.flow.transition(_UNSETTLED, None, _("Reduce by an amortisation"))
def reduce_contract(
    contract: Contract, *, actor: Actor, payment: Payment, leg: Leg, earlier: obligations.Reduced
) -> Remark:
    """A buyer that should already have held it gets the principal. Any other pays pro rata."""
    left = contract.quantity - earlier.quantity
    retired = rules.retired_in_transit(left, payment.retired_pct or ZERO)
    if leg.settlement_date <= payment.record_date:
        price = percent(payment.emission.redemption_pct or 0) * Fraction(contract.factor)
    else:
        price = Fraction(leg.amount - earlier.credit) / Fraction(left or Decimal(1))
    credit = cents(Fraction(retired) * price)
    Reduction.objects.create(leg=leg, day=payment.due_on, quantity=retired, credit=credit)
    return Text(
        "It now delivers %(quantity)s, and the buyer pays %(credit)s %(currency)s less.",
        quantity=left - retired,
        credit=credit,
        currency=contract.currency,
    )


def reduce_contracts(payment: Payment) -> None:
    """As the holders are recorded. Repos are left to their own product."""
    found = Leg.objects.filter(
        settled_at=None,
        contract__emission=payment.emission,
        contract__kind__in=(Contract.Kind.SALE, Contract.Kind.PRIMARY),
        contract__traded_at__lt=selectors.recorded_at(payment),
    )
    if not (ids := list(found.values_list("pk", flat=True))):
        return
    legs = Leg.objects.filter(pk__any=ids)
    netted = Batch.objects.filter(
        day__in=legs.values("settlement_date"), state__in=(*Batch.BLOCKING, Batch.State.READY)
    )
    held = scheduling.hold(netted.values_list("pk", flat=True), alone=True)
    earlier, firms = obligations.reductions(legs), set()
    for leg in legs.select_related("contract").order_by("contract_id"):
        contract, before = leg.contract, earlier.get(leg.pk, obligations.Reduced())
        reduce_contract.if_open(contract, payment=payment, leg=leg, earlier=before)
        firms |= {contract.buyer_id, contract.buyer_member_id}
        firms |= {contract.seller_id, contract.seller_member_id}
    for batch in held.values():
        blocking.renet(batch)
    shortfalls.restate(legs)
    notices.notify(
        notices.people_at(firms, Role.BACK_OFFICE),
        Text("%(row)s has reduced your firm's unsettled contracts in that security.", row=payment),
        f"{reverse('contract:list')}?emission={payment.emission_id}",
    )
