from celery import shared_task

from apps.feeds import services


@shared_task
def mark() -> None:
    """For clients that ask from a time of their own, rather than from an answer's."""
    services.mark()
    services.thin_out()
