"""One database is built a run, holding `tests.market`'s opening state.

A test that uses `market` is rolled back. One that needs real commits, for threads or Celery, uses
`committed`, and gets a copy of that database to itself.
"""

import uuid
from contextlib import ExitStack

import pytest
from django.conf import settings
from django.db import connection, connections
from django.utils import translation
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from apps.core import clock, migrating
from apps.core.models import Deadline, Exchange
from apps.core.services import queued
from apps.trading.services import matching
from portal.embedded import postgres
from tests.installation import installed
from tests.market import Market, build
from tests.trading.floor import Floor
from tests.workers import Workers

hypothesis_settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
hypothesis_settings.load_profile("seeded")


@pytest.fixture(scope="session")
def database(django_db_blocker):
    """The embedded server, with a migrated database `blank` and the market in `market`."""
    with postgres.running(settings.RUEDA_HOME), django_db_blocker.unblock():
        _switch("blank", template="template0")
        migrating.migrate()
        _switch("market", template="blank")
        build()
        yield
        connections.close_all()


@pytest.fixture(scope="session")
def django_db_setup(database):
    """Replaces pytest-django's own."""


def _switch(name, template=None):
    connection.close()
    if template:
        with connection._nodb_cursor() as cursor:
            cursor.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
    connection.settings_dict["NAME"] = name
    clock.exchange.cache_clear()


def _own_copy(template, django_db_blocker):
    with django_db_blocker.unblock():
        _switch(f"copy_{uuid.uuid4().hex}", template)
        yield Market()
        _switch("market")


@pytest.fixture
def committed(database, django_db_blocker):
    yield from _own_copy("market", django_db_blocker)


@pytest.fixture
def workers(committed):
    with ExitStack() as stack:
        yield Workers(stack)


@pytest.fixture
def installation(tmp_path):
    with installed(tmp_path) as made:
        yield made


@pytest.fixture
def blank(database, django_db_blocker):
    """Migrated, with no exchange in it."""
    yield from _own_copy("blank", django_db_blocker)


@pytest.fixture
def market(db):
    return Market()


@pytest.fixture
def real_exchange(market):
    """The same firms and people, on an exchange that is not a sandbox."""
    Exchange.objects.update(is_sandbox=False, clock_offset="0")
    clock.exchange.cache_clear()
    yield market
    clock.exchange.cache_clear()


@pytest.fixture(autouse=True)
def in_english():
    with translation.override("en"):
        yield


@pytest.fixture
def matched_while_waiting(monkeypatch):
    """A request that waits for the worker does the worker's job."""
    monkeypatch.setattr(queued, "pause", lambda seconds: matching.match_everything())


@pytest.fixture
def floor(market, matched_while_waiting):
    """At 10:00 on Monday. Whatever a test does, no deadline may have failed, and `verify` holds."""
    with ExitStack() as stack:
        floor = Floor(stack)
        floor.at("10:00")
        yield floor
        assert not Deadline.objects.filter(attempts__gt=0).exists()
        floor.verify()
