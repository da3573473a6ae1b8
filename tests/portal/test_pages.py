"""What people read on the pages that every app shares."""

import re

from django.core.files.uploadedfile import SimpleUploadedFile

from apps.auctions.services import bidding
from apps.core.models import Approval
from apps.ledger.services import movements
from apps.reports import tasks
from apps.reports.services.exporting import request_export
from apps.valuation.models import Rating
from tests.cases.office import OFFICERS


def upload(browser, path, text, **more):
    file = SimpleUploadedFile("tabla.csv", text.encode("cp1252"))
    return browser.post(path, {"file": file, **more})


def test_ratings_are_previewed_and_loaded_from_their_page(market):
    browser = market.browser("listing")
    text = "Código;Calificadora;Calificación;Fecha\r\nTESORO;Moody's;Ba3;25/01/2027\r\n"
    rehearsal = upload(browser, "/ratings/load/", text).context["rehearsal"]
    assert not Rating.objects.exists()
    upload(browser, "/ratings/load/", text, confirm=rehearsal)
    assert Rating.objects.get().symbol == "Ba3"


def test_a_refused_cell_is_explained_in_spanish(market):
    text = "Código;Calificadora;Calificación;Fecha;Escala\nTESORO;Fitch;AA;25/01/2027;medio"
    page = upload(market.browser("listing", "es"), "/ratings/load/", text).text
    assert "columna escala: «medio» no es una de estas opciones: long (largo), short" in page


def test_a_form_shows_no_row_of_dashes_and_no_none(market):
    browser = market.browser("alfa")
    assert "Do you confirm “Withdraw all my offers”?" in browser.get("/sales/withdraw-all/").text
    page = market.browser("listing").get("/ratings/enter/").text
    assert ("Choose…" in page, "Not stated" in page, "-----" in page) == (True, True, False)


def test_the_admin_sorts_a_list_by_a_column_head(market):
    browser = market.browser("operations")
    assert 'href="?o=1"' in browser.get("/admin/participants/firm/").text
    shown = [
        [
            firm.pk
            for firm in browser.get(f"/admin/participants/firm/?o={o}").context["cl"].result_list
        ]
        for o in (1, -1)
    ]
    assert shown[0] == shown[1][::-1]


def test_staff_see_a_deadline_of_a_row_that_is_not_theirs_without_its_name_or_a_link(market):
    export = market.do(request_export, "alfa", source="report", format="csv")
    tasks.export()
    browser = market.browser("operations")
    page = browser.get("/admin/core/deadline/").text
    assert f"Export {str(export.pk)[-6:]}" in page
    page = browser.get("/sandbox/clock/").text
    assert "<td>Export</td>" in page
    assert export.get_absolute_url() not in page


def test_a_page_beyond_the_end_of_an_admin_list_leads_back_to_it(market):
    browser, path = market.browser("operations"), "/admin/rulebook/parameter/"
    page = browser.get(f"{path}?p=999", follow=True)
    assert (page.status_code, page.context["cl"].page_num) == (200, 1)


def test_an_empty_admin_list_says_why(market):
    browser = market.browser("operations")
    assert "No securities have been lent yet." in browser.get("/admin/lending/loan/").text
    assert "These records are confidential" in browser.get("/admin/supervision/alert/").text
    assert "Nothing matches this filter" in browser.get("/admin/participants/firm/?q=zzz").text


def test_a_history_is_worded_for_its_reader_whoever_wrote_it(market):
    bid = market.bid("alfa", market.open_auction(), "99.5", 1000)
    market.do(bidding.amend_bid, "alfa", bid, quantity=2000, price="99.125")

    def remark(language):
        page = market.browser("alfa", language).get(bid.get_absolute_url())
        return page.context["history"][-1].reason.replace("\N{NO-BREAK SPACE}", " ")

    assert remark("en") == "1,000 @ 99.50 · Partial · ALFA-0 → 2,000 @ 99.125 · Partial · ALFA-0"
    assert remark("es") == "1 000 @ 99,50 · Parcial · ALFA-0 → 2 000 @ 99,125 · Parcial · ALFA-0"


def test_a_form_with_nothing_to_choose_says_so_and_one_with_choices_does_not(market):
    def warnings(who, path):
        return re.findall(r'note warning">(.*?)<', market.browser(who).get(path).text)

    assert warnings("issuer", "/payments/dividend/") == [
        "Your firm has no shares or fund units listed."
    ]
    assert warnings("company", "/payments/dividend/") == []
    assert warnings("alfa", "/saved-reports/delete/") == [
        "There is nothing to choose under “Saved report” yet."
    ]


def test_the_audit_trail_links_only_to_rows_that_its_reader_may_open(market):
    cash = {"member": "ALFA", "currency": "CRC", "amount": 1, "reference": "T-1"}
    market.do(movements.record_cash, "operations", direction="paid_in", **cash)
    link = f"/admin/core/approval/{Approval.objects.latest('pk').pk}/change/"
    for who, may in (("operations", True), ("listing", False)):
        browser = market.browser(who)
        assert (browser.get(link).status_code == 200) is may
        assert (link in browser.get("/admin/core/auditentry/").text) is may


def test_the_regulator_is_not_offered_to_save_a_report(market):
    assert "Save the report" in market.browser("operations").get("/reports/").text
    assert "Save the report" not in market.browser(OFFICERS["regulator"]).get("/reports/").text
