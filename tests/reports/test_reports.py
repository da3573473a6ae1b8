from decimal import Decimal as D

import pytest

from apps.marketdata.models import Rate
from apps.reports.models import SavedReport
from apps.reports.selectors.universes import UNIVERSES
from apps.valuation.services.vectors import send_vector
from tests.clearing.deals import OFFICE, deal, stock
from tests.invoices.papers import sheets
from tests.market import BILL, BOND, DOLLAR, MONDAY, TUESDAY, WEDNESDAY, errors
from tests.publications.test_market import cross


@pytest.fixture
def dealt(market):
    deal("ALFA", "BETA", 1000, 1010, buyer_commission=D(7), seller_commission=D(9))
    deal("BETA", "ALFA", 3000, 2970)
    deal("ALFA", "GAMA", 5000, 4000, code=DOLLAR)
    deal("GAMA", "BETA", 2000, 1900, code=BILL)
    return market


def run(market, who, **terms):
    rows, totals = market.api(who).get("reports/run/", **terms).json()
    return [list(row.values()) for row in rows["rows"]], totals["rows"]


def test_a_firm_totals_its_own_contracts_and_never_adds_two_currencies(dealt):
    rows, totals = run(dealt, "alfa", group="side")
    assert rows == [
        ["buy", "CRC", "1010.00", 1, "7.00"],
        ["buy", "USD", "4000.00", 1, "0.00"],
        ["sell", "CRC", "2970.00", 1, "0.00"],
    ]
    assert [(one["currency"], one["amount"]) for one in totals] == [
        ("CRC", "3980.00"),
        ("USD", "4000.00"),
    ]
    assert len(run(dealt, "alfa", currency="crc", side="buy", security="tesoro 001")[0]) == 1
    assert run(dealt, "alfa", since=TUESDAY) == ([], [])
    assert run(dealt, "alfa", period="last_month") == ([], [])
    assert len(run(dealt, "operations", period="today")[0]) == 4


def test_a_blind_counterparty_is_no_group_and_no_column(dealt):
    assert {row[0] for row in run(dealt, "alfa", group="seller")[0]} == {
        "",
        "Alfa Ficticia Puesto de Bolsa",
    }
    detail = dealt.browser("alfa").get("/reports/", {"universe": "contracts", "export": "csv"}).text
    assert (detail.count("TEST,"), "Beta" in detail, "Gama" in detail) == (3, False, False)


def test_the_markets_totals_count_everyone_and_cannot_be_told_apart_by_firm(dealt):
    rows, _totals = run(dealt, "delta", scope="market", group="code")
    assert [row[:5] for row in rows] == [
        [BOND, "CRC", "3980.00", 2, "4000.00"],
        [BILL, "CRC", "1900.00", 1, "2000.00"],
        [DOLLAR, "USD", "4000.00", 1, "5000.00"],
    ]
    assert run(dealt, "delta", scope="market")[0] == [["CRC", "5880.00", 3], ["USD", "4000.00", 1]]
    for terms in (
        *(
            {"group": "buyer"},
            {"then": "seller"},
            {"side": "buy"},
            {"state": "extracted"},
            {"chart": "fees"},
        ),
        *({"universe": "custody", "account": "BETA-1"}, {"universe": "orders", "group": "trader"}),
    ):
        answer = dealt.api("delta").get("reports/run/", scope="market", **terms)
        assert errors(answer) == [("private", list(terms)[-1])]


def test_the_markets_orders_are_of_closed_books_and_hide_an_icebergs_depth(floor):
    floor.sell("gama", 100, 777_000_000, display=30_000_000)
    terms = {"universe": "orders", "group": "code"}
    assert run(floor, "alfa", scope="market", **terms) == ([], [])
    assert run(floor, "alfa", **terms) == ([], [])
    assert run(floor, "gama", **terms)[0][0][4] == "777000000.00"
    floor.at("09:00", TUESDAY)
    ((_code, _currency, amount, count, quantity),), _totals = run(
        floor, "alfa", scope="market", **terms
    )
    assert (count, quantity, D(amount) < 31_000_000) == (1, "30000000.00", True)


def test_custody_is_as_of_a_day_and_valued_at_that_days_price(market):
    stock(market, "ALFA-1", 5000)
    stock(market, "BETA-1", 2000)
    send_vector(actor=market.actor("vendor"), day=MONDAY, content=f"isin;price\n{BOND};98".encode())
    market.go(WEDNESDAY, "10:00")
    Rate.objects.filter(code="USD", day=TUESDAY).update(sell=510)
    stock(market, "ALFA-1", 1000, direction="paid_out")
    terms = {"universe": "custody", "group": "code"}
    assert run(market, OFFICE, **terms)[0] == [[BOND, "CRC", "3920.00", "7.84", 1, "4000.00"]]
    assert run(market, OFFICE, until=TUESDAY, **terms)[0] == [
        [BOND, "CRC", "4900.00", "9.61", 1, "5000.00"]
    ]
    assert run(market, "gama", scope="market", **terms)[0] == [
        [BOND, "CRC", "5880.00", "11.76", "6000.00"]
    ]
    assert run(market, "gama", universe="custody") == ([], [])
    Rate.objects.filter(code="USD").delete()
    assert run(market, OFFICE, **terms)[0] == [[BOND, "CRC", "3920.00", None, 1, "4000.00"]]


@pytest.mark.whole_system
def test_every_group_of_every_subject_runs_charts_and_exports(floor):
    cross(floor, "10:00", 100)
    stock(floor, "ALFA-1", 5000)
    floor.at("17:00")
    browser = floor.browser("alfa")
    for key, universe in UNIVERSES.items():
        assert (
            len(
                sheets(browser.get("/reports/", {"universe": key, "export": "xlsx"}).content)[
                    "Sheet1"
                ]
            )
            > 1
        )
        for group in universe.groups:
            for scope in ("own",) if group.private else ("own", "market"):
                terms = {"universe": key, "group": group.key, "then": "security", "scope": scope}
                page = browser.get("/reports/", terms)
                assert page.context["totals"].rows or (key, scope) == ("orders", "market"), terms
                assert bool(page.context["charts"]) == bool(page.context["grid"].rows), terms
    for value in ("1", "9" * 30, "²", "2200-12-31", "1900-01-01", "%_'"):
        for name in ("universe", "since", "until", "security", "venue", "group", "page", "export"):
            assert browser.get("/reports/", {name: value}).status_code in (200, 404)


def test_a_saved_report_is_its_authors_unless_shared_with_colleagues(dealt):
    def save(name, query="period=month&group=venue", **more):
        return dealt.api("alfa").post("saved-reports/", {"name": name, "query": query, **more})

    def seen(who):
        return [one["name"] for one in dealt.api(who).get("saved-reports/").json()["results"]]

    save("Mine")
    save("Ours", is_shared=True)
    save("Ours", "group=side", is_shared=True)
    assert save("Bad", "scope=market&group=buyer").status_code == 400
    assert (seen("alfa"), seen(OFFICE), seen("beta"), seen("operations")) == (
        ["Ours", "Mine"],
        ["Ours"],
        [],
        [],
    )
    ours = SavedReport.objects.get(name="Ours")
    assert len(dealt.browser(OFFICE).get(ours.get_absolute_url()).context["grid"].rows) == 3
    assert (
        dealt.api(OFFICE).post("saved-reports/delete/", {"report": str(ours.pk)}).status_code == 400
    )
    dealt.api("alfa").post("saved-reports/delete/", {"report": str(ours.pk)})
    assert seen("alfa") == ["Mine"]
