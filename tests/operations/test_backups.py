import random
import stat
import threading
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection

from apps.contracts.models import Contract
from apps.core.models import AuditEntry, Document
from apps.feeds import services as feeds
from apps.feeds.models import Watermark
from apps.operations.services import sealing
from apps.trading.services import matching, orders
from portal.embedded import postgres
from tests.faults.crowd import an_order
from tests.market import MONDAY, PDF
from tests.trading.floor import FOREIGN, admit
from tests.workers import wait_for


@pytest.mark.whole_system
def test_a_backup_of_a_running_market_restores_to_a_new_home_and_verifies(
    committed, installation, settings
):
    committed.go(MONDAY, "09:00")
    admit(committed, FOREIGN)
    committed.file_emission(documents=SimpleUploadedFile("prospecto.pdf", PDF))
    sealing.seal_yesterday()
    feeds.mark()
    done, rng, file = threading.Event(), random.Random(1), installation.folder / "rueda.zip"

    def trade():
        while not done.is_set():
            committed.do(orders.enter_order, rng.choice(["alfa", "beta", "gama"]), **an_order(rng))
            matching.match_everything()
        connection.close()

    (market := threading.Thread(target=trade)).start()
    try:
        wait_for(Contract.objects.exists)
        before = Contract.objects.count()
        call_command("backup", file)
    finally:
        done.set()
        market.join()
    after = Contract.objects.count()
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    with pytest.raises(CommandError, match="already exists"):
        call_command("backup", file)
    with pytest.raises(CommandError, match="not empty"):
        call_command("restore", file)

    assert "Run `verify` next" in installation.succeed("restore", file)
    assert (installation.home / "secret-key").read_text() == settings.SECRET_KEY
    with postgres.running(installation.home), installation.connected():
        committed.verify()
        assert before <= Contract.objects.count() <= after
        assert bytes(Document.objects.get(name="prospecto.pdf").content) == PDF
        assert not Watermark.objects.exists()
        committed.pay("ALFA", 1000)
        with pytest.raises(DatabaseError):
            AuditEntry.objects.update(reason="Its triggers came too.")


@pytest.fixture
def empty(blank):
    with connection.cursor() as cursor:
        cursor.execute("ALTER SCHEMA public RENAME TO aside; CREATE SCHEMA public")


@pytest.mark.parametrize(
    ("manifest", "error"),
    [
        ("not JSON", "not a Rueda backup"),
        ('{"format": 2}', "later release"),
        ('{"format": 1, "migrations": [["core", "9999_later"]]}', "later release"),
        ('{"format": 1, "migrations": [], "pg_dump": 15}', "not appear to be a valid archive"),
    ],
)
def test_a_file_that_cannot_be_restored_changes_nothing(empty, tmp_path, settings, manifest, error):
    with zipfile.ZipFile(file := tmp_path / "rueda.zip", "w") as archive:
        archive.writestr("manifest.json", manifest)
        archive.writestr("secret-key", "another")
        archive.writestr("database.dump", "no dump at all " * 100)
    with pytest.raises(CommandError, match=error):
        call_command("restore", file)
    assert connection.introspection.table_names() == []
    assert (settings.RUEDA_HOME / "secret-key").read_text() == settings.SECRET_KEY
