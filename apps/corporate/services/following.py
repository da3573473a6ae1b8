"""What an issuer's payments mean for the market's notices and for the amount outstanding."""

from apps.bulletins import services as bulletins
from apps.core.rules.refusals import Text
from apps.corporate.services.splits import dates_of
from apps.emissions import services as emissions
from apps.emissions.models import Movement
from apps.payments import rules
from apps.payments.models import Payment
from apps.payments.services.scheduling import flow


def _follow_payment(payment: Payment) -> None:
    if payment.state == Payment.State.ANNOUNCED and payment.kind == Payment.Kind.DIVIDEND:
        amount = Text(
            "%(amount)s %(currency)s for each unit, before tax.",
            amount=payment.per_unit,
            currency=payment.currency,
        )
        dates = Text(
            "It is for the holders at the close of %(record)s.", record=payment.record_date
        )
        bulletins.disclose(
            Text("%(text)s", text=payment),
            amount,
            dates_of(payment) if payment.ex_from else dates,
            emission=payment.emission,
            url=payment.get_absolute_url(),
        )
    elif payment.state == Payment.State.PAID and payment.retired_pct:
        emission = emissions.flow.lock(payment.emission)
        repaid = rules.retired(emission.outstanding, payment.retired_pct)
        emissions.record_movement(emission, Movement.Kind.REPAID, -repaid, payment.reference)


flow.followers.append(_follow_payment)
