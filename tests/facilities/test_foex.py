import pytest

from apps.bulletins.models import Bulletin
from apps.contracts.models import Contract
from apps.facilities.services import licences, offers
from apps.rulebook.services import amend_parameter
from apps.trading.services import desk, hours
from tests.facilities.setting import license_firms, switch
from tests.market import MONDAY, TUESDAY, WEDNESDAY, fresh, refused
from tests.trading.floor import told


def offer(floor, who="beta", **terms):
    usual = {
        "board": "FOEX-1",
        "side": "buy",
        "quantity": 300_000,
        "price": "499.50",
        "lot": "partial",
    }
    return floor.do(offers.enter_offer, who, **usual | terms)


@pytest.fixture
def foex(floor):
    switch(floor, "FOEX")
    floor.at("08:30", TUESDAY)
    return license_firms(floor, "spot", "ALFA", "BETA", "GAMA")


def test_a_facility_ships_off_and_only_a_notice_for_a_later_day_switches_it(floor):
    license_firms(floor, "spot", "BETA")
    assert refused(offer, floor).codes == ["venue_off"]
    assert floor.browser().get("/facilities/").text.count("Switched off") == 3
    amendment = {"key": "FOEX.enabled", "value": "yes", "effective_from": TUESDAY, "reason": "R"}
    assert refused(floor.do, amend_parameter, "operations", **amendment).codes == ["needs_a_notice"]
    assert refused(switch, floor, "FOEX", MONDAY).codes == ["not_in_the_future"]
    assert refused(switch, floor, "LIQ", emission="").codes == ["required"]
    switch(floor, "FOEX")
    switch(floor, "FOEX", WEDNESDAY, "off")
    assert {"trader@gama.example", "backoffice@banco.example"} <= told(
        "FOEX is switched on from 2 Mar 2027: On trial."
    )
    assert [one.subject for one in Bulletin.objects.all()] == ["General notice on FOEX"] * 2
    assert refused(offer, floor).codes == ["venue_off"]
    floor.at("09:00", TUESDAY)
    offer(floor)
    floor.at("09:00", WEDNESDAY)
    assert refused(offer, floor).codes == ["venue_off"]


def test_an_offer_is_taken_in_parts_each_at_its_takers_rate_and_registered(floor, foex):
    listed = offer(floor)
    floor.do(offers.take_offer, "alfa", listed, quantity=100_000)
    assert refused(floor.do, offers.take_offer, "gama", listed, quantity=200_001).codes == [
        "above_offer"
    ]
    floor.do(offers.take_offer, "gama", fresh(listed), price="499.25")
    columns = ("venue", "state", "buyer__code", "seller__code", "amount", "settlement_date")
    assert list(Contract.objects.order_by("pk").values_list(*columns)) == [
        ("FOEX", "registered", "BETA", "ALFA", 49_950_000, WEDNESDAY),
        ("FOEX", "registered", "BETA", "GAMA", 99_850_000, WEDNESDAY),
    ]
    assert fresh(listed).state == "taken"
    assert (
        floor.api("gama").get(f"contracts/{Contract.objects.latest('pk').pk}/ticket/").status_code
        == 200
    )


def test_dollars_for_today_close_at_noon_whatever_is_extended(floor, foex):
    today, tomorrow = offer(floor, board="FOEX-0"), offer(floor)
    floor.do(hours.extend_hours, "operations", venue="FOEX", closes="16:20", reason="R")
    floor.at("12:00")
    assert (today.value_date, fresh(today).state) == (TUESDAY, "expired")
    assert refused(offer, floor, board="FOEX-0").codes == ["venue_closed"]
    floor.at("16:19")
    assert fresh(tomorrow).state == "listed"


def test_only_authorised_brokers_deal_and_an_excluded_one_does_not_even_see_the_offer(floor, foex):
    listed = offer(floor, "alfa")
    assert refused(offer, floor, "delta").codes == ["not_authorised"]
    assert refused(floor.do, offers.take_offer, "delta", listed).codes == ["not_authorised"]
    floor.do(desk.select_counterparties, "alfa_desk_head", venue="FOEX", excluded=["BETA"])
    hidden = offer(floor, "alfa")
    assert [
        len(floor.api(who).get("currency-offers/").json()["results"]) for who in ("beta", "gama")
    ] == [0, 2]
    assert str(hidden.pk) not in floor.api("beta").get("events/", limit=1000).text
    floor.do(licences.revoke_licence, "operations", foex[0], reason="R")
    assert fresh(listed).state == "expired"
