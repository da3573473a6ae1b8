"""Beta quotes a sale of 100 million at 100. The minimum, US$100,000, is 50 million."""

from decimal import Decimal

import pytest

from apps.participants.services import firms
from apps.trading.services import halts, prices, quotations, waivers
from tests.market import BILL, BOND, FRIDAY, THURSDAY, TUESDAY, errors, fresh, refused
from tests.trading.floor import charged, hold, told, trades

D, M = Decimal, 1_000_000


@pytest.fixture(autouse=True)
def in_circulation(floor):
    hold(floor, "beta", BOND, 500 * M)
    floor.do(prices.enter_indicative_price, "operations", emission=BOND, price=100)


def notify(floor, **terms):
    terms = {"emission": BOND, "side": "sell", "price": 100, "quantity": 100 * M, **terms}
    return floor.do(quotations.notify_quotation, "beta", **terms)


def answer(floor, quotation, who, price, millions):
    return floor.do(quotations.answer_quotation, who, quotation, price=price, quantity=millions * M)


def launched(floor, **terms):
    quotation = notify(floor, **terms)
    floor.at("10:05")
    floor.do(quotations.launch_quotation, "beta", quotation)
    return quotation


def answered(floor, *answers, **terms):
    quotation = launched(floor, **terms)
    for second, one in enumerate(answers):
        floor.at(f"10:06:{second:02}")
        answer(floor, quotation, *one)
    floor.at("10:10")
    return quotation


def allot(floor, quotation, millions):
    floor.do(quotations.allot_quotation, "beta", quotation, quantity=millions * M)


def test_the_best_answers_win_at_their_own_prices_and_settle(floor):
    answers = ("alfa", 100, 60), ("gama", "100.20", 70), ("delta", 100, 60)
    allot(floor, answered(floor, *answers), 100)
    assert trades() == [("BETA", "GAMA", 70 * M, D("100.2")), ("BETA", "ALFA", 30 * M, 100)]
    assert [one["state"] for one in floor.api("delta").get("answers/").json()["results"]] == [
        "unallotted"
    ]
    assert charged() == []
    floor.at("15:01", TUESDAY)
    assert set(trades("venue", "state", "undivided_side")) == {("COT", "settled", "seller")}


def test_a_purchase_by_yield_takes_the_highest_yield_first(floor):
    hold(floor, "alfa", BILL, 500 * M)
    floor.do(prices.enter_indicative_price, "operations", emission=BILL, price="97.55")
    answers = ("alfa", 5, 60), ("gama", "5.10", 60)
    allot(floor, answered(floor, *answers, emission=BILL, side="buy", price=5), 100)
    assert trades("seller__code", "quantity", "yield_pct") == [
        ("GAMA", 60 * M, D("5.1")),
        ("ALFA", 40 * M, 5),
    ]


def test_the_stages_last_five_five_and_two_minutes(floor):
    quotation = notify(floor)
    assert told("has notified") == {"operations@bolsa.example", "admin@bolsa.example"}
    floor.at("10:04:59")
    assert refused(floor.do, quotations.launch_quotation, "beta", quotation).codes == ["too_early"]
    floor.at("10:05")
    floor.do(quotations.launch_quotation, "beta", quotation)
    floor.at("10:09:59")
    mine = answer(floor, quotation, "alfa", 100, 100)
    assert refused(allot, floor, quotation, 100).codes == ["wrong_state"]
    floor.at("10:10", tick=False)
    assert refused(answer, floor, quotation, "gama", 100, 100).codes == ["wrong_state"]
    assert refused(floor.do, quotations.withdraw_answer, "alfa", mine).codes == [
        "subscription_over"
    ]
    floor.at("10:12", tick=False)
    assert refused(allot, floor, quotation, 100).codes == ["wrong_state"]
    floor.at("10:12")
    assert (fresh(quotation).state, trades(), charged()) == ("void", [], ["BETA"])


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ({"quantity": 49 * M}, "under_block_minimum"),
        ({"price": "100.51"}, "outside_band"),
        ({"price": "99.49"}, "outside_band"),
        ({"quantity": 501 * M}, "above_outstanding"),
    ],
)
def test_a_notice_keeps_to_the_minimum_the_band_and_what_exists(floor, terms, code):
    assert refused(notify, floor, **terms).codes == [code]


@pytest.mark.parametrize(
    ("price", "millions", "code"),
    [(100, 49, "under_block_minimum"), ("100.51", 60, "outside_band"), (100, 101, "above_quoted")],
)
def test_so_does_an_answer(floor, price, millions, code):
    assert refused(answer, floor, launched(floor), "alfa", price, millions).codes == [code]


def test_a_quotation_must_have_time_to_end_before_the_close(floor):
    floor.at("12:48")
    quotation = notify(floor)
    floor.at("12:48:01")
    assert refused(notify, floor).codes == ["too_late_to_quote"]
    floor.at("12:53:01")
    assert fresh(quotation).state == "withdrawn"


def test_a_covered_quotation_must_be_allotted_whole_and_an_excess_takes_every_good_answer(floor):
    quotation = answered(floor, ("alfa", 100, 80), ("gama", "100.1", 70), ("delta", "99.9", 90))
    assert refused(allot, floor, quotation, 90).codes == ["duty_to_allot"]
    assert refused(allot, floor, quotation, 120).codes == ["excess_must_take_all"]
    assert refused(allot, floor, quotation, 240).codes == ["excess_must_take_all"]
    allot(floor, quotation, 150)
    assert [row[1:3] for row in trades()] == [("GAMA", 70 * M), ("ALFA", 80 * M)]


