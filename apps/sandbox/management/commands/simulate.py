import json
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from apps.core import migrating
from apps.core.rules.refusals import Refusal
from apps.rulebook import shipped
from apps.rulebook.services import load_rulebook
from apps.sandbox.simulation import market

_MAX_DAYS = 2500


class Command(BaseCommand):
    help = "Simulate business days in a sandbox, which is founded if there is none."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--days", type=int, required=True, help="business days to play")
        parser.add_argument("--seed", type=int, default=1)
        parser.add_argument(
            "--rulebook", choices=shipped.names(), help="for a new sandbox (default: bnv)"
        )
        parser.add_argument("--honest", action="store_true", help="plant no market abuse")
        parser.add_argument("--json", action="store_true", help="print the counts as JSON")

    def handle(self, *args: Any, **options: Any) -> None:
        if not 0 <= options["days"] <= _MAX_DAYS:
            raise CommandError(f"--days must be between 0 and {_MAX_DAYS}.")
        migrating.migrate()
        try:
            market.ensure_sandbox(rulebook_name=options["rulebook"], days_back=options["days"])
            load_rulebook()
            market.play(days=options["days"], seed=options["seed"], honest=options["honest"])
        except (Refusal, shipped.BadRulebook) as refusal:
            raise CommandError(refusal) from refusal
        counts = market.counts()
        if options["json"]:
            self.stdout.write(json.dumps(counts))
            return
        for name, states in (counts["contracts"] | counts["workflows"]).items():
            self.stdout.write(
                f"{name}: {', '.join(f'{count} {state}' for state, count in states.items())}"
            )
