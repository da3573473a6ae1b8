"""Both tasks find their work in PostgreSQL, so a lost or repeated one is harmless."""

from celery import shared_task

from apps.trading.services import matching


@shared_task
def match(book_id: int) -> None:
    matching.match(book_id)


@shared_task
def sweep() -> None:
    matching.sweep()
