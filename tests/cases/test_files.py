"""What every kind of case shares: terms, reminders, the overdue list, resolutions and tracking codes."""

import re
from datetime import date

import pytest
from django.core.management import CommandError
from django.db import transaction

from apps.cases import rules
from apps.cases.models import Docket, Resolution
from apps.core import clock
from apps.core.models import Document, Mail
from apps.core.workflow import ACTIONS
from apps.discipline.models import Complaint
from apps.membership.services import adhesion
from apps.participants.services import users
from apps.rulebook import services as rulebook
from apps.sandbox.simulation import joining
from apps.sandbox.simulation.casework import paper
from apps.sandbox.simulation.engine import Day
from tests.cases.office import (
    HOLDER,
    HOLY_MONDAY,
    OFFICERS,
    WHY,
    actor,
    email,
    follower,
    mailed,
    overdue,
    quick,
    step,
)
from tests.market import fresh, refused
from tests.portal.routes import routes
from tests.portal.scene import scene
from tests.portal.visitor import Visitor
from tests.trading.floor import told

COMPLAINT = {
    "name": "Persona Reservada",
    "id_kind": "national",
    "id_number": "9-999",
    "nationality": "N",
    "phone": "1",
    "email": "p@correo.example",
    "against": "Alfa",
    "period": "P",
    "detail": "D",
}


def apply(code="NUEVA"):
    return joining.apply(Day(clock.today(), 0, None), code, "broker")[0]


def test_months_run_date_to_date_or_to_the_end_of_a_shorter_month():
    assert rules.months_after(date(2027, 11, 30), 3) == date(2028, 2, 29)
    assert rules.months_after(date(2028, 2, 29), 12) == date(2029, 2, 28)


def test_a_term_is_recalled_on_its_eve_and_chased_after_it_and_silence_grants_nothing(floor):
    floor.at("10:00", HOLY_MONDAY)
    row = quick(adhesion.recommend_adhesion, "management", apply(), outcome="grant", **WHY)
    assert row.due == date(2027, 4, 7)
    floor.at("07:59", date(2027, 4, 6))
    assert told("Reminder") == set()
    floor.at("08:00")
    assert told("Reminder") == {email("board")}
    floor.at("23:59:59", date(2027, 4, 7))
    assert overdue("management") == []
    floor.at("00:00", date(2027, 4, 8))
    assert told("Overdue") == {email("board"), email("management")}
    assert len(overdue("management")) == 1
    assert overdue("alfa_administrator") == []
    assert row.number in floor.browser(email("legal")).get("/admin/cases/docket/?overdue=yes").text
    assert row.number not in floor.browser(email("legal")).get("/cases/?overdue=False").text
    floor.at("10:00", date(2027, 12, 1))
    assert fresh(row).state == "recommended"
    assert len(mailed("board", "Fuera de plazo") + mailed("board", "Overdue")) == 1


def test_a_new_holiday_lengthens_a_running_term(floor):
    row = apply()
    assert row.due == date(2027, 3, 15)
    floor.do(rulebook.add_holiday, "operations", day="2027-03-10", name="Duelo")
    assert fresh(row).due == Docket.objects.get().due == date(2027, 3, 16)


def test_a_resolution_is_a_pdf_that_only_its_parties_read_and_a_full_file_cannot_keep_out(floor):
    row = apply()
    for _ in range(40):
        quick(adhesion.attach, HOLDER, row, documents=paper())
    assert refused(quick, adhesion.attach, HOLDER, row, documents=paper()).codes == [
        "too_many_documents"
    ]
    quick(adhesion.recommend_adhesion, "management", row, outcome="deny", **WHY)
    quick(
        adhesion.decide_adhesion,
        "board",
        row,
        outcome="deny",
        grounds="<b>Largo & tendido.\n" * 500,
    )
    quick(adhesion.notify_adhesion, "management", row)
    resolution = Resolution.objects.get()
    assert resolution.number == f"ADH-{row.pk}-R1"
    url = f"/track/documents/{resolution.document_id}/"
    assert url in follower(floor, row).get(f"/membership-applications/{row.pk}/follow/").text
    page = floor.browser(email("board")).get(row.get_absolute_url()).text
    assert ("n) Proof of capital adequacy" in page, "art9n" in page) == (True, False)
    assert follower(floor, row).get(url).content.startswith(b"%PDF-")
    assert follower(floor, apply("OTRA")).get(url).status_code == 404
    assert floor.browser().get(url).status_code == 404
    assert (
        floor.browser("alfa_administrator").get(f"/documents/{resolution.document_id}/").status_code
        == 404
    )
    listed = (
        floor.api(email("regulator")).get(f"membership-applications/{row.pk}/resolutions/").json()
    )
    assert [one["ruling"] for one in listed] == [
        "Nueva Valores de Ficción is not authorised as a clearing member."
    ]


def file_complaint(browser, key, **more):
    return browser.post("/complaints/file/", {**COMPLAINT, "request_key": f"{key:032}", **more})


def code_in(response):
    return re.search(r'id="tracking-code">([^<]+)', response.text)[1]


