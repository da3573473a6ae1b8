from datetime import date

import pytest

from apps.contracts.models import Contract
from apps.core.tabular import writer
from apps.core.web import pages, paging
from apps.participants.services import users
from apps.reports import tasks
from apps.reports.models import Chunk, Export
from apps.reports.services import exporting
from tests.clearing.deals import OFFICE, deal, told
from tests.invoices.papers import sheets
from tests.market import fresh, refused


@pytest.fixture
def dealt(market, monkeypatch):
    """Seven contracts of Alfa's, where a long export has more than five rows."""
    monkeypatch.setattr(pages, "ROWS_EXPORTED_AT_ONCE", 5)
    monkeypatch.setattr(exporting, "_ROWS_A_STEP", 2)
    monkeypatch.setattr(exporting, "_CHUNK_BYTES", 100)
    for amount in range(1, 8):
        deal("ALFA", "BETA", amount=amount)
    deal("GAMA", "BETA")
    return market


def request(market, **terms):
    return market.do(exporting.request_export, "alfa", **{"source": "report", **terms})


def test_a_long_list_is_exported_by_a_worker_with_its_filters_and_order(dealt, monkeypatch):
    browser = dealt.browser("alfa")
    form = browser.get("/contracts/?state=pending&sort=amount&export=csv", follow=True).context[
        "form"
    ]
    page = browser.post("/exports/request/", form.initial, follow=True)
    assert "In the queue" in page.text
    tasks.export()
    export = Export.objects.get()
    assert (export.state, export.rows, export.chunks.count() > 5) == ("ready", 7, True)
    assert told(dealt, "alfa", "Ready to download") == 1
    monkeypatch.setattr(pages, "ROWS_EXPORTED_AT_ONCE", 50)
    at_once = browser.get("/contracts/?state=pending&sort=amount&export=csv").content
    assert browser.get(f"/exports/{export.pk}/file/").getvalue() == at_once
    assert [line.split(",")[6] for line in at_once.decode().splitlines()[1:3]] == ["1.00", "2.00"]
    for who in (OFFICE, "beta", "administrator"):
        assert dealt.browser(who).get(f"/exports/{export.pk}/file/").status_code == 404
    dealt.verify()


def test_a_workbook_goes_on_in_another_sheet_and_its_progress_is_told(dealt, monkeypatch):
    seen, fits = set(), writer._fits_a_spreadsheet
    monkeypatch.setattr(writer, "_ROWS_A_SHEET", 4)
    monkeypatch.setattr(
        writer,
        "_fits_a_spreadsheet",
        lambda value: seen.add(fresh(export).progress_pct) or fits(value),
    )
    export, api = request(dealt, format="xlsx"), dealt.api("alfa")
    assert api.get(f"exports/{export.pk}/file/").status_code == 409
    tasks.export()
    assert seen == {0, 28, 57, 85}
    assert api.get(f"exports/{export.pk}/").json()["progress_pct"] == 100
    assert [
        len(rows) for rows in sheets(api.get(f"exports/{export.pk}/file/").getvalue()).values()
    ] == [5, 4]


def test_an_export_outlives_a_dead_worker_but_not_for_ever(dealt, monkeypatch):
    def die(export):
        raise SystemExit

    first, second, make = request(dealt), request(dealt), exporting._make
    monkeypatch.setattr(exporting, "_make", die)
    for _ in range(4):
        with pytest.raises(SystemExit):
            tasks.export()
    assert (fresh(first).state, fresh(second).state) == ("failed", "running")
    monkeypatch.setattr(exporting, "_make", make)
    tasks.export()
    assert (fresh(second).state, fresh(second).rows) == ("ready", 7)


def test_files_are_discarded_after_a_week_and_never_made_for_someone_removed(dealt):
    kept = request(dealt)
    tasks.export()
    waiting = [request(dealt) for _ in range(5)]
    assert refused(request, dealt).codes == ["too_many_exports"]
    dealt.do(exporting.discard_export, "alfa", waiting[0])
    assert refused(request, dealt, source="contract", query="since=soon").codes == ["bad_filter"]
    dealt.do(users.remove_user, "alfa_administrator", dealt.user("alfa"), reason="R")
    tasks.export()
    assert [fresh(one).state for one in waiting] == ["discarded", *["failed"] * 4]
    dealt.go(date(2027, 3, 8), "08:00")
    assert (fresh(kept).state, Chunk.objects.count()) == ("discarded", 0)


def test_a_long_list_is_counted_only_some_pages_ahead(dealt, monkeypatch):
    monkeypatch.setattr(paging, "_PAGES_AHEAD", 2)
    rows = Contract.objects.order_by("pk")
    found = [paging.page(rows, asked, 2) for asked in (None, "3", "4", "99", "x")]
    assert [(one.number, one.paginator.count, one.goes_on, one.has_next()) for one in found] == [
        *((1, 4, True, True), (3, 8, True, True), (4, 8, False, False)),
        *((4, 8, False, False), (1, 4, True, True)),
    ]
