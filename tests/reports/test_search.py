import pytest

from apps.brokers.models import Broker
from apps.cases.selectors import case_flows
from apps.reports import finding
from tests.cases.office import OFFICERS
from tests.clearing.deals import deal
from tests.market import BOND
from tests.portal.scene import scene


def found(market, who, words):
    grids = market.browser(who).get("/search/", {"q": words}).context["found"]
    return {str(grid.title): [url for _title, _state, url in grid.rows] for grid in grids}


def test_the_box_finds_a_security_a_firm_and_ones_own_contracts(market):
    number, filed = deal("ALFA", "BETA"), market.file_emission(code="0NSECRET0001")
    assert found(market, None, f" {BOND.lower()} ")["Prices and volumes"] == [f"/market/{BOND}/"]
    assert found(market, None, "gama de ejemplo") == {"Members": ["/members/"]}
    for words in (number, f"Contrato {number}", f"#{number}"):
        assert found(market, "alfa", words)["Contracts"] == [f"/contracts/{number}/"]
    assert "Contracts" not in found(market, "gama", number)
    assert "Contracts" not in found(market, "alfa", "Beta Imaginaria")
    assert found(market, "issuer", "0NSECRET")["Emissions"] == [filed.get_absolute_url()]
    assert found(market, "alfa", "0NSECRET") == found(market, None, "0NSECRET") == {}
    assert market.api("alfa").get("search/", q=number).json()[0]["rows"][0]["state"] == "pending"
    for words in ("", "%", "9" * 30, "²", "'; --", "x" * 3000):
        assert found(market, "administrator", words) == {}


@pytest.mark.whole_system
@pytest.mark.parametrize("who", [None, "beta", "administrator"])
def test_whatever_is_found_opens_and_a_sealed_bid_is_never_found(market, who):
    rows, browser = scene(market), market.browser(who)
    bid = market.bid("alfa", rows["auction"], "98.7654", 7_777_000, reference="SEALED-REFERENCE")
    assert [found(market, who, words) for words in ("SEALED-REFERENCE", bid.pk)] == [{}, {}]
    assert found(market, "alfa", bid.pk)
    asked = ("1", "ALFA", "TESORO", BOND)
    urls = {url for words in asked for own in found(market, who, words).values() for url in own}
    assert len(urls) > 5
    assert [url for url in urls if browser.get(url).status_code != 200] == []


@pytest.mark.whole_system
def test_a_case_is_found_by_its_number_by_exactly_those_who_may_open_it(market):
    rows = scene(market)
    cases = [
        flow.model.objects.earliest("pk") for flow in case_flows() if flow.model.objects.exists()
    ]
    assert len(cases) >= 12
    everyone = (
        "alfa_administrator",
        "gama",
        "operations",
        *(OFFICERS[one] for one in ("legal", "supervision")),
    )
    browsers = {who: market.browser(who) for who in everyone}
    fail = rows["fail"]
    for row, words in (
        *((one, one.number.lower()) for one in cases),
        (fail, f"contract {fail.contract_id}"),
    ):
        url = row.get_absolute_url()
        opens = {who for who in everyone if browsers[who].get(url).status_code == 200}
        finds = {
            who
            for who in everyone
            for grid in finding.find(market.actor(who), words)
            if url in [one[-1] for one in grid.rows]
        }
        assert finds == opens != set(), words


def test_a_visitor_finds_a_broker_in_the_register_and_not_their_file(market):
    broker = Broker.objects.get(user=market.user("alfa"))
    for words in ("tomás", broker.number, f"{broker.number}-R1"):
        assert found(market, None, words) == {
            "Register of brokers": ["/broker-register/?search=Tom%C3%A1s+Alfa"]
        }
    assert found(market, None, broker.id_number) == {}
