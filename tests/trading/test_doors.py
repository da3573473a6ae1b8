"""REST's answers to queued requests, the screen, and what each keeps from other firms."""

import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from apps.contracts.models import Contract
from apps.core.services import queued
from apps.participants.services import firms
from apps.trading.models import Order
from apps.trading.services import desk, halts, matching
from tests.market import BILL, BOND, TUESDAY, errors
from tests.trading.floor import BIG

ORDER = {"emission": BOND, "side": "buy", "price": "100", "quantity": "1000"}
INLINE = {**ORDER, "lot": "partial", "validity": "GTC", "inline": "1", "request_key": "one"}
HTMX = {"HX-Request": "true"}


@pytest.fixture
def no_worker(floor, monkeypatch):
    monkeypatch.setattr(queued, "pause", lambda seconds: None)
    monkeypatch.setattr(queued, "PATIENCE_SECONDS", 0)


def test_an_order_answers_201_with_its_outcome_and_its_key_enters_it_once(floor):
    floor.form_reference()
    floor.sell("beta", 100, 1000)
    api = floor.api("alfa")
    first, again = (api.post("orders/", ORDER, key="k") for _ in range(2))
    assert (first.status_code, first.json()["state"], again.json()) == (201, "filled", first.json())
    (trade,) = api.get(f"orders/{first.json()['id']}/trades/").json()
    assert (trade["buyer"], trade["seller"], trade["amount"]) == ("ALFA", "", "1008.88")
    assert api.get(f"contracts/{trade['contract']}/").status_code == 200
    cancel = api.post(f"orders/{first.json()['id']}/cancel/")
    assert (cancel.status_code, errors(cancel)) == (409, [("no_longer_open", None)])


def test_with_no_worker_it_answers_202_and_the_order_is_matched_later(floor, no_worker):
    api = floor.api("alfa")
    answer = api.post("orders/", ORDER)
    assert (answer.status_code, answer.json()["state"]) == (202, "waiting")
    assert floor.api("beta").client.get(answer["Location"]).status_code == 404
    floor.at("14:00", tick=False)
    matching.match_everything()
    assert api.client.get(answer["Location"]).json()["state"] == "done"


def test_a_cancel_queued_behind_the_fill_is_refused_and_changes_nothing(floor, no_worker):
    floor.form_reference()
    order = floor.sell("beta", 100, 1000)
    floor.api("alfa").post("orders/", ORDER)
    floor.at("10:03", tick=False)
    cancel = floor.api("beta").post(f"orders/{order.pk}/cancel/")
    matching.match_everything()
    assert floor.api("beta").client.get(cancel["Location"]).json()["code"] == "no_longer_open"
    assert Order.objects.get(pk=order.pk).state == "filled"


def test_what_the_book_refuses_is_a_409_in_the_callers_language(floor):
    floor.sell("beta", 100)
    floor.buy("gama", 100)
    api = floor.api("alfa")
    api.client.defaults["HTTP_ACCEPT_LANGUAGE"] = "es"
    answer = api.post("orders/", ORDER)
    assert (answer.status_code, errors(answer)) == (409, [("call_under_way", None)])
    assert "llamada a mercado" in answer.json()["errors"][0]["detail"]


def test_a_quote_and_a_dry_run_price_an_order_and_store_nothing(floor):
    api = floor.api("alfa")
    assert api.get("orders/quote/", **ORDER).json()["amount"] == "1008.88"
    assert api.post("orders/?dry_run=true", ORDER).status_code == 200
    assert not Order.objects.exists()


def test_a_firms_feed_carries_its_own_fills_and_no_others(floor):
    floor.form_reference()
    order = floor.sell("beta", 100, 3000)
    before = floor.api("beta").get("events/").text.count(str(order.pk))
    other = floor.buy("alfa", 100, 1000)
    feed = floor.api("beta").get("events/").text
    assert feed.count(str(order.pk)) > before
    assert str(other.pk) not in feed


def test_the_ticket_previews_sends_once_and_says_why_it_was_refused(floor):
    browser = floor.browser("alfa")

    def post(**changes):
        return browser.post("/orders/enter/", INLINE | changes, headers=HTMX)

    asked = {name: value for name, value in INLINE.items() if name != "inline"}
    assert "1,008.88 CRC" in browser.post("/orders/enter/", asked, headers=HTMX).text
    assert [post()["HX-Trigger"] for _ in range(2)] == ["done", "done"]
    refusal = post(quantity="1500")
    assert (refusal["HX-Trigger"], "multiple of 1,000" in refusal.text) == ("refused", True)
    assert Order.objects.count() == 1


