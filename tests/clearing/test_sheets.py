import io
import zipfile
from decimal import Decimal as D

import openpyxl
import pytest
from pypdf import PdfReader

from apps.clearing.models import Sheet, SheetItem
from apps.clearing.services import allocating, confirming, sheets
from apps.core.actors import CLOCK
from apps.core.models import Mail
from apps.core.rules.refusals import Text
from tests.clearing.deals import OFFICE, OPENING, account, deal, state, stock
from tests.market import MONDAY, THURSDAY, WEDNESDAY, refused
from tests.portal.routes import offered_pages

FEES = {"buyer_commission": D(10), "buyer_ticket_fee": D(2), "buyer_vat": D("1.56")}
ODD = "=1+1 <b>&"


def post(market, amount, reason="Adjustment", **parties):
    market.do(
        sheets.post_item, "operations", currency="CRC", amount=amount, reason=reason, **parties
    )


@pytest.fixture
def sheet(market):
    """Alfa pays 5,000 and 13.56 of fees, receives 700, is debited 40, and fails to deliver one sale."""
    stock(market, "BETA", 5000)
    stock(market, "ALFA-1", 1000)
    deal("ALFA", "BETA", 5000, 5000, **FEES)
    deal("GAMA", "ALFA-1", 1000, 700)
    deal("GAMA", "ALFA-2", 1000, 900)
    market.go(WEDNESDAY, "10:00")
    post(market, 40, ODD, payer="ALFA")
    market.go(WEDNESDAY, "15:00")
    return Sheet.objects.get(member__code="ALFA")


def test_a_sheet_adds_up_to_the_cash_that_moved(market, sheet):
    body = market.api(OFFICE).get(f"sheets/{sheet.pk}/lines/").json()
    (total,) = body["totals"]
    assert list(total.values()) == ["CRC", "700.00", "-5000.00", "-13.56", "-40.00", "-4353.56"]
    assert [(line["net"], line["standing"]) for line in body["lines"]] == [
        ("-5013.56", "included"),
        ("700.00", "included"),
        ("900.00", "extracted"),
        ("-40.00", "included"),
    ]
    assert market.balance("ALFA", "CRC") == OPENING - D("4353.56")
    market.verify()


def test_the_page_the_pdf_and_the_spreadsheet_agree_and_keep_text_as_text(market, sheet):
    browser = market.browser(OFFICE)
    page, pdf, xlsx = (browser.get(f"/sheets/{sheet.pk}/{end}") for end in ("", "pdf/", "xlsx/"))
    assert "-4,353.56" in page.text
    assert "=1+1 &lt;b&gt;&amp;" in page.text
    printed = PdfReader(io.BytesIO(pdf.content)).pages[0].extract_text()
    assert "-4,353.56" in printed
    assert ODD in printed
    rows = list(openpyxl.load_workbook(io.BytesIO(xlsx.content)).active.rows)
    assert (rows[4][1].value, rows[4][1].data_type, rows[-1][9].value) == (ODD, "s", -4353.56)


def test_a_debit_that_cannot_be_paid_is_carried_before_any_sale_is_extracted(market):
    stock(market, "BETA", 1000)
    market.pay("DELTA", 1000)
    number = deal("DELTA", "BETA", day=MONDAY)
    post(market, 40, payer="DELTA", payee="GAMA")
    market.go(MONDAY, "16:00")
    assert (state(number), market.balance("GAMA", "CRC")) == ("settled", OPENING)
    market.pay("DELTA", 40)
    market.go(THURSDAY, "09:00")
    assert list(SheetItem.objects.order_by("pk").values_list("state", "batch__day__day")) == [
        ("carried", 1),
        ("settled", 2),
    ]
    assert market.balance("GAMA", "CRC") == OPENING + 40
    market.verify()


