import pytest
from drf_spectacular import drainage
from drf_spectacular.validation import validate_schema

from apps.auctions.models import Bid
from apps.core.api import reference
from tests.market import BILL, BOND, WEDNESDAY, errors, held_open, together

BID = {"price": "99.5", "quantity": "1000"}


def test_a_repeated_request_has_one_effect_and_the_same_answer(market):
    auction, api = market.open_auction(), market.api("alfa")
    path = f"auctions/{auction.pk}/bid/"
    first = api.post(path, BID, key="k")
    market.go(auction.day, "11:30")
    again = api.post(path, BID, key="k")
    assert (first.status_code, again.status_code, again.json()) == (201, 201, first.json())
    assert again["Idempotent-Replay"] == "true"
    assert errors(api.post(path, {**BID, "price": "98"}, key="k")) == [
        ("idempotency_key_reused", None)
    ]
    assert Bid.objects.count() == 1


def test_a_key_is_its_users_own_and_a_refusal_does_not_use_it_up(market):
    path = f"auctions/{market.open_auction().pk}/bid/"
    assert market.api("alfa").post(path, {**BID, "quantity": "1"}, key="k").status_code == 400
    assert [market.api(who).post(path, BID, key="k").status_code for who in ("alfa", "beta")] == [
        201,
        201,
    ]
    assert Bid.objects.count() == 2


def test_the_same_request_twice_at_once_has_one_effect(committed):
    path = f"auctions/{committed.open_auction().pk}/bid/"
    clients = [committed.api("alfa") for _ in range(3)]
    answers = together(*(lambda api=api: api.post(path, BID, key="k").json() for api in clients))
    assert [answer["id"] for answer in answers] == [str(Bid.objects.get().pk)] * 3


def test_a_double_click_in_the_portal_has_one_effect(market):
    path, browser = f"/auctions/{market.open_auction().pk}/bid/", market.browser("alfa")
    for key in ("first page", "first page", "second page"):
        browser.post(path, {**BID, "lot": "partial", "request_key": key})
    assert Bid.objects.count() == 2


def test_a_dry_run_answers_and_changes_nothing(market):
    answer = market.api("alfa").post(f"auctions/{market.open_auction().pk}/bid/?dry_run=true", BID)
    assert (answer.json()["amount"], Bid.objects.count()) == ("1004.07", 0)


def test_json_numbers_never_pass_through_a_float(market):
    body = '{"price": 99.1, "quantity": 900719925474000.00}'
    answer = market.api("alfa").post(f"auctions/{market.open_auction().pk}/bid/", body).json()
    assert (answer["price"], answer["quantity"]) == ("99.10", "900719925474000.00")


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ('{"price": NaN, "quantity": 1000}', ("not_a_number", "price")),
        ('{"price": 1e400, "quantity": 1000}', ("not_a_number", "price")),
        ('{"price": true, "quantity": 1000}', ("wrong_type", "price")),
        ('{"price": [99], "quantity": 1000}', ("wrong_type", "price")),
        ('{"price": 99, "quantity": 1000, "lots": "total"}', ("unknown_field", "lots")),
        (
            '{"price": 99, "quantity": 1000, "reference": "\\u0000"}',
            ("null_characters_not_allowed", "reference"),
        ),
        ('{"price": 99, "quantity": 1000, "reference": "\\ud800"}', ("parse_error", None)),
        ("[1]", ("parse_error", None)),
        ("{", ("parse_error", None)),
        pytest.param("[" * 100_000, ("too_deep", None), id="nested"),
        pytest.param(" " * 9 * 2**20, ("request_too_large", None), id="huge"),
    ],
)
def test_a_bad_body_gets_the_one_error_shape(market, body, expected):
    assert errors(market.api("alfa").post(f"auctions/{market.open_auction().pk}/bid/", body)) == [
        expected
    ]


def test_errors_outside_any_endpoint_have_that_shape_too(market):
    api = market.api("alfa")
    keyless = api.client.post(
        f"/api/v1/auctions/{market.open_auction().pk}/bid/", BID, "application/json"
    )
    assert errors(keyless) == [("idempotency_key_required", None)]
    for path in (
        "nowhere/",
        "auctions/abc/",
        f"auctions/{'9' * 30}/",
        "bids/1/",
        "bids/?cursor=cD14",
    ):
        assert errors(api.client.get(f"/api/v1/{path}")) == [("not_found", None)]
    assert errors(market.browser("alfa").get("/api/v1/bids/")) == [("not_authenticated", None)]


def test_what_a_client_leaves_out_takes_its_default(market):
    body = {
        "emission": BOND,
        "amount": "1000",
        "day": "2027-03-02",
        "may_amend": False,
        "participants": ["ALFA"],
    }
    auction = market.api("issuer").post("auctions/", body).json()
    assert [auction[name] for name in ("may_amend", "may_withdraw", "opens", "participants")] == [
        False,
        True,
        "09:00:00",
        ["ALFA"],
    ]


def test_lists_page_by_cursor(market):
    api, codes, url = market.api("alfa"), [], "/api/v1/emissions/?limit=4"
    while url:
        page = api.client.get(url).json()
        codes, url = codes + [row["code"] for row in page["results"]], page["next"]
    assert len(codes) == len(set(codes)) == 6


def test_the_feed_misses_nothing_that_commits_out_of_order(committed):
    slow, quick, api = committed.announce(), committed.open_auction(), committed.api("alfa")
    after = api.get("events/", limit=1000).json()["after"]
    with held_open(lambda: committed.bid("alfa", slow, 99, 1000)) as late:
        bids = [late, committed.bid("alfa", quick, 99, 1000)]
        first = api.get("events/", after=after).json()
    events = first["results"] + api.get("events/", after=first["after"]).json()["results"]
    assert [(e["number"], e["subject_id"]) for e in events] == [
        (after + 1, str(bids[1].pk)),
        (after + 2, str(bids[0].pk)),
    ]


def test_the_feed_gives_each_contract_of_a_batch_its_own_number_at_any_page_size(market):
    market.allotted(*[("alfa", 5 + n, 1000) for n in range(5)], ("beta", 5, 1000), code=BILL)
    market.go(WEDNESDAY, "15:00")
    api, paged, after = market.api("alfa"), [], 0
    while (page := api.get("events/", after=after, limit=2).json())["results"]:
        paged, after = paged + page["results"], page["after"]
    assert paged == api.get("events/", limit=1000).json()["results"]
    assert [event["number"] for event in paged] == list(range(1, len(paged) + 1))
    own = sorted(row["id"] for row in api.get("contracts/").json()["results"])
    told = [int(e["subject_id"]) for e in paged if e["action"] == "contracts.settle_contract"]
    assert (told, len(own)) == (own, 5)


def test_the_schema_is_valid_and_complete(market):
    reference._document.cache_clear()
    drainage.reset_generator_stats()
    first, again = (market.browser().get("/api/v1/schema/") for _ in range(2))
    assert not drainage.GENERATOR_STATS  # it has no warning
    validate_schema(first.json())
    assert "/api/v1/auctions/{id}/bid/" in first.json()["paths"]
    assert (again.content, reference._document.cache_info().misses) == (first.content, 1)
