"""Bringing a database to this release's schema, and telling how far it is from it."""

from collections.abc import Iterable, Sequence
from functools import cache

from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.state import ProjectState


class _Hurried(ProjectState):
    def reload_model(self, app_label: str, model_name: str, delay: bool = False) -> None:
        """Django would rebuild every model that this one leads to, which is nearly all of them."""
        if "apps" in vars(self):
            self.is_delayed = True  # so that a data migration gets them all rebuilt first
            self._reload({(app_label, model_name)})  # type: ignore[attr-defined]


def migrate() -> None:
    """An empty database takes a short cut, which a test holds to the same schema as the long way."""
    if not connection.introspection.table_names():
        executor = MigrationExecutor(connection)
        state = _Hurried(real_apps=executor.loader.unmigrated_apps)
        executor.migrate(executor.loader.graph.leaf_nodes(), state=state)
    call_command("migrate", verbosity=0, skip_checks=True)


def applied() -> list[tuple[str, str]]:
    return sorted(MigrationLoader(connection).applied_migrations)


@cache
def _shipped() -> frozenset[tuple[str, ...]]:
    return frozenset(MigrationLoader(None).disk_migrations)


def is_behind(migrations: Iterable[Sequence[str]]) -> bool:
    return bool(_shipped() - set(map(tuple, migrations)))


def is_ahead(migrations: Iterable[Sequence[str]]) -> bool:
    return bool(set(map(tuple, migrations)) - _shipped())
