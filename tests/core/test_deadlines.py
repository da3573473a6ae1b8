from apps.auctions.services import stages
from apps.contracts.models import Contract
from apps.core import clock
from apps.core.models import AuditEntry, Deadline, Notice
from apps.core.services import deadlines
from apps.ledger.models import Entry
from tests.market import BILL, THURSDAY, TUESDAY, WEDNESDAY, fresh, together
from tests.workers import wait_for


def test_deadlines_fire_in_due_order_each_as_of_its_due_time(market):
    late, early = market.announce(opens="10:00"), market.announce(opens="08:30")
    market.go(WEDNESDAY, "09:00")
    steps = AuditEntry.objects.filter(target="subscription").order_by("pk")
    assert [(step.subject_id, step.at) for step in steps] == [
        (str(a.pk), a.opens_at) for a in (early, late)
    ]


def test_a_deadline_that_raises_is_retried_and_holds_back_only_its_own_row(market, monkeypatch):
    broken, sound = market.announce(), market.announce(BILL)
    pricer = stages.Pricer

    def fail_for_one(auction):
        if auction.pk == broken.pk:
            raise RuntimeError("a sealed figure")
        return pricer(auction)

    monkeypatch.setattr(stages, "Pricer", fail_for_one)
    market.go(TUESDAY, "11:00")
    market.go(TUESDAY, "11:10")
    assert (fresh(broken).state, fresh(sound).state) == ("announced", "allotment")
    assert Deadline.objects.get(attempts=2).error == "RuntimeError"
    assert (
        Notice.objects.filter(
            user=market.user("operations"), wording__en__icontains="has failed"
        ).count()
        == 1
    )
    assert "have failed and are being retried" in market.browser("operations").get("/admin/").text
    monkeypatch.undo()
    market.go(TUESDAY, "11:20")
    assert fresh(broken).state == "allotment"
    market.verify()


def test_ticks_at_once_fire_each_deadline_once(committed):
    committed.allotted(("alfa", 5, 1000), code=BILL)
    committed.go(THURSDAY, "09:00", tick=False)
    fired = together(*[lambda: deadlines.fire_due(wait=True)] * 3)
    # The close; a batch's four silences, five stages and two reports; forced loans; the cases' check.
    assert sum(fired) == 14
    committed.verify()


def test_a_task_delivered_twice_has_one_effect(committed, workers):
    committed.allotted(("alfa", 5, 1000), code=BILL)
    committed.go(THURSDAY, "09:00", tick=False)
    for _ in range(4):
        workers.send("apps.core.tasks.tick", task_id="the-same-message")
    workers.start(processes=2)
    due = Deadline.objects.filter(due_at__lte=clock.now())
    wait_for(lambda: not due.exists() and workers.have_taken_all())
    assert Contract.objects.get().state == "settled"
    assert (Entry.objects.filter(kind="settlement").count(), committed.balance("ALFA", BILL)) == (
        1,
        1000,
    )
    committed.verify()
