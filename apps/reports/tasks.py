from celery import shared_task

from apps.reports.services import exporting


@shared_task
def export() -> None:
    """Beat sends it too, in case a nudge was lost or a worker died."""
    while exporting.make_next():
        pass