def test_the_tracking_code_opens_its_own_case_and_is_not_stored(floor):
    code = code_in(file_complaint(floor.browser(), 1))
    other = file_complaint(floor.browser(), 2) and Complaint.objects.latest("pk")
    row, browser = Complaint.objects.earliest("pk"), floor.browser()
    assert code.replace("-", "") not in str(Complaint.objects.values()[0])
    assert len(mailed("p@correo.example", code)) == 1
    assert browser.get(f"/complaints/{row.pk}/follow/").url == "/track/"
    assert browser.post("/track/", {"code": "A" * 20}).status_code == 400
    assert (
        "Persona Reservada"
        in browser.post("/track/", {"code": f" {code.lower()} "}, follow=True).text
    )
    assert browser.get(f"/complaints/{other.pk}/follow/").status_code == 404
    browser.post("/track/", {"leave": ""})
    assert browser.get(f"/complaints/{row.pk}/follow/").url == "/track/"


def test_a_new_code_ends_the_old_one(floor):
    row = apply()
    browser = follower(floor, row)
    Mail.objects.all().delete()
    step(adhesion.recode, "management", row, **WHY)
    assert browser.get(f"/membership-applications/{row.pk}/follow/").status_code == 404
    code = re.search(r"(\w{5}-){3}\w{5}", Mail.objects.get().body)[0]
    assert (
        browser.post("/track/", {"code": code}).url == f"/membership-applications/{row.pk}/follow/"
    )


def test_sending_a_public_form_twice_opens_one_case(floor):
    browser = floor.browser()
    assert code_in(file_complaint(browser, 1)) == code_in(file_complaint(browser, 1))
    assert Complaint.objects.count() == 1


def test_an_address_files_five_forms_an_hour_and_the_sixth_keeps_its_text(floor, settings):
    browser = floor.browser()
    for key in range(5):
        assert file_complaint(browser, key, email=f"{key}@correo.example").status_code == 200
    browser.defaults["HTTP_X_FORWARDED_FOR"] = "192.0.2.7"  # believed only behind the proxy
    answer = file_complaint(browser, 6, detail="Lo que pasó")
    assert (answer.status_code, "Lo que pasó" in answer.text) == (429, True)
    settings.SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    assert file_complaint(browser, 6).status_code == 200
    settings.SECURE_PROXY_SSL_HEADER = None
    floor.at("11:00")
    assert file_complaint(browser, 7).status_code == 200
    assert Complaint.objects.count() == 7


def test_one_mailbox_cannot_be_flooded_from_many_addresses(floor):
    statuses = []
    for key in range(6):
        browser = floor.browser()
        browser.defaults["REMOTE_ADDR"] = f"192.0.2.{key}"
        statuses.append(file_complaint(browser, key).status_code)
    assert statuses == [200] * 5 + [429]


@pytest.mark.parametrize("value", ["", "\0", "x" * 20_000, "<script>alert(1)</script>", "%s{0}"])
def test_no_value_breaks_a_public_form(floor, value):
    for name in (*COMPLAINT, "request_key", "documents"):
        with transaction.atomic():
            browser = floor.browser()
            answer = browser.post("/complaints/file/", {**COMPLAINT, name: value})
            assert answer.status_code in (200, 400)
            for row in Complaint.objects.all():
                assert "<script>alert" not in browser.get(f"/complaints/{row.pk}/follow/").text
            transaction.set_rollback(True)


@pytest.mark.parametrize(
    "roles",
    [
        ["management", "board"],
        ["supervision", "committee"],
        ["operations", "legal"],
        ["regulator", "listing"],
    ],
)
def test_the_bodies_that_check_each_other_are_different_people(market, roles):
    person = {"name": "N", "email": "n@bolsa.example", "roles": roles}
    assert refused(market.do, users.invite_user, "administrator", **person).codes == [
        "separate_roles"
    ]


def test_the_regulator_can_take_no_action_at_all(market):
    assert [key for key, action in ACTIONS.items() if action.permits(actor("regulator"))] == []


READS = {
    "management": "adhesion departure breach removal broker petition credential complaint proceeding "
    "precaution annulment poll ballot alert interruption",
    "board": "adhesion departure breach removal credential annulment interruption",
    "legal": "adhesion departure breach removal broker petition credential annulment poll ballot "
    "interruption",
    "supervision": "adhesion departure breach removal credential complaint proceeding precaution annulment "
    "poll ballot alert interruption",
    "committee": "adhesion departure breach removal credential proceeding annulment interruption",
}
READS["regulator"] = READS["management"]


@pytest.mark.whole_system
def test_each_officer_reads_exactly_their_kinds_of_case_at_every_door(
    market, matched_while_waiting
):
    rows, kinds = scene(market), READS["management"].split()
    rows["bid"] = market.bid("alfa", rows["auction"], 99, 1000)
    found = [route for route in routes(rows) if route.method == "get"]
    for who, reads in READS.items():
        visitor = Visitor(market, OFFICERS[who])
        for kind in kinds:
            row = rows[kind]
            own = [row.get_absolute_url(), f"/admin/{row._meta.app_label}/{kind}/{row.pk}/change/"]
            own.append(f"/api/v1{own[0]}")
            statuses = [visitor.visit(route).status_code for route in found if route.url in own]
            assert statuses == [200 if kind in reads.split() else 404] * 3, (who, kind)
        assert visitor.browser.get("/admin/").status_code == 200


def test_verify_finds_a_case_missing_from_the_list(market):
    apply()
    market.verify()
    Docket.objects.all().delete()
    with pytest.raises(CommandError, match="1 of"):
        market.verify()
    assert Document.objects.filter(uploaded_by=None).count() == 10
