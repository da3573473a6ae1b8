import json
import logging
from datetime import timedelta

import pytest
from django.db import IntegrityError, OperationalError, connection, transaction
from django.db.models import F
from prometheus_client.parser import text_string_to_metric_families

from apps.core.verification import rows
from apps.core.web.errors import outage
from apps.operations import logs, queues
from apps.operations.models import Heartbeat
from apps.operations.services import pulse
from apps.participants.services import access
from apps.trading.services import matching, orders
from portal.celery import app
from tests.market import BOND, MONDAY, errors

TOKEN = "a-long-token-for-the-metrics"


def troubles(market):
    answer = market.browser().get("/readyz")
    assert answer.status_code == (503 if answer.json()["troubles"] else 200)
    return answer.json()["troubles"]


@pytest.fixture
def running(market):
    for queue in queues.QUEUES:
        pulse.note(queue)
    return market


def test_readiness_and_the_work_queue_notice_a_dead_worker(running):
    assert troubles(running) == []
    Heartbeat.objects.filter(queue="matching").update(at=F("at") - timedelta(seconds=61))
    assert troubles(running) == ["matching_worker_silent"]
    assert "“matching” queue" in running.browser("operations").get("/admin/").text
    assert running.browser().get("/healthz").status_code == 200
    pulse.note("matching")
    assert troubles(running) == []


def test_readiness_notices_an_overdue_deadline_and_an_order_left_waiting(running):
    running.go(MONDAY, "10:00")
    running.do(orders.enter_order, "alfa", emission=BOND, side="buy", price=99, quantity=1_000_000)
    assert troubles(running) == []
    running.go(MONDAY, "10:02", tick=False)
    assert "matching_behind" in troubles(running)
    matching.match_everything()
    running.go(MONDAY, "16:00", tick=False)
    assert troubles(running) == ["deadlines_overdue"]
    running.go(MONDAY, "16:00")
    assert troubles(running) == []


def test_metrics_need_their_token(running, settings):
    browser = running.browser("administrator")
    assert browser.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 401
    settings.RUEDA_METRICS_TOKEN = TOKEN
    assert browser.get("/metrics", headers={"Authorization": "Bearer x"}).status_code == 401

    def read():
        text = browser.get("/metrics", headers={"Authorization": f"Bearer {TOKEN}"}).text
        families = text_string_to_metric_families(text)
        return {(s.name, *sorted(s.labels.values())): s.value for f in families for s in f.samples}

    before, key = read(), ("rueda_request_seconds_count", "4xx", "api")
    running.api("alfa").get("nothing/")
    assert read()[key] == before.get(key, 0) + 1
    assert before["rueda_ready",] == 1
    assert ("rueda_worker_silence_seconds", "deadlines") in before


def test_only_matching_and_the_tick_use_their_queues():
    app.loader.import_default_modules()
    own = [name for name in app.tasks if name.startswith("apps.")]
    routed = {name: app.amqp.router.route({}, name)["queue"].name for name in own}
    assert {name for name, queue in routed.items() if queue != "background"} == {
        "apps.core.tasks.tick",
        "apps.trading.tasks.match",
        "apps.trading.tasks.sweep",
    }
    assert {entry["task"] for entry in app.conf.beat_schedule.values()} <= set(own)


@pytest.fixture
def logged(caplog):
    caplog.set_level(logging.INFO, "rueda.requests")
    caplog.handler.setFormatter(logs.Json())
    yield lambda: [json.loads(line) for line in caplog.text.splitlines()]
    caplog.handler.setFormatter(logging.Formatter())


def test_a_request_is_logged_under_its_identifier_and_without_its_secrets(market, logged):
    answer = market.api("alfa").get("clock/")
    link = access.password_link(market.user("beta"))
    market.browser().get(link, headers={"X-Request-ID": "from-the-proxy"})
    assert (
        "\n" not in market.browser().get("/", headers={"X-Request-ID": "a\nb" * 9})["X-Request-ID"]
    )
    first, second, _ = logged()
    assert (first["request_id"], first["route"], first["status"], first["user"]) == (
        answer["X-Request-ID"],
        "api:clock",
        200,
        market.user("alfa").pk,
    )
    assert second["request_id"] == "from-the-proxy"
    assert link.split("/")[-2] not in str(second)


def test_a_logged_error_quotes_no_row_and_no_password(market, logged):
    price = str(987 * 1000 + 654)
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("INSERT INTO operations_heartbeat (queue) VALUES (%s)", [price])
    except IntegrityError:
        logging.getLogger("any").exception("No answer from redis://:hunter2@localhost/0")
    (line,) = logged()
    assert "violates not-null constraint" in line["exception"]
    assert price not in str(line)
    assert "hunter2" not in str(line)


def test_while_the_database_is_down_every_door_says_so_and_then_goes_on(committed, monkeypatch):
    api, browser = committed.api("alfa"), committed.browser("alfa")
    api.client.raise_request_exception = browser.raise_request_exception = False
    with monkeypatch.context() as patch:
        connection.close()
        patch.setitem(connection.settings_dict, "PORT", "1")  # a socket file that is not there
        for answer in (api.get("orders/"), api.post("orders/cancel-all/")):
            assert (answer.status_code, errors(answer)) == (503, [("unavailable", None)])
        page = browser.get("/orders/")
        assert (page.status_code, "cannot reach its database" in page.text) == (503, True)
    assert api.get("orders/").status_code == browser.get("/orders/").status_code == 200


def test_a_statement_that_fails_by_itself_is_no_outage(market):
    with pytest.raises(OperationalError) as caught, transaction.atomic():
        rows("SELECT pg_cancel_backend(pg_backend_pid()), pg_sleep(60)")
    assert outage(caught.value) is None
