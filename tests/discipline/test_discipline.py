from datetime import date

import pytest

from apps.billing.models import Charge
from apps.brokers.services import credentials, registry
from apps.bulletins.models import Bulletin
from apps.core.models import Approval, Document, Mail, Notice
from apps.discipline.services import complaints, precautions, proceedings
from apps.emissions import services as emissions
from apps.participants.services import users
from apps.sandbox.simulation.casework import file_publicly, paper
from apps.sandbox.simulation.engine import ask
from tests.brokers.test_registry import ADMIN, NEW, alfas, dependent, invite, sponsor
from tests.cases.office import (
    BEFORE_CHRISTMAS,
    COMMITTEE,
    HOLDER,
    HOLY_MONDAY,
    OFFICERS,
    WHY,
    actor,
    email,
    follower,
    quick,
    rulings,
    step,
)
from tests.cases.test_files import COMPLAINT
from tests.market import BOND, THURSDAY, WEDNESDAY, fresh, refused
from tests.trading.floor import told

SECOND = "second@bolsa.example"
GROUND = {"legal_ground": "LRMV 160", **WHY}


def complain():
    return file_publicly(
        complaints.file_complaint,
        **COMPLAINT | {"detail": "Relato reservado. " * 550},
        documents=paper(),
    )[0]


def reported(**whom):
    row = quick(proceedings.open_proceeding, "supervision", firm="ALFA", facts="F", **whom)
    return quick(proceedings.report_proceeding, "supervision", row, **WHY)


def decided(sanction, accused=ADMIN, **terms):
    row = reported(**({} if accused == ADMIN else {"broker": alfas().pk}))
    quick(proceedings.charge_accused, "committee", row, **WHY)
    step(proceedings.defend_accused, accused, row, **WHY)
    return quick(
        proceedings.decide_proceeding, "committee", row, sanction=sanction, **terms, **GROUND
    )


def readers(floor, row):
    """Who finds the complainant's name, account or attachment at any door."""
    found, attached = (
        set(),
        Document.objects.get(subject_type="discipline.Complaint", uploaded_by=None),
    )
    for who in (*OFFICERS, SECOND, "administrator", ADMIN):
        browser, api = floor.browser(email(who)), floor.api(email(who))
        pages = [
            row.get_absolute_url(),
            f"/admin/discipline/complaint/{row.pk}/change/",
            "/complaints/?export=csv",
        ]
        pages += ["/cases/", "/admin/", "/admin/core/auditentry/"]
        pages += [row.proceeding.get_absolute_url()] if row.proceeding else []
        text = "".join(browser.get(url).text for url in pages) + api.get("complaints/").text
        signs = {
            "Reservada" in text,
            "reservado" in text,
            browser.get(attached.get_absolute_url()).status_code == 200,
        }
        assert len(signs) == 1, who
        found |= {who} if signs.pop() else set()
    return found


@pytest.mark.whole_system
def test_only_those_on_the_case_see_who_complained(floor):
    quick(users.invite_user, "administrator", name="Segunda", email=SECOND, roles=["supervision"])
    row = complain()
    assert readers(floor, row) == set()
    step(complaints.assign_complaint, f"supervision {SECOND}", row, investigator=SECOND)
    step(
        complaints.reassign_complaint,
        f"{SECOND} management",
        row,
        investigator=email("supervision"),
    )
    row = step(complaints.admit_complaint, "supervision", row, firm="ALFA", facts="F")
    assert readers(floor, row) == {"supervision"}
    on_it, off_it = (
        floor.browser(email(who)).get(f"{row.get_absolute_url()}print/")
        for who in ("supervision", "management")
    )
    assert (on_it.content[:5], off_it.status_code) == (b"%PDF-", 404)
    step(proceedings.report_proceeding, "supervision", row.proceeding, **WHY)
    step(proceedings.charge_accused, COMMITTEE, row.proceeding, **WHY)
    step(proceedings.refer_proceeding, f"supervision {COMMITTEE}", row.proceeding, **WHY)
    step(
        proceedings.reassign_proceeding,
        "management supervision",
        row.proceeding,
        investigator=SECOND,
    )
    assert readers(floor, fresh(row)) == {SECOND, "committee", "committee2", "regulator"}
    assert not Notice.objects.filter(wording__icontains="Reservad").exists()
    assert not Mail.objects.filter(body__icontains="Reservad").exists()


