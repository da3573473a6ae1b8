import io

import pgtrigger
import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError, transaction

from apps.core.models import AuditEntry, Mail
from apps.operations.models import Seal
from apps.operations.services.sealing import seal_yesterday
from tests.market import FRIDAY, MONDAY, THURSDAY, TUESDAY, held_open


def findings():
    with pytest.raises(CommandError):
        call_command("verify", stdout=(out := io.StringIO()))
    return [line.strip() for line in out.getvalue().splitlines() if "under the seal" in line]


@pytest.fixture
def chain(market):
    seal_yesterday()
    market.pay("ALFA", 1000)
    market.go(TUESDAY, "00:01")
    seal_yesterday()
    return list(Seal.objects.order_by("day"))


def test_each_day_is_sealed_once_and_its_digest_leaves_the_exchange(market, chain):
    assert seal_yesterday() is None
    assert (chain[1].day, chain[1].last_entry) == (MONDAY, AuditEntry.objects.latest("pk").pk)
    assert Mail.objects.filter(recipient="admin@bolsa.example", body__contains=chain[1].digest)
    assert chain[1].digest in market.browser("listing").get("/admin/operations/seal/").text
    market.go(FRIDAY, "08:00", tick=False)
    assert seal_yesterday().day == THURSDAY
    market.verify()
    with pytest.raises(DatabaseError), transaction.atomic():
        Seal.objects.update(digest="0")


@pytest.mark.parametrize(
    "change",
    [
        {"reason": "Otra."},
        {"translations": {"en": "Another."}},
        {"user": None},
        {"at": "2027-03-01T00:00Z"},
    ],
)
def test_verify_names_the_day_of_an_altered_entry(chain, change):
    entry = AuditEntry.objects.filter(pk__gt=chain[0].last_entry, user__isnull=False).first()
    with pgtrigger.ignore("core.AuditEntry:append_only"):
        AuditEntry.objects.filter(pk=entry.pk).update(**change)
    assert findings() == [f"The audit entries under the seal of {MONDAY} do not match it"]


def test_a_removed_seal_breaks_the_next(chain):
    with pgtrigger.ignore("operations.Seal:append_only"):
        chain[0].delete()
    assert len(findings()) == 1


def test_no_seal_is_made_over_an_entry_that_has_yet_to_commit(committed):
    with held_open(lambda: committed.pay("ALFA", 1000)):
        assert seal_yesterday() is None
    assert seal_yesterday().last_entry == AuditEntry.objects.latest("pk").pk
    committed.verify()
