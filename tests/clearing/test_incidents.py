"""Who answers for a shortfall, and what it costs."""

import pytest
from django.urls import reverse

from apps.clearing.models import Incident, Shortfall
from apps.clearing.services import curing, sheets, shortfalls
from apps.core.selectors import history
from tests.clearing.deals import OFFICE, deal, fees, state, stock, told
from tests.market import BILL, FRIDAY, MONDAY, NOTE, THURSDAY, WEDNESDAY


def causes():
    return list(Shortfall.objects.order_by("leg").values_list("member__code", "cause"))


@pytest.mark.parametrize(
    ("day", "before", "hour"), [(WEDNESDAY, "09:59", "10:00"), (MONDAY, "13:46", "13:47")]
)
def test_public_debt_is_found_short_at_its_own_depositorys_hour(market, day, before, hour):
    for seller in ("ALFA", "GAMA"):
        deal("BETA", seller, day=day)
    deal("BETA", "DELTA", day=day, code=NOTE)
    market.go(day, before)
    assert [one.member.code for one in Incident.objects.all()] == ["DELTA"]
    stock(market, "ALFA", 1000)
    market.go(day, hour)
    assert (fees("ALFA"), fees("GAMA")) == ([], [("securities_shortfall", 50)])
    market.verify()


def test_securities_that_come_after_their_window_still_settle_and_are_charged(market):
    number = deal("BETA", "ALFA")
    market.go(WEDNESDAY, "14:40")
    stock(market, "ALFA", 1000)
    market.go(WEDNESDAY, "15:00")
    assert (state(number), fees("ALFA")) == ("settled", [("securities_shortfall", 50)])


def test_what_a_members_own_default_withholds_does_not_excuse_it_the_next_day(market):
    stock(market, "BETA", 1000, BILL)
    deal("ALFA", "DELTA", 1000, 5000)
    deal("DELTA", "BETA", 1000, 4000, code=BILL, day=THURSDAY)
    market.go(THURSDAY, "17:00")
    assert causes() == [("DELTA", "short")] * 2
    assert fees("DELTA") == [("securities_shortfall", 50), ("cash_default", 1000)]


def test_what_anothers_default_withholds_does_excuse_it_the_next_day(market):
    deal("BETA", "GAMA")
    deal("ALFA", "BETA", day=THURSDAY)
    market.go(THURSDAY, "17:00")
    assert (causes(), fees("BETA")) == ([("GAMA", "short"), ("BETA", "knock_on")], [])


def test_a_member_left_short_by_its_own_extraction_is_no_knock_on_but_has_one_incident(market):
    stock(market, "BETA", 1000, BILL)
    deal("ALFA", "DELTA", 1000, 5000)
    deal("DELTA", "BETA", 1000, 4000, code=BILL)
    market.go(WEDNESDAY, "15:00")
    assert (causes(), Incident.objects.count()) == ([("DELTA", "short")] * 2, 1)


def test_a_member_answers_only_for_its_own_part_of_a_short_position(market):
    deal("BETA", "GAMA")
    for _ in range(2):
        deal("ALFA", "BETA")
    market.go(WEDNESDAY, "15:00")
    assert causes() == [("GAMA", "short"), ("BETA", "knock_on"), ("BETA", "short")]


@pytest.mark.parametrize("asks_at", ["14:10", "14:18"])  # before cash is blocked, and after
@pytest.mark.parametrize(
    ("funds", "fee"), [(999, ("cash_default", 1000)), (1000, ("cash_shortfall", 150))]
)
def test_asking_to_extract_does_not_hide_that_the_member_is_short(market, asks_at, funds, fee):
    stock(market, "BETA", 1000)
    number = deal("DELTA", "BETA")
    market.go(WEDNESDAY, asks_at)
    market.do(shortfalls.request_extraction, "delta", contract=number, reason="Unpaid")
    market.go(WEDNESDAY, "14:30")
    incident = Incident.objects.get(state="open")
    assert "1,000.00" in market.browser("delta").get(incident.get_absolute_url()).text
    market.pay("DELTA", funds)
    market.go(WEDNESDAY, "17:00")
    assert (state(number), fees("DELTA")) == ("extracted", [fee])
    market.verify()


def test_a_member_that_could_have_paid_asks_to_extract_at_no_cost(market):
    stock(market, "BETA", 1000)
    number = deal("ALFA", "BETA")
    market.go(WEDNESDAY, "14:10")
    market.do(shortfalls.request_extraction, OFFICE, contract=number, reason="Unpaid")
    market.go(WEDNESDAY, "17:00")
    assert (Incident.objects.count(), fees("ALFA")) == (0, [])


def test_a_debit_that_is_carried_day_after_day_is_one_incident(market):
    def debit():
        terms = {"payer": "DELTA", "currency": "USD", "amount": "0.57", "reason": "R"}
        market.do(sheets.post_item, "operations", **terms)

    debit()
    market.go(FRIDAY, "09:00")
    assert (fees("DELTA"), told(market, "delta", "Formal note")) == ([("cash_default", 1000)], 0)
    debit()
    market.go(FRIDAY, "15:00")
    assert fees("DELTA") == [("cash_default", 1000)] * 2
    market.verify()


def test_a_contracts_history_does_not_show_who_settled_it_late(market):
    stock(market, "ALFA", 1000)
    deal("DELTA", "ALFA")
    market.go(WEDNESDAY, "17:00")
    market.pay("DELTA", 1000)
    case = Shortfall.objects.get()
    market.do(curing.settle_late, "delta", case)
    assert {step.who for step in history(market.actor(OFFICE), case.leg.contract)} == {"The system"}
    assert history(market.actor("delta"), case)[-1].who == market.user("delta").name


def test_staff_reach_the_sides_from_an_incident_the_allocations_and_the_menu(market):
    deal("ALFA", "BETA")
    market.go(WEDNESDAY, "10:30")
    incident = reverse("admin:clearing_incident_change", args=[Incident.objects.get().pk])
    for page in (incident, reverse("admin:clearing_allocation_changelist"), "/contracts/"):
        assert f'href="{reverse("side:list")}"' in market.browser("operations").get(page).text
