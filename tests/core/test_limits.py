"""Each limit is refused in words, and without taking in what it refuses."""

import io
import tracemalloc
import zipfile
from contextlib import contextmanager

import psutil
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from apps.core.web import throttle
from apps.participants.services import access
from tests.installation import Caller
from tests.market import errors
from tests.workers import wait_for

MB = 2**20


@contextmanager
def within_memory(megabytes):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < megabytes * MB
    finally:
        tracemalloc.stop()


BODIES = [
    (lambda: b'{"a":' + b"[" * 8 + b"]" * 8 + b"}", 400, "too_deep"),
    (lambda: b'{"a":' + b"[" * 200_000 + b"]" * 200_000 + b"}", 400, "too_deep"),
    (lambda: b'{"a":[' + b"[]," * 2_500_000 + b"[]]}", 413, "request_too_large"),
    (lambda: b'{"a":"' + b"x" * 9 * MB + b'"}', 413, "request_too_large"),
]


@pytest.mark.parametrize(("body", "status", "code"), BODIES)
def test_a_json_body_is_bounded_in_depth_values_and_size(market, body, status, code):
    api, sent = market.api("alfa"), body()
    api.get("clock/")
    with within_memory(50):
        answer = api.post("orders/", sent)
    assert (answer.status_code, errors(answer)) == (status, [(code, None)])


def test_a_body_that_announces_gigabytes_is_refused_unread(market):
    answer = market.api("alfa").client.generic("POST", "/api/v1/orders/", CONTENT_LENGTH=str(2**31))
    assert (answer.status_code, errors(answer)) == (413, [("request_too_large", None)])


def zip_bomb():
    with zipfile.ZipFile(made := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 200 * MB)
    return made.getvalue()


TABLES = [
    ("bomb.xlsx", zip_bomb, "table_too_large"),
    ("long.csv", lambda: b"price;quantity\n" + b"1;1\n" * 600_000, "table_too_large"),
    ("large.csv", lambda: b"price;quantity\n" + b"99;1000;" + b"x" * 6 * MB, "file_too_large"),
]


@pytest.mark.parametrize(("name", "content", "code"), TABLES)
def test_an_uploaded_table_is_bounded_in_size_rows_and_unzipped_size(market, name, content, code):
    auction, api = market.open_auction(), market.api("alfa")
    file = SimpleUploadedFile(name, content())
    with within_memory(120):
        answer = api.post(f"auctions/{auction.pk}/upload/", {"file": file}, files=True)
    assert (answer.status_code, [code for code, _ in errors(answer)]) == (400, [code])


@pytest.mark.whole_system
def test_a_real_server_refuses_them_all_within_the_memory_that_the_kernel_allows_it(
    committed, installation
):
    auction, port = committed.open_auction(), installation.port
    token = access.create_token(committed.user("alfa"), days=1)
    installation.use_outside_servers()
    installation.copy_this_database()
    web = installation.start("web", "run", "web", "--port", port, "--processes", 1)
    wait_for(lambda: Caller(port, token).status_of("/api/v1/clock/") == 200)
    processes = psutil.Process(web.pid).children()
    assert processes
    for process in processes:
        cap = process.memory_info().data + 190 * MB
        process.rlimit(psutil.RLIMIT_DATA, (cap, cap))

    for body, status, code in BODIES:
        answer = Caller(port, token).post_bytes("/api/v1/orders/", body())
        assert (answer.status, errors(answer)) == (status, [(code, None)])
    for name, content, code in (*TABLES, ("vast.csv", lambda: b"x" * 300 * MB, "file_too_large")):
        form = encode_multipart(BOUNDARY, {"file": SimpleUploadedFile(name, content())})
        path = f"/api/v1/auctions/{auction.pk}/upload/"
        answer = Caller(port, token).post_bytes(path, form, MULTIPART_CONTENT)
        assert (answer.status, [code for code, _ in errors(answer)]) == (400, [code])
    assert psutil.Process(web.pid).children() == processes


@pytest.fixture
def slow_door(settings, monkeypatch):
    """Five requests, then one a second, on a clock that the test moves."""
    settings.RUEDA_REQUESTS_A_SECOND, now = 1, [0]
    monkeypatch.setattr(throttle, "BURST_SECONDS", 5)
    monkeypatch.setattr(throttle, "time", type("Time", (), {"monotonic": lambda: now[0]}))
    return now


def test_a_user_over_the_rate_waits_and_nobody_else_does(market, slow_door):
    client = market.browser()  # one web process
    alfa, beta = (market.api(who).client.defaults for who in ("alfa", "beta"))

    def ask(headers):
        return client.get("/api/v1/clock/", **headers)

    assert ask(beta).status_code == 200
    assert [ask(alfa).status_code for _ in range(7)] == [200] * 6 + [429]
    assert (errors(ask(alfa)), ask(alfa)["Retry-After"]) == ([("too_many_requests", None)], "1")
    assert ask(beta).status_code == 200
    slow_door[0] += 1
    assert [ask(alfa).status_code for _ in range(2)] == [200, 429]


def test_made_up_credentials_share_their_addresss_allowance(market, slow_door):
    client = market.browser()
    tried = [client.get("/api/v1/clock/", HTTP_AUTHORIZATION=f"Bearer {n}") for n in range(6)]
    assert [answer.status_code for answer in tried] == [401] * 5 + [429]
    assert "Too many requests" in client.get("/").text
    assert client.get("/healthz").status_code == 200
    assert client.get("/", REMOTE_ADDR="192.0.2.1").status_code == 200


def test_no_page_may_run_an_inline_script_and_the_portal_no_inline_style(market):
    browser = market.browser("operations")
    policies = {
        path: dict(
            part.split(" ", 1) for part in browser.get(path)["Content-Security-Policy"].split("; ")
        )
        for path in ("/", "/nowhere/", "/admin/", "/api/v1/docs/")
    }
    assert not any("inline" in policy["script-src"] for policy in policies.values())
    assert {
        policies[path][kind] for path in ("/", "/nowhere/") for kind in ("script-src", "style-src")
    } == {"'self'"}