@pytest.mark.parametrize(("millions", "charges"), [(60, []), (40, ["BETA"])])
def test_an_uncovered_quotation_can_be_allotted_in_part_but_under_the_minimum_is_charged(
    floor, millions, charges
):
    allot(floor, answered(floor, ("alfa", 100, 60)), millions)
    assert charged() == charges


@pytest.mark.parametrize(
    ("given", "protects", "charges"),
    [
        (("alfa", 100, 100), False, ["BETA"]),
        (("alfa", "99.99", 100), False, []),
        (("alfa", 100, 99), False, []),
        (("beta", 100, 100), True, []),
    ],
)
def test_declaring_void_is_charged_only_if_the_answers_met_the_terms(
    floor, given, protects, charges
):
    quotation = answered(floor, given)
    floor.do(quotations.void_quotation, "beta", quotation, reason="No.", protects_client=protects)
    assert (fresh(quotation).state, charged()) == ("void", charges)


def test_the_excuse_of_a_client_needs_a_crossed_answer(floor):
    quotation, excuse = (
        answered(floor, ("alfa", 100, 100)),
        {"reason": "No.", "protects_client": True},
    )
    assert refused(floor.do, quotations.void_quotation, "beta", quotation, **excuse).codes == [
        "not_crossed"
    ]


def test_an_answer_that_changes_its_price_loses_its_turn(floor):
    quotation = launched(floor)
    first = answer(floor, quotation, "alfa", "99.9", 100)
    floor.at("10:06")
    answer(floor, quotation, "gama", 100, 100)
    floor.at("10:07")
    floor.do(quotations.amend_answer, "alfa", first, price=100)
    floor.at("10:10")
    allot(floor, quotation, 100)
    assert trades("buyer__code") == [("GAMA",)]


def test_nobody_learns_who_quotes_at_what_price_or_who_answers(floor):
    quotation = notify(floor, price="100.0713")
    path, rival = f"quotations/{quotation.pk}/", floor.api("alfa")
    assert (rival.get(path).status_code, rival.get("events/").text.count(str(quotation.pk))) == (
        404,
        0,
    )
    floor.at("10:05")
    floor.do(quotations.launch_quotation, "beta", quotation)
    answer(floor, quotation, "alfa", "100.3217", 100)
    for who in ("beta", "gama", "operations"):
        assert errors(floor.api(who).get(f"{path}book/")) == [("sealed", None)]
        assert (
            "100.3217"
            not in floor.browser(who).get(f"/{path}").text + floor.api(who).get("answers/").text
        )
    floor.at("10:10")
    allot(floor, quotation, 100)
    pages = (
        path,
        f"{path}history/",
        f"{path}book/",
        "quotations/",
        "trades/",
        "contracts/",
        "events/",
    )
    for who, secrets in (("alfa", ("BETA", "Beta", "100.0713")), ("beta", ("ALFA", "Alfa"))):
        seen = "".join(floor.api(who).get(page).text for page in pages)
        seen += "".join(
            floor.browser(who).get(url).text.partition("<main")[2]
            for url in (f"/{path}", "/inbox/")
        )
        assert "100.3217" in seen
        assert [secret for secret in secrets if secret in seen] == []


def test_a_block_trade_counts_towards_the_reference_price_of_the_open_book(floor):
    floor.buy("alfa", 99)
    allot(floor, answered(floor, *[("alfa", "100.4", 60)] * 5), 300)
    assert D(floor.depth("alfa")["reference_price"]) == D("100.4")
    floor.sell("gama", "100.8")
    assert floor.buy("alfa", "100.8").state == "filled"


def test_a_halt_cancels_a_running_quotation_at_no_charge(floor):
    quotation = answered(floor, ("alfa", 100, 100))
    floor.do(halts.halt_security, "operations", emission=BOND, reason="Hecho relevante.")
    floor.at("10:15")
    assert (fresh(quotation).state, charged()) == ("cancelled", [])


def test_a_suspended_firms_answer_wins_nothing(floor):
    quotation = answered(floor, ("alfa", "100.2", 100), ("gama", 100, 100))
    floor.do(firms.suspend_firm, "operations", floor.user("alfa").firm, reason="Art. 16.")
    allot(floor, quotation, 100)
    assert trades("buyer__code") == [("GAMA",)]


def test_an_approved_waiver_opens_the_band_on_friday_from_noon(floor):
    floor.at("17:00", THURSDAY)
    waiver = floor.do(waivers.request_waiver, "alfa", emission=BOND, reason="Sin mercado.")
    floor.do(waivers.approve_waiver, "operations", waiver)
    floor.at("17:00:01")
    late = floor.do(waivers.request_waiver, "alfa", emission=BILL, reason="Tarde.")
    assert (waiver.day, late.day) == (FRIDAY, FRIDAY.replace(day=12))
    floor.at("11:54", FRIDAY)
    assert "trader@delta.example" in told("outside its band")
    assert refused(notify, floor, price=95).codes == ["outside_band"]
    floor.at("11:55")
    quotation = notify(floor, price=95)
    floor.at("12:00")
    floor.do(quotations.launch_quotation, "beta", quotation)
    assert answer(floor, quotation, "gama", 94, 100).state == "live"
