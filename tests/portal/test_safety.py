import os
import subprocess
import sys

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from portal import safety
from portal.embedded import postgres, programs
from tests.workers import MANAGE


def test_a_real_exchange_starts_on_loopback_or_behind_tls(real_exchange, settings):
    safety.require_safe()
    with pytest.raises(CommandError, match="unencrypted"):
        safety.require_safe("0.0.0.0")
    settings.RUEDA_URL = "http://bolsa.example"
    with pytest.raises(CommandError, match="unencrypted"):
        safety.require_safe()
    settings.RUEDA_URL = "https://bolsa.example"
    safety.require_safe("0.0.0.0")


@pytest.mark.whole_system
def test_every_unsafe_setting_is_named_at_once(real_exchange, settings):
    settings.SECRET_KEY, settings.RUEDA_METRICS_TOKEN, settings.DEBUG = "x" * 60, "1234", True
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL synchronous_commit = off")
    with pytest.raises(CommandError, match=r"(?s)SECRET_KEY.*METRICS.*DEBUG.*synchronous_commit"):
        safety.require_safe()


def test_a_sandbox_listens_only_on_loopback(market, settings):
    settings.RUEDA_URL = "https://bolsa.example"
    with pytest.raises(CommandError, match="only on loopback"):
        safety.require_safe("0.0.0.0")


def test_a_lone_process_needs_outside_servers_and_a_database_of_its_release(market, monkeypatch):
    with pytest.raises(CommandError, match="Set DATABASE_URL and REDIS_URL"):
        call_command("run", "beat")
    for name in ("DATABASE_URL", "REDIS_URL"):
        monkeypatch.setenv(name, "set")
    with connection.cursor() as cursor:
        cursor.execute("UPDATE django_migrations SET name = '9999_later' WHERE app = 'operations'")
        with pytest.raises(CommandError, match="Run `upgrade`"):
            call_command("run", "beat")


@pytest.mark.whole_system
def test_the_deployment_check_is_clean():
    environment = {**os.environ, "RUEDA_URL": "https://bolsa.example"}
    del environment["DJANGO_SETTINGS_MODULE"]
    command = [sys.executable, MANAGE, "check", "--deploy", "--fail-level", "WARNING"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_home_opens_only_with_the_postgresql_that_wrote_it(tmp_path, monkeypatch):
    monkeypatch.setenv("RUEDA_SERVERS", "packaged")
    assert [version for version, _ in programs.postgres_folders()] == [16]
    assert programs.major_version(programs.postgres_tool("pg_dump", 17)) == 18
    (tmp_path / "postgres").mkdir()
    (tmp_path / "postgres" / "PG_VERSION").write_text("15\n")
    with pytest.raises(postgres.CannotStart, match="needs PostgreSQL 15"):
        postgres.ensure_started(tmp_path)