def test_a_charge_is_collected_on_a_sheet_once_with_its_vat(market):
    def collect():
        market.do(sheets.collect_charges, "operations", member="ALFA", until=MONDAY)

    market.do(
        allocating.allocate_sides, OFFICE, contracts=str(deal("ALFA", "BETA")), accounts="ALFA-1"
    )
    collect()
    assert refused(collect).codes == ["nothing_to_collect"]
    market.go(MONDAY, "15:00")
    assert market.balance(None, "USD") == D("0.57")  # 0.50 and 13%
    market.verify()


def test_a_feature_is_told_when_its_items_settle(market, monkeypatch):
    settled, alfa = [], account("ALFA").custodian
    monkeypatch.setitem(sheets.ITEM_HANDLERS, "margin", settled.extend)
    item = sheets.Item("margin", alfa, alfa.pk, None, "CRC", D(5), Text("Margin"))
    posted = sheets.post_items([item], actor=CLOCK)
    market.go(MONDAY, "14:59")
    assert settled == []
    market.go(MONDAY, "15:00")
    assert settled == posted


def readable(response):
    if response.content.startswith(b"%PDF"):
        return "".join(
            page.extract_text() for page in PdfReader(io.BytesIO(response.content)).pages
        )
    if response.content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(response.content))
        return "".join(archive.read(name).decode() for name in archive.namelist())
    return response.text.partition("<main")[2] or response.text  # the sandbox's bar names everyone


@pytest.mark.whole_system
def test_a_blind_counterparty_shows_nowhere_from_allocation_to_late_settlement(market):
    """Beta allocates, gives up, runs short and pays Alfa a claim. Alfa reads all that it can."""
    stock(market, "BETA-1", 1000)
    stock(market, "BANCO", 1000)
    numbers = [deal("ALFA", "BETA") for _ in range(3)]
    market.do(allocating.allocate_sides, "beta", contracts=str(numbers[0]), accounts="BETA-1")
    given = {"contracts": str(numbers[1]), "custodian": "BANCO", "accounts": "BANCO-0"}
    market.do(
        confirming.accept_give_up, "bank", *market.do(allocating.give_up_sides, "beta", **given)
    )
    (own,) = market.do(allocating.confirm_sides, OFFICE, contracts=str(numbers[0]))
    market.go(WEDNESDAY, "10:00")
    post(market, 5, payer="BETA", payee="ALFA")
    browser, api = market.browser(OFFICE), market.api(OFFICE).client
    sheet = f"sheets/{Sheet.objects.get(member__code='ALFA').pk}/"
    rows = [f"contracts/{number}/" for number in numbers]
    rows += [sheet, f"allocations/{own.pk}/", f"sheet-items/{SheetItem.objects.get().pk}/"]
    lists = offered_pages().keys() - {"issuers", "broker-register"}  # which name Beta to everyone
    paths = [*(f"{prefix}/" for prefix in lists), *rows, *(f"{row}ticket/" for row in rows[:3])]
    paths += [f"{sheet}{end}/" for end in ("pdf", "xlsx", "confirmations")]
    pages = [*paths, *(f"{prefix}/?export=csv" for prefix in lists), "", "inbox/", "outlook/"]
    resources = [*paths, *(f"{row}history/" for row in rows), f"{sheet}lines/", "events/", "inbox/"]
    seen = {}
    for hour in ("15:05", "15:30"):
        market.go(WEDNESDAY, hour)
        seen |= {(hour, path): readable(browser.get(f"/{path}")) for path in pages}
        seen |= {(hour, "api", path): readable(api.get(f"/api/v1/{path}")) for path in resources}
        if hour == "15:05":
            stock(market, "BETA", 1000)
    seen["mail"] = str(list(Mail.objects.filter(recipient__endswith="alfa.example").values()))
    assert state(numbers[2]) == "settled"
    assert all("Not disclosed" in seen["15:30", row] for row in (rows[0], rows[-1]))
    assert "SctiesSttlmTxConf" in seen["15:30", f"{sheet}confirmations/"]
    marks = ("BETA", "Beta", "BANCO", "Banco")
    leaks = {key for key, text in seen.items() for mark in marks if mark in text}
    assert leaks == set()
