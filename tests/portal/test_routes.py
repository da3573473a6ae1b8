import re
from datetime import timedelta

import pytest

from apps.auctions.services import bidding
from apps.core import clock
from apps.operations.selectors import health
from apps.sandbox import views
from apps.trading.services import quotations
from tests.portal.access import ALFA, ALL
from tests.portal.routes import routes
from tests.portal.scene import scene
from tests.portal.visitor import Visitor

pytestmark = pytest.mark.whole_system

SEALED = ("98.7654", "99.7654", "7777000", "7,777,000", "SEALED-REFERENCE")


@pytest.fixture(autouse=True)
def no_worker_to_wait_for(monkeypatch, matched_while_waiting):
    monkeypatch.setattr(views, "_WAIT_SECONDS", 0)
    monkeypatch.setattr(health.Vitals, "troubles", {})


def seal_a_bid(market, rows):
    rows["bid"] = market.bid(
        "alfa", rows["auction"], "98.7654", 7_777_000, reference="SEALED-REFERENCE"
    )


@pytest.mark.parametrize("who", sorted(ALL))
def test_every_route_and_admin_action_admits_exactly_its_parties_and_shows_no_sealed_bid(
    market, who
):
    rows, visitor = scene(market), Visitor(market, who)
    seal_a_bid(market, rows)
    wrong, shown = visitor.survey(routes(rows), SEALED)
    assert wrong == []
    assert bool(shown) == (who in ALFA), shown


@pytest.mark.parametrize("who", ["issuer", "beta", "administrator", "public"])
def test_nothing_that_others_can_read_changes_when_a_firm_bids(market, who):
    rows, visitor = scene(market), Visitor(market, who)
    rows["bid"] = market.bid("gama", rows["auction"], 99, 1000)
    pages = [route for route in routes(rows) if route.method == "get" and who in route.allowed]
    pages = [
        route
        for route in pages
        if route.name not in ("second_factor", "api:schema", "api:docs", "account")
    ]
    start = clock.now()
    moment = start + timedelta(minutes=1)

    def everything():
        with clock.as_of(moment):
            bodies = {route.name: visitor.visit(route) for route in pages}
        return {
            name: re.sub(r'(csrfmiddlewaretoken|request_key)" value="\w+', "", response.text)
            for name, response in bodies.items()
            if not response.content.startswith(
                (b"%PDF", b"PK")
            )  # these carry the time they were made
        }

    visitor.browser.get("/")  # so that no message left by a redirect shows in only one pass
    everything()
    before = everything()
    with clock.as_of(start):  # however long the pages took, the quotation still takes answers
        seal_a_bid(market, rows)
        market.do(bidding.amend_bid, "alfa", rows["bid"], quantity=1000)
        market.do(quotations.amend_answer, "alfa", rows["answer"], price=100)
        market.do(bidding.withdraw_bid, "alfa", market.bid("alfa", rows["auction"], 97, 5000))
    after = everything()
    assert len(before) > 15
    assert [name for name in before if before[name] != after[name]] == []
