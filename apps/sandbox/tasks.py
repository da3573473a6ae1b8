from celery import shared_task

from apps.core import clock
from apps.sandbox import services


@shared_task
def invent_rates() -> None:
    """A sandbox left running overnight still has the day's rates."""
    if clock.exchange().is_sandbox:
        services.invent_rates()