def test_the_complainant_is_asked_for_more_and_told_why_it_is_dismissed(floor):
    row = quick(complaints.assign_complaint, "supervision", complain())
    step(complaints.ask_complainant, "supervision", row, **WHY)
    step(complaints.answer_on_complaint, HOLDER, row, **WHY)
    step(complaints.attach, f"{HOLDER} supervision", row, documents=paper())
    quick(complaints.ask_complainant, "supervision", row, **WHY)
    floor.at("10:00", date(2027, 3, 16))
    assert fresh(row).state == "assigned"
    step(complaints.recode, "supervision", row, reason="Lost.")
    row = step(complaints.dismiss_complaint, "supervision", row, reason="Not a member.")
    assert "Not a member." in follower(floor, row).get(f"/complaints/{row.pk}/follow/").text


def test_the_complainant_learns_the_outcome_and_the_accused_of_nothing_until_the_charges(floor):
    row = quick(complaints.assign_complaint, "supervision", complain())
    case = quick(
        complaints.admit_complaint, "supervision", row, firm="ALFA", facts="Inside facts"
    ).proceeding
    assert floor.api(email("committee")).get(f"proceedings/{case.pk}/").status_code == 404
    assert step(proceedings.extend, "supervision", case, days=5, **WHY).due == date(2027, 4, 21)
    quick(proceedings.report_proceeding, "supervision", case, **WHY)
    step(proceedings.return_report, COMMITTEE, case, **WHY)
    quick(proceedings.report_proceeding, "supervision", case, **WHY)
    step(proceedings.dismiss_proceeding, COMMITTEE, case, **WHY)
    assert floor.api(ADMIN).get(f"proceedings/{case.pk}/").status_code == 404
    assert not Notice.objects.filter(user__firm__code="ALFA", wording__icontains="DIS-").exists()
    page = follower(floor, row).get(f"/complaints/{row.pk}/follow/").text
    assert ("Closed with no sanction" in page, "Inside facts" in page) == (True, False)


def test_a_fine_needs_two_members_of_the_committee_and_is_charged_once_it_is_final(floor):
    floor.at("10:00", BEFORE_CHRISTMAS)
    row = step(proceedings.open_proceeding, "supervision", firm="ALFA", facts="F")
    quick(proceedings.report_proceeding, "supervision", row, **WHY)
    assert quick(proceedings.charge_accused, "committee", row, **WHY).due == date(2028, 1, 11)
    assert step(proceedings.extend, COMMITTEE, row, days=1, **WHY).due == date(2028, 1, 12)
    step(proceedings.attach, f"{ADMIN} supervision {COMMITTEE}", row, documents=paper())
    floor.at("10:00", date(2028, 1, 13))
    assert refused(
        quick, proceedings.decide_proceeding, "committee", row, sanction="fine", **GROUND
    ).codes == ["not_positive"]
    asked = ask(
        proceedings.decide_proceeding, actor("committee"), fresh(row), sanction="warning", **GROUND
    )
    assert (type(asked), fresh(row).state) == (Approval, "heard")
    row = step(
        proceedings.decide_proceeding, COMMITTEE, row, sanction="fine", fine="2500.50", **GROUND
    )
    assert (row.due, Charge.objects.count()) == (date(2028, 1, 20), 0)
    floor.at("00:00", date(2028, 1, 21))
    charge = floor.api("alfa_back_office").get("charges/").json()["results"][0]
    assert [charge[name] for name in ("fee", "currency", "amount", "vat")] == [
        "fine",
        "USD",
        "2500.50",
        "0.00",
    ]
    assert "Fine" in floor.browser("alfa_back_office").get("/charges/").text
    assert told("is fined") == {email("regulator")}
    assert not Bulletin.objects.exists()


def test_a_suspension_cancels_orders_stops_new_ones_and_ends_on_its_date(floor):
    row, order = decided("suspension", days=3), floor.buy("alfa", 99)
    row = step(proceedings.accept_sanction, ADMIN, row)
    floor.at("10:01")
    assert (row.until, fresh(order).state) == (WEDNESDAY, "cancelled")
    floor.at("12:00", WEDNESDAY)
    assert refused(floor.buy, "alfa", 99).codes == ["firm_suspended"]
    floor.verify()
    floor.at("10:30", THURSDAY)
    assert (floor.buy("alfa", 99).state, fresh(row).state) == ("open", "sanctioned")
    assert Bulletin.objects.count() == 2


