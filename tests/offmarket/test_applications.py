from datetime import date

import pytest

from apps.offmarket.models import OffMarketRequest
from apps.offmarket.services import applying, registering
from apps.registrations.services import confirm_registration
from apps.trading.models import Trade
from tests.market import BOND, FRIDAY, MONDAY, SHARE, TUESDAY, errors, fresh, refused
from tests.offmarket.applications import PAPERS, at_broker, post
from tests.trading.floor import hold


def authorised(floor, request):
    floor.do(applying.authorise_request, "operations", request)
    return fresh(request)


def register(floor, request, **terms):
    usual = {"side": "sell", "price": 240, "counterparty": "BETA"}
    return floor.do(registering.register_trade, "alfa", fresh(request), **usual | terms)


def test_annex_1_is_authorised_registered_confirmed_and_settled_and_forms_no_price(floor):
    hold(floor, "alfa", SHARE, 1000)
    request = at_broker(floor)
    assert (
        request.quantity,
        len(floor.api("alfa").get(f"off-market/{request.pk}/documents/").json()),
    ) == (1500, 3)
    assert (
        floor.api("alfa").post(f"off-market/{request.pk}/register/", {"line": "1"}).status_code
        == 400
    )
    floor.do(applying.ask_for_more, "operations", request, reason="Which merger?")
    floor.do(applying.answer_on_request, "alfa", request, reason="That of January.")
    request = authorised(floor, request)
    sent, twin = register(floor, request, line=1), register(floor, request, line=1)
    floor.do(confirm_registration, "beta", sent, account="BETA-1")
    assert refused(floor.do, confirm_registration, "beta", twin).codes == ["already_registered"]
    contract = fresh(sent).contract
    assert (contract.amount, contract.buyer_account.code, contract.buyer_commission) == (
        240_000,
        "BETA-1",
        345,
    )
    floor.at("15:00", TUESDAY)
    assert (fresh(contract).state, floor.balance("BETA", SHARE)) == ("settled", 1000)
    assert (Trade.objects.count(), floor.depth("gama", SHARE)["reference_price"]) == (0, None)
    assert floor.api("beta").get(f"off-market/{request.pk}/").status_code == 404
    register(floor, request, side="buy", counterparty="ALFA", other_account="ALFA-2")
    assert fresh(request).state == "closed"


def test_outside_clearing_it_needs_the_transferors_papers_and_moves_only_the_securities(floor):
    terms = {"lines": "ALFA-0 1000", "uses_clearing": "false"}
    assert errors(post(floor, "at-broker", **terms)) == [
        ("document_missing", "transferor_identity"),
        ("document_missing", "transferor_certificate"),
        ("stale_certificate", "transferor_certified_on"),
    ]
    request = at_broker(
        floor, papers=(*PAPERS, "transferor_identity"), transferor_is_a_person="true", **terms
    )
    sent, had = register(floor, authorised(floor, request)), floor.balance("BETA", "CRC")
    assert refused(floor.do, confirm_registration, "beta", sent).codes == ["seller_short"]
    hold(floor, "alfa", SHARE, 1000)
    floor.do(confirm_registration, "beta", sent)
    assert (
        fresh(sent).contract.state,
        floor.balance("BETA", SHARE),
        floor.balance("BETA", "CRC"),
    ) == ("registered", 1000, had)


def test_annex_2_allows_its_quantity_within_its_dates_and_can_stop_secondary_trading(floor):
    terms = {
        "quantity": "900",
        "mechanism": "Reverse auction",
        "called_on": TUESDAY,
        "settles_by": FRIDAY,
    }
    answer = post(floor, "at-exchange", ground="auction_buyback", trading="deactivate", **terms)
    request = authorised(floor, OffMarketRequest.objects.get(pk=answer.json()["id"]))
    assert floor.emission(SHARE).state == "suspended"
    assert floor.api("alfa").get(f"off-market/{request.pk}/print/").content.startswith(b"%PDF")
    assert refused(register, floor, request).codes == ["bad_trade_date"]
    floor.at("10:00", TUESDAY)
    floor.do(confirm_registration, "beta", register(floor, request, side="buy", quantity=600))
    assert refused(register, floor, request, quantity=301).codes == ["above_authorisation"]
    floor.at("10:00", FRIDAY)
    assert refused(register, floor, request).codes == ["past_authorisation"]
    floor.at("10:00", date(2027, 3, 8))
    assert fresh(request).state == "closed"


def test_a_trade_is_registered_within_five_business_days_unless_it_is_a_takeovers(floor):
    merger, takeover = (
        authorised(floor, at_broker(floor, ground=ground)) for ground in ("merger", "takeover")
    )
    floor.at("16:00", date(2027, 3, 8))
    register(floor, merger, line=1, traded_on=MONDAY)
    floor.at("08:00", date(2027, 3, 9))
    assert refused(register, floor, merger, line=2, traded_on=MONDAY).codes == ["too_late"]
    assert register(floor, takeover, line=2, traded_on=MONDAY).state == "pending"


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"certified_on": "2027-02-13"}, [("stale_certificate", "certified_on")]),
        ({"papers": PAPERS[:2]}, [("required", "agreement")]),
        (
            {"ground": "regulator"},
            [("document_missing", "regulator_resolution"), ("required", "resolution")],
        ),
        ({"ground": "unanimous", "emission": BOND}, [("only_shares", "ground")]),
        (
            {"lines": "BETA-1 5\nALFA-1 x\nALFA-2"},
            [("unknown_account", "lines"), *[("not_a_number", "lines")] * 2],
        ),
        ({"lines": "ALFA-1 1.5"}, [("off_multiple", "lines")]),
        ({"clients_told": "false"}, [("required", "clients_told")]),
    ],
)
def test_a_bad_application_says_what_is_wrong_and_stores_nothing(floor, terms, expected):
    assert errors(post(floor, "at-broker", **{"lines": "ALFA-1 1000", **terms})) == expected
    assert not OffMarketRequest.objects.exists()
