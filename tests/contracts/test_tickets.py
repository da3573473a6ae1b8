import io

from pypdf import PdfReader

from apps.contracts.models import Contract
from apps.participants.models import Firm
from tests.market import TUESDAY


def ticket(market, who):
    response = market.browser(who).get(f"/contracts/{Contract.objects.get().pk}/ticket/")
    assert response["Content-Disposition"].startswith("attachment")
    return PdfReader(io.BytesIO(response.content)).pages[0].extract_text()


def test_a_ticket_shows_each_side_only_its_own_account_and_fees(market):
    market.allotted(("alfa", "99.5", 1_000_000))
    market.go(TUESDAY, "12:10")
    buyers, sellers = ticket(market, "alfa"), ticket(market, "issuer")
    for figure in ("1,004,066.67 CRC", "Alfa Ficticia", "Tesorería"):
        assert figure in buyers
        assert figure in sellers
    for private in ("ALFA-0", "345.00 CRC", "1,004,739.02 CRC"):
        assert private in buyers
        assert private not in sellers
    (seen,) = market.api("issuer").get("contracts/").json()["results"]
    assert (seen["buyer_side"], seen["seller_side"]["total"]) == (None, "1004066.67")


def test_a_name_stays_text_in_pages_tickets_and_exports(market):
    name = "=<b>x</b> & <img src=y>"
    Firm.objects.filter(code="ALFA").update(name=name)
    market.allotted(("alfa", 99, 1000))
    market.go(TUESDAY, "12:10")
    assert name in ticket(market, "alfa")
    browser = market.browser("administrator")
    for page in (
        "/contracts/",
        f"/contracts/{Contract.objects.get().pk}/",
        "/admin/contracts/contract/",
    ):
        assert "=&lt;b&gt;x&lt;/b&gt;" in browser.get(page).text
        assert name not in browser.get(page).text
    assert f",'{name}," in browser.get("/contracts/?export=csv").text
