from celery import shared_task

from apps.clearing.services import funding


@shared_task
def look_ahead() -> None:
    funding.look_ahead()