def test_a_suspended_broker_stops_their_dependents_and_cannot_get_round_it(floor):
    dependent()
    step(proceedings.accept_sanction, "alfa", decided("suspension", "alfa", days=2))
    assert [refused(floor.buy, who, 99).codes for who in ("alfa", NEW)] == [
        ["broker_suspended"]
    ] * 2
    assert floor.user("alfa").firm.state == "active"
    assert "Serving a suspension" in floor.browser().get("/broker-register/").text
    quick(registry.deregister_broker, ADMIN, alfas(), **WHY)
    elsewhere = {
        "who": "gama",
        "user": invite("new@gama.example", "gama").email,
        "id_number": alfas().id_number,
    }
    assert refused(sponsor, alfas(), **elsewhere).codes == ["broker_suspended"]
    floor.at("10:30", WEDNESDAY)
    assert sponsor(alfas(), **elsewhere).state == "registering"


@pytest.mark.parametrize(
    ("accused", "code"), [(ADMIN, "firm_retired"), ("alfa", "broker_suspended")]
)
def test_a_revocation_is_for_good(floor, accused, code):
    quick(proceedings.accept_sanction, accused, decided("revocation", accused))
    floor.at("10:30", THURSDAY)
    assert refused(floor.buy, "alfa", 99).codes == [code]
    assert ("Tomás" in floor.browser().get("/broker-register/").text) is (accused == ADMIN)
    assert not credentials.request_credentials.is_offered(actor("alfa"), alfas())


@pytest.mark.parametrize(
    ("ruling", "end", "fines"),
    [
        ({"sanction": "fine", "fine": 10}, "sanctioned", [10]),
        ({"sanction": "none"}, "dismissed", []),
    ],
)
def test_an_appeal_stays_the_sanction_and_cannot_worsen_it(floor, ruling, end, fines):
    floor.at("10:00", HOLY_MONDAY)
    row = decided("suspension", days=5)
    assert row.due == date(2027, 3, 31)
    assert floor.api(email("board")).get(f"proceedings/{row.pk}/").status_code == 404
    step(proceedings.appeal_sanction, ADMIN, row, **WHY)
    floor.at("10:30", date(2027, 4, 20))
    assert floor.buy("alfa", 99).state == "open"
    for worse in ({"sanction": "suspension", "days": 6}, {"sanction": "revocation"}):
        assert refused(
            quick, proceedings.rule_on_appeal, "board", row, **worse, **GROUND
        ).codes == ["worse_on_appeal"]
    assert step(proceedings.rule_on_appeal, "board", row, **ruling, **GROUND).state == end
    assert list(Charge.objects.values_list("amount", flat=True)) == fines


def test_a_prudential_matter_is_handed_over_to_the_regulator(floor):
    assert (
        step(proceedings.hand_over_proceeding, COMMITTEE, reported(), **WHY).state == "handed_over"
    )
    assert told("outside the committee's competence") == {email("regulator")}


def proposed():
    return step(
        precautions.propose_precaution, "supervision", emission=BOND, report="Inside report"
    )


def test_a_precaution_stops_a_security_for_two_months_at_most(floor):
    row, order = proposed(), floor.buy("alfa", 99)
    assert refused(proposed).codes == ["already_open"]
    assert floor.api("issuer").get(f"precautions/{row.pk}/").status_code == 404
    step(precautions.attach, "supervision management", row, documents=paper())
    assert refused(
        quick, precautions.order_precaution, "management", row, until="2027-05-01", **WHY
    ).codes == ["too_long"]
    assert step(precautions.order_precaution, "management", row, **WHY).until == date(2027, 4, 30)
    floor.at("10:01")
    assert (fresh(order).state, refused(floor.buy, "alfa", 99).codes) == (
        "cancelled",
        ["emission_not_admitted"],
    )
    assert refused(
        floor.do, emissions.reinstate_emission, "listing", floor.emission(), **WHY
    ).codes == ["under_precaution"]
    assert "Inside report" not in floor.browser("issuer").get(row.get_absolute_url()).text
    floor.at("23:59", date(2027, 4, 30))
    assert floor.emission().state == "suspended"
    floor.at("00:00", date(2027, 5, 1))
    assert (floor.emission().state, len(rulings(row))) == ("admitted", 2)


def test_ending_a_precaution_leaves_listings_own_suspension(floor):
    step(precautions.decline_precaution, "management", proposed(), **WHY)
    floor.do(emissions.suspend_emission, "listing", floor.emission(), **WHY)
    row = quick(precautions.order_precaution, "management", proposed(), **WHY)
    assert (
        step(precautions.end_precaution, "management", row, **WHY).state,
        floor.emission().state,
    ) == ("ended", "suspended")
