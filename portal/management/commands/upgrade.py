from typing import Any

from django.core.management.base import BaseCommand

from apps.core import migrating
from apps.core.models import Exchange
from apps.rulebook.services import load_rulebook


class Command(BaseCommand):
    help = (
        "Bring the database up to this release: migrate it, and load what the rulebook has gained."
    )

    def handle(self, *args: Any, **options: Any) -> None:
        migrating.migrate()
        if Exchange.objects.exists():
            load_rulebook()