def panels(browser, seen=None, **place):
    text = browser.get("/trading/live/", {"emission": BOND, **place, **(seen or {})}).text
    return dict(re.findall(r'class="seen" name="(\w+)" value="(\w+)"', text))


def test_an_order_in_the_pre_opening_changes_nothing_on_another_firms_screen(floor):
    floor.at("09:40", TUESDAY)
    browser, forward = floor.browser("alfa"), {"board": "COVE-F"}
    seen = panels(browser), panels(browser, **forward), floor.api("alfa").get("market/").text
    floor.sell("beta", 100)
    floor.sell("beta", 100, settlement_date="2027-04-15", **forward)
    assert (
        panels(browser),
        panels(browser, **forward),
        floor.api("alfa").get("market/").text,
    ) == seen


def test_a_blind_trade_never_names_the_other_side(floor):
    floor.sell("beta", 100, reference="BETA's own")
    order = floor.buy("alfa", 100)
    floor.at("15:01", TUESDAY)
    number, browser, api = Contract.objects.get().pk, floor.browser("alfa"), floor.api("alfa")
    both = (f"orders/{order.pk}/", f"contracts/{number}/", "trades/", "contracts/", "statement/")
    pages = (*both, "trading/", "inbox/", "trades/?export=csv", "contracts/?export=csv")
    seen = [browser.get(f"/{path}") for path in pages]
    seen += [api.get(path) for path in (*both, f"contracts/{number}/history/", "events/")]
    assert {one.status_code for one in seen} == {200}
    assert not any(re.search("BETA|Beta Imag", one.text.rpartition("<main")[2]) for one in seen)
    for sort in ("seller", "-seller"):
        assert "BETA" not in browser.get("/trades/", {"sort": sort}).text.partition("<main")[2]
    assert "BETA" in floor.browser("operations").get("/trades/").text


def test_the_watch_list_narrows_the_screen_for_its_own_user(floor):
    floor.do(desk.watch_security, "alfa", emission=BILL)
    for who, lines in (("alfa", 1), ("beta", 6)):
        watch = floor.browser(who).get("/trading/").context["panels"]["watch"]
        assert watch.count("?emission=") == lines


def test_the_screens_queries_do_not_grow_with_the_market(floor):
    def count():
        with CaptureQueriesContext(connection) as queries:
            assert panels(browser)
        return len(queries)

    browser = floor.browser("gama")
    floor.form_reference()
    floor.buy("gama", 99)
    few = count()
    for price in range(80, 95):
        floor.buy("gama", price)
        floor.buy("gama", price // 10, code=BILL)
        floor.sell("gama", 100, BIG)
        floor.buy("gama", 100, BIG)
    assert count() <= few


def test_two_queued_amendments_cannot_add_up_to_more_than_was_checked(floor, no_worker):
    order = floor.buy("alfa", 10, 1000)
    for second, change in enumerate(({"price": "99"}, {"quantity": "9000"})):
        floor.at(f"10:01:0{second}", tick=False)
        answer = floor.api("alfa").post(f"orders/{order.pk}/amend/", change)
    matching.match_everything()
    assert floor.api("alfa").client.get(answer["Location"]).json()["code"] == "order_changed"
    assert Order.objects.values_list("price", "quantity").get() == (99, 1000)


def test_a_suspension_takes_out_an_order_that_was_timed_after_it_and_stored_before(
    floor, no_worker
):
    floor.at("10:00:01", tick=False)
    floor.api("alfa").post("orders/", ORDER)
    floor.at("10:00:00.990", tick=False)
    floor.do(firms.suspend_firm, "operations", floor.user("alfa").firm, reason="Art. 16.")
    assert Order.objects.get().state == "cancelled"


def test_a_refresh_in_a_still_market_draws_nothing_and_every_change_shows(floor):
    browser = floor.browser("alfa")
    seen = panels(browser)
    assert "trading/screen" not in str(
        [t.name for t in browser.get("/trading/live/", {"emission": BOND, **seen}).templates]
    )
    for change, expected in (
        (lambda: floor.buy("alfa", 99), {"watch", "depth", "orders"}),
        (lambda: floor.buy("beta", 5, code=BILL), {"watch"}),
        (lambda: floor.sell("beta", 99), {"watch", "status", "depth"}),
        (lambda: floor.at("10:01:00", tick=False), {"watch", "status", "depth"}),
        (lambda: floor.at("10:01:20"), {"watch", "status", "depth", "orders", "fills", "tape"}),
        (lambda: floor.do(desk.watch_security, "alfa", emission=BILL), {"watch"}),
        (
            lambda: floor.do(halts.halt_security, "operations", emission=BOND, reason="R"),
            {"news", "watch", "status"},
        ),
    ):
        change()
        now = panels(browser, seen)
        assert now.keys() == expected
        seen |= now
