from argparse import Namespace
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from apps.calculators import cli
from apps.core.rules.refusals import Refusal


class Command(BaseCommand):
    """For `help` and `call_command`. From a shell, `portal.cli` runs it without loading Django."""

    help = cli.SUMMARY
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        cli.add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> str:
        try:
            return cli.calculate(Namespace(**options))
        except Refusal as refusal:
            raise CommandError(cli.explain(refusal)) from refusal
