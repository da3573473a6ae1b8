from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from apps.participants.models import User
from apps.participants.services import access


class Command(BaseCommand):
    help = (
        "For an administrator who is locked out with nobody to help: clear their credentials and "
        "lock-out, and print a link to choose a password."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")

    def handle(self, *args: Any, **options: Any) -> None:
        user = User.objects.active().filter(email=options["email"].strip().lower()).first()
        if user is None:
            raise CommandError("No active user has that e-mail address.")
        self.stdout.write(access.recover(user))
