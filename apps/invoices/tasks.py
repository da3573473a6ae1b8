from celery import shared_task

from apps.invoices.services import months


@shared_task
def begin() -> None:
    months.begin()
