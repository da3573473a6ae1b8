"""A banker's acceptance that its bank does not pay (Reglas, ACEP section 5c)."""

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.actors import OPERATIONS, Actor, Role
from apps.core.forms import ReasonForm
from apps.core.rules.money import ZERO
from apps.core.rules.refusals import Text
from apps.core.services import notices
from apps.emissions.models import Emission
from apps.ledger.models import Entry
from apps.ledger.services import posting
from apps.ledger.services.posting import Key, Purpose
from apps.payments.models import Payment
from apps.payments.services.scheduling import flow


@flow.transition(
    [Payment.State.DUE],
    Payment.State.DISHONOURED,
    _("Hand the bill to its holder"),
    by=[OPERATIONS],
    when=lambda payment: payment.emission.segment == Emission.Segment.ACCEPTANCE,
    form=ReasonForm,
    second_person=True,
    grave=True,
)
def dishonour_acceptance(payment: Payment, *, actor: Actor, reason: str) -> None:
    """It leaves custody, and its holder enforces it at law. The exchange will no longer collect it."""
    code, held = payment.emission.code, list(payment.entitlements.all())
    amounts = {
        Key(one.member_id, one.account_id, code, Purpose.REDEEMING): -one.retired for one in held
    }
    amounts[posting.outside(code)] = -sum(amounts.values(), ZERO)
    posting.post(Entry.Kind.PAID_OUT, payment.reference, amounts)
    notices.notify(
        notices.people_at({one.member_id for one in held}, Role.BACK_OFFICE),
        Text("%(row)s: %(state)s.", row=payment, state=Payment.State.DISHONOURED.label),
        f"{reverse('entitlement:list')}?payment={payment.pk}",
    )
