from celery import shared_task

from apps.publications import services


@shared_task
def begin() -> None:
    services.begin()
