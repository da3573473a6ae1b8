"""A name that looks like a formula or like markup is only ever a name."""

import csv
import io
from datetime import date

import pytest
from django.core import mail
from django.urls import reverse
from django.utils.html import escape

from apps.billing import services as billing
from apps.core import clock
from apps.core.models import Mail
from apps.core.services import notices
from apps.core.web.pages import open_lists
from apps.emissions import services as emissions
from apps.invoices.models import Invoice
from apps.invoices.services import issuing, paying
from apps.participants.services import firms
from apps.publications import services as publications
from apps.publications.models import Edition
from apps.reports import tasks
from apps.reports.services import exporting, saving
from tests.clearing.deals import OFFICE
from tests.invoices.papers import pdf_text, sheets
from tests.publications.test_market import cross

CODE = "0NTEST000077"


@pytest.mark.whole_system
@pytest.mark.parametrize("name", ["=1+1", "<b>x</b>", "<r><t>x</t></r>"])
def test_a_name_stays_text_in_every_page_pdf_mail_and_spreadsheet(floor, name, monkeypatch):
    publications.begin()
    for who in ("alfa", "issuer"):
        floor.do(firms.edit_firm, "operations", floor.user(who).firm, name=name)
    floor.do(emissions.admit_emission, "listing", floor.file_emission(code=CODE, series=name))
    cross(floor, "10:00", 100, code=CODE)
    floor.do(billing.enter_charge, "operations", firm="ALFA", fee="fees.certification", reason=name)
    floor.do(issuing.issue_now, "operations", firm="ALFA")
    invoice = Invoice.objects.get()
    floor.do(paying.credit_invoice, "operations", invoice, line=1, amount=1, reason=name)
    floor.do(paying.record_payment, "operations", invoice, amount=1, reference=name)
    floor.do(saving.save_report, OFFICE, name=name, query="group=buyer")
    exports = [
        floor.do(exporting.request_export, OFFICE, source="report", format=kind)
        for kind in ("xlsx", "csv")
    ]
    tasks.export()
    floor.at("18:30")
    browser, staff = floor.browser(OFFICE), floor.browser("operations")
    bulletin = f"/daily-bulletins/{Edition.objects.get(day=date(2027, 3, 1)).pk}"

    naming = [
        *("/", "/market/", f"/market/{CODE}/", "/curves/", "/members/", f"/search/?q={CODE}"),
        *(
            "/reports/?group=buyer",
            "/reports/?universe=securities",
            "/saved-reports/",
            "/invoices/",
        ),
        *(invoice.get_absolute_url(), "/invoiced-events/", "/charges/", "/contracts/"),
    ]
    shown = [browser.get(url).text for url in naming]
    shown += [
        staff.get(url).text
        for url in ("/admin/invoices/invoice/", f"/admin/invoices/invoice/{invoice.pk}/change/")
    ]
    assert [page[-300:] for page in shown if escape(name) not in page] == []
    lists = [reverse(f"{key}:list") for key in open_lists(floor.actor(OFFICE))]
    shown += [browser.get(url).text for url in lists]
    assert name == escape(name) or not any(name in page for page in shown)

    own = invoice.get_absolute_url()
    for url in (f"{own}pdf/", f"{own}pdf/?note=NC-ALFA-00001", f"{bulletin}/pdf/"):
        assert name in pdf_text(browser.get(url).content), url
    books = (
        f"{own}xlsx/",
        f"{bulletin}/xlsx/",
        "/members/?export=xlsx",
        f"/exports/{exports[0].pk}/file/",
    )
    for url in (*books, "/reports/?group=buyer&export=xlsx", "/contracts/?export=xlsx"):
        assert name in str(sheets(browser.get(url).getvalue())), url
    for url in (f"/exports/{exports[1].pk}/file/", *(f"{one}?export=csv" for one in lists)):
        cells = [
            cell
            for row in csv.reader(io.StringIO(browser.get(url).getvalue().decode()))
            for cell in row
        ]
        assert not any(cell.startswith("=") for cell in cells), url

    monkeypatch.setattr(clock.exchange(), "is_sandbox", False)  # which would keep its mail
    Mail.objects.exclude(body__contains=name).delete()
    notices.send_queued_mail()
    assert {letter.message().get_content_type() for letter in mail.outbox} == {"text/plain"}
