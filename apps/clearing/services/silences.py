"""Positive silence (Reglas, settlement section 2)."""

from datetime import time

from apps.clearing.models import Allocation, Batch, Silence
from apps.clearing.selectors import batches as selectors
from apps.clearing.services import confirming
from apps.core import clock
from apps.core.actors import CLOCK
from apps.core.rules.refusals import Text

State = Allocation.State


def confirm_pending(batch: Batch, silence: Silence) -> Text:
    """Gives what it did, for the batch's history.

    A side that nobody touched is confirmed in its default account by the batch's count of
    silences alone: no row is written for it.
    """
    midnight, is_eve = clock.at(batch.day, time.min), silence < Silence.BROKERS
    own = batch.allocations.filter(is_early=is_eve)
    if silence in (Silence.EVE_BROKERS, Silence.BROKERS):
        legs = selectors.legs_of(batch).filter(number=1)
        if batch.is_deferred:
            legs = legs.filter(**{f"contract__traded_at__{'lt' if is_eve else 'gte'}": midnight})
        return Text(
            "%(silence)s. Left in their default account: %(untouched)s. "
            "Allocations confirmed: %(confirmed)s.",
            silence=silence.label,
            untouched=2 * legs.count() - own.filter(state__in=Allocation.LIVE).count(),
            confirmed=confirming.confirm_allocation.for_all(own, actor=CLOCK),
        )

    # A contract that settles on the day of its trade passes to a custodian only with its consent.
    unanswered = own.filter(state=State.GIVEN_UP)
    lapsing = unanswered.filter(contract__traded_at__gte=midnight)
    confirming.tell_brokers(
        lapsing, Text("A give-up was not accepted: your firm settles that contract.")
    )
    lapsed = confirming.reject_give_up.for_all(lapsing, actor=CLOCK)
    confirming.take_over(unanswered)
    return Text(
        "%(silence)s. Allocations confirmed: %(confirmed)s. Give-ups accepted: %(accepted)s. "
        "Same-day give-ups lapsed: %(lapsed)s.",
        silence=silence.label,
        confirmed=confirming.reconfirm_allocation.for_all(own, actor=CLOCK),
        accepted=confirming.accept_give_up.for_all(unanswered, actor=CLOCK),
        lapsed=lapsed,
    )
