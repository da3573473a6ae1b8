import os
from typing import Any

from django.contrib.auth import password_validation
from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.core.validators import validate_email
from django.db import transaction
from django.utils.crypto import get_random_string

from apps.core import clock, migrating
from apps.core.actors import RUNNING_ROLES
from apps.core.rules.refusals import Refusal
from apps.participants.models import User
from apps.participants.services import users
from apps.rulebook import shipped
from apps.rulebook.services import found_exchange


class Command(BaseCommand):
    help = (
        "Prepare a real, empty exchange and its first administrator, whose password is taken from "
        "RUEDA_ADMIN_PASSWORD or else generated and printed once."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--rulebook", choices=shipped.names(), required=True)
        parser.add_argument("--name", default="", help="the exchange's, if not the rulebook's own")
        parser.add_argument("--admin-email", default="admin@localhost")
        parser.add_argument("--admin-name", default="Administrador")

    def handle(self, *args: Any, **options: Any) -> None:
        chosen = os.environ.get("RUEDA_ADMIN_PASSWORD")
        password = chosen or get_random_string(20)
        try:
            validate_email(options["admin_email"])
            password_validation.validate_password(password)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from error
        try:
            shipped.load(options["rulebook"])
        except shipped.BadRulebook as error:
            raise CommandError(error) from error
        migrating.migrate()
        user = User(
            email=options["admin_email"],
            name=options["admin_name"][:200],
            roles=list(RUNNING_ROLES),
        )
        user.set_password(password)
        try:
            with transaction.atomic():
                found_exchange(rulebook=options["rulebook"], name=options["name"][:200])
                users.register(user)
        except Refusal as refusal:
            raise CommandError(
                f"{refusal} For another, set RUEDA_HOME or DATABASE_URL."
            ) from refusal
        self.stdout.write(
            f"{clock.exchange().name} is ready. Start it with `serve`, and sign in as:"
        )
        self.stdout.write(f"  {user.email}  {'(the password you gave)' if chosen else password}")
        self.stdout.write("You will be asked to set up an authenticator app.")
