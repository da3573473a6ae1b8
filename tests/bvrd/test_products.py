import re
from datetime import date
from decimal import Decimal

import pytest

from apps.core import clock
from apps.emissions.selectors import cash_flows
from apps.rulebook.selectors import calendar
from portal.products import offers
from tests.market import BOND
from tests.portal.routes import plain_pages


def test_the_exchange_has_its_own_zone_holidays_numbers_and_words(bvrd):
    assert clock.now().utcoffset().total_seconds() == -4 * 3600
    assert not calendar().is_business_day(date(2027, 1, 21))  # Our Lady of Altagracia
    assert calendar().is_business_day(date(2027, 9, 15))  # a holiday in Costa Rica
    browser = bvrd.browser("alfa", "es")
    assert "1,000,000,000,000" in browser.get(bvrd.emission(BOND).get_absolute_url()).text
    auctions = browser.get("/auctions/").text
    assert "Licitaciones" in auctions
    assert "ubasta" not in auctions


def test_what_the_exchange_lacks_is_in_no_menu_route_or_schema(bvrd):
    trader, staff, api = bvrd.browser("alfa"), bvrd.browser("administrator"), bvrd.api("alfa")
    for path in ("/repo-offers/", "/cfds/", "/quotations/", "/sales/", "/auctions/swap/"):
        assert trader.get(path).status_code == 404
        assert path not in trader.get("/trades/").text
    assert staff.get("/admin/repos/repo/").status_code == 404
    assert "/admin/repos/" not in staff.get("/admin/").text
    assert api.get("repos/").status_code == api.post("repo-offers/").status_code == 404
    assert {"orders", "repos", "cfds"} & api.get("").json().keys() == {"orders"}
    paths = api.get("schema/").json()["paths"]
    assert {"/api/v1/orders/", "/api/v1/repos/", "/api/v1/auctions/swap/"} & paths.keys() == {
        "/api/v1/orders/"
    }


@pytest.mark.whole_system
@pytest.mark.parametrize("who", ["gama", "administrator"])
def test_every_plain_page_opens_and_links_to_nothing_that_the_exchange_lacks(bvrd, who):
    bvrd.set_reference()
    bvrd.at("10:00")
    browser, wrong = bvrd.browser(who), []
    browser.raise_request_exception = False
    pages = [url for url in plain_pages() if url.startswith("/admin/") == (who != "gama")]
    for url in pages:
        response = browser.get(url)
        links = set(re.findall(r'href="(/(?!static/)[^"?#]*)', response.text))
        wrong += [(url, link) for link in links if not offers(link)]
        wrong += [url] if response.status_code == 500 else []
    assert len(pages) > 50
    assert wrong == []


def test_an_emissions_coupons_follow_the_length_of_their_periods(bvrd):
    emission = bvrd.file_emission(
        currency="DOP", basis="365/365", coupon_pct="7.3", withholding_pct=0
    )
    assert [flow.net_coupon_pct for flow in cash_flows(emission)[:2]] == [
        Decimal("3.62"),
        Decimal("3.68"),
    ]
