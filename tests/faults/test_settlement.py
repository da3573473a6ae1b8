"""A worker is killed with a stage's writes made and not committed. Another starts hours later."""

import pytest
from django.db import connection, transaction

from apps.clearing.services import allocating
from apps.contracts.models import Leg
from apps.core import clock
from apps.core.models import Deadline
from apps.core.verification import rows
from apps.ledger.models import Line
from tests.clearing.deals import OFFICE, deal, stock
from tests.market import THURSDAY, TUESDAY, WEDNESDAY
from tests.workers import is_anyone_blocked, wait_for

STAGES = {
    "pass_silence": (TUESDAY, "16:44", "16:45"),
    "preblock_securities": (WEDNESDAY, "08:59", "09:00"),
    "report_public_debt": (WEDNESDAY, "09:59", "10:00"),
    "block_securities": (WEDNESDAY, "13:44", "13:45"),
    "block_cash": (WEDNESDAY, "14:14", "14:15"),
    "extract_shortfalls": (WEDNESDAY, "14:44", "14:45"),
    "settle_batch": (WEDNESDAY, "14:59", "15:00"),
    "retry_extracted": (WEDNESDAY, "15:59", "16:00"),
}
# A stage's own audit entry comes after all its work. This makes it wait there for the test.
STALL = """
    CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS
    'BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NEW; END';
    CREATE TRIGGER stall BEFORE INSERT ON core_auditentry
    FOR EACH ROW WHEN (NEW.action = 'clearing.{stage}') EXECUTE FUNCTION stall();
    SELECT pg_advisory_lock(1)
"""


def trade(market):
    """A give-up left to silence, a fail for good, and one that a later batch's proceeds cure."""
    stock(market, "BETA", 5000)
    stock(market, "DELTA", 1000)
    market.pay("DELTA", 1)
    given = {
        "contracts": str(deal("ALFA", "BETA", 2000)),
        "custodian": "BANCO",
        "accounts": "BANCO-0",
    }
    market.do(allocating.give_up_sides, OFFICE, **given)
    deal("BETA", "GAMA")
    deal("DELTA-1", "BETA")
    deal("ALFA", "DELTA", cycle="late")


def outcome():
    lines = Line.objects.values_list(
        *("entry__at", "entry__kind", "entry__reference", "amount", "balance"),
        *("account__member", "account__custody", "account__asset", "account__purpose"),
    )
    legs = Leg.objects.order_by("pk").values_list("contract__state", "settled_at")
    return sorted(lines, key=str), list(legs)


@pytest.mark.parametrize(
    "stage",
    [
        pytest.param(one, marks=() if one == "settle_batch" else pytest.mark.whole_system)
        for one in STAGES
    ],
)
def test_the_ledger_ends_as_on_an_undisturbed_day(committed, workers, stage):
    day, before, due = STAGES[stage]
    trade(committed)
    with transaction.atomic():
        committed.go(THURSDAY, "03:00")
        undisturbed = outcome()
        transaction.set_rollback(True)
    assert [state for state, _at in undisturbed[1]] == [
        "settled",
        "extracted",
        "settled",
        "settled",
    ]

    committed.go(day, before)
    until_then = outcome()
    with connection.cursor() as cursor:
        cursor.execute(STALL.format(stage=stage))
    committed.go(day, due, tick=False)
    workers.send("apps.core.tasks.tick")
    doomed = workers.start()
    wait_for(is_anyone_blocked)
    doomed.kill()
    doomed.wait()
    rows("SELECT pg_advisory_unlock(1)")
    assert outcome() == until_then

    committed.go(THURSDAY, "03:00", tick=False)
    workers.send("apps.core.tasks.tick")
    workers.start()
    wait_for(lambda: not Deadline.objects.filter(due_at__lte=clock.now()).exists())
    assert outcome() == undisturbed
    committed.verify()
