"""Charging the tariff's fees for events. Callers are inside the event's own transaction."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import Model

from apps.billing.models import Charge
from apps.core import clock, wording
from apps.core.models.base import subject
from apps.core.rules.money import cents, percent
from apps.core.rules.refusals import Text
from apps.rulebook import selectors as rulebook


@dataclass(frozen=True)
class Cause:
    firm_id: int
    row: Model
    why: Text
    occasion: str = ""
    times: int = 1


def charge(fee: str, causes: Sequence[Cause]) -> None:
    """Charge today's amount of the parameter `fee`, with VAT. A repeated cause is charged once."""
    if not causes:
        return
    now = clock.now()
    parameters = rulebook.parameters(now.date())
    charges = []
    for cause in causes:
        amount = cents(parameters.figure(fee) * cause.times)
        charges.append(
            Charge(
                **subject(cause.row),
                firm_id=cause.firm_id,
                at=now,
                fee=fee,
                occasion=cause.occasion,
                wording=wording.shown_in_each_language(cause.why),
                currency=rulebook.rulebook().tariff_currency,
                amount=amount,
                vat=cents(percent(amount * parameters.figure("fees.vat_pct"))),
            )
        )
    Charge.objects.bulk_create(charges, batch_size=2000, ignore_conflicts=True)
