from datetime import date
from decimal import Decimal

import pytest

from apps.contracts.models import Contract
from apps.core.models import AuditEntry
from apps.emissions import services as emissions
from apps.marketdata.models import Rate
from apps.participants.services import firms
from apps.trading.models import Order
from apps.trading.selectors import books
from apps.trading.selectors.today import Today
from apps.trading.services import orders
from tests.market import (
    BILL,
    BOND,
    FRIDAY,
    INDEXED,
    MONDAY,
    SHARE,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    fresh,
    refused,
)
from tests.trading.floor import BIG, CAPPED, CERTIFICATE, FOREIGN, PRIVATE, admit, hold, trades

D = Decimal


def test_a_trade_is_at_the_resting_price_and_settles_the_next_day_with_its_fees(floor):
    hold(floor, "alfa", BOND, BIG)
    floor.form_reference()
    sale, cash = floor.sell("alfa", 100), floor.balance("ALFA", "CRC")
    purchase = floor.buy("beta", "100.20", 2 * BIG, account="BETA-2")
    contract = Contract.objects.latest("pk")
    # 47 days of the 6.8% net coupon have accrued by 2 March; the commission is 0.008114%.
    assert (contract.venue, contract.price, contract.settlement_date) == ("COVE", 100, TUESDAY)
    assert (contract.amount, contract.buyer_account.code) == (D("30266333.33"), "BETA-2")
    assert contract.buyer_commission == contract.seller_commission == D("2455.81")
    assert (fresh(sale).state, purchase.state, purchase.open) == ("filled", "open", BIG)
    floor.at("15:01", TUESDAY)
    fees = contract.seller_commission + contract.seller_ticket_fee + contract.seller_vat
    assert fresh(contract).state == "settled"
    assert floor.balance("BETA", BOND) == BIG
    assert floor.balance("ALFA", "CRC") - cash == contract.amount - fees


def test_the_best_price_trades_first_and_then_the_earliest(floor):
    floor.form_reference()
    for who, price in (("alfa", "100.10"), ("beta", "100.05"), ("gama", "100.05")):
        floor.sell(who, price, 1000)
    floor.buy("delta", "100.10", 3000)
    assert [row[0] for row in trades()[5:]] == ["BETA", "GAMA", "ALFA"]


def test_a_bill_is_quoted_by_yield_and_the_highest_yield_is_the_cheapest(floor):
    floor.form_reference(5, code=BILL)
    floor.sell("alfa", "4.90", code=BILL)
    floor.sell("beta", "5.10", code=BILL)
    assert floor.levels("delta", "sells", BILL) == [(D("5.1"), BIG), (D("4.9"), BIG)]
    floor.buy("delta", 5, 2 * BIG, code=BILL)
    # 30,000,000 ÷ (1 + 5.1% × 181 ÷ 360)
    assert trades("seller__code", "yield_pct", "amount")[5:] == [
        ("BETA", D("5.1"), D("29249981.72"))
    ]


@pytest.mark.parametrize(
    ("code", "terms", "venue", "settles", "amount"),
    [
        (BOND, {"board": "CORE-2"}, "CORE", WEDNESDAY, "1009066.67"),  # 48 days accrued
        (BOND, {"board": "CORE-3"}, "CORE", THURSDAY, "1009255.56"),
        (BOND, {"board": "CORE-R"}, "CORE", TUESDAY, "1008877.78"),
        (
            BOND,
            {"board": "COVE-F", "settlement_date": "2027-04-15"},
            "COVE",
            date(2027, 4, 15),
            "1017000",
        ),
        (CAPPED, {}, "COVE", TUESDAY, "1000000"),  # a dirty price has nothing added
        (SHARE, {}, "COVE", TUESDAY, "100000000"),
        (INDEXED, {}, "COVE", TUESDAY, "1010895533.33"),  # at 1,002 colones a unit
    ],
)
def test_each_board_and_quote_settles_on_its_own_day_for_its_own_amount(
    floor, code, terms, venue, settles, amount
):
    if code == CAPPED:
        admit(floor, code)
    floor.sell("alfa", 100, 1_000_000, code, **terms)
    floor.buy("beta", 100, 1_000_000, code, **terms)
    floor.at("10:01:20")
    assert trades("venue", "settlement_date", "amount") == [(venue, settles, D(amount))]


def test_orders_of_different_terms_never_meet(floor):
    floor.sell("alfa", 99, board="CORE-2")
    floor.sell("alfa", 99, board="COVE-F", settlement_date="2027-04-15")
    floor.buy("beta", 101)
    floor.buy("beta", 101, board="COVE-F", settlement_date="2027-04-16")
    floor.at("10:05")
    assert trades() == []


@pytest.mark.parametrize(
    ("terms", "code", "words"),
    [
        ({"quantity": 1500}, "off_multiple", "1,000"),
        ({"quantity": 2 * 10**12}, "above_authorised", "1,000,000,000,000"),
        ({"lot": "total"}, "partial_only", "COVE section 3f"),
        ({"display": BIG}, "bad_iceberg", "less than"),
        ({"display": 1000}, "too_many_tranches", "1000"),
        ({"validity": "GTD"}, "bad_expiry", "future"),
        ({"expires_at": "2027-03-01T11:00"}, "not_dated", "GTD"),
        ({"board": "COVE-F", "settlement_date": "2027-03-08"}, "bad_forward_date", "3c"),
        ({"board": "COVE-F", "settlement_date": "2028-02-25"}, "bad_forward_date", "3c"),
        ({"board": "COVE-F", "settlement_date": "2027-03-13"}, "bad_forward_date", "business"),
        ({"settlement_date": FRIDAY}, "fixed_settlement", "COVE T+1"),
        ({"board": "NICI"}, "not_on_this_board", "NICI"),
        ({"code": SHARE, "board": "CORE-2"}, "not_on_this_board", "CORE"),
        ({"code": BILL, "board": "COVE-F", "settlement_date": "2027-09-03"}, "matured", "maturity"),
        ({"account": "BETA-1"}, "invalid_choice", ""),
    ],
)
def test_a_refusal_names_its_rule_and_limit(floor, terms, code, words):
    response = floor.api("alfa").post(
        "orders/",
        {"side": "buy", "price": "100", "quantity": str(BIG)}
        | {name: str(value) for name, value in terms.items() if name != "code"}
        | {"emission": terms.get("code", BOND)},
    )
    (error,) = response.json()["errors"]
    assert (error["code"], words in error["detail"]) == (code, True), error
    assert not Order.objects.exists()


@pytest.mark.parametrize(
    ("day", "hour", "board"),
    [
        (TUESDAY, "09:29:59", "COVE"),
        (TUESDAY, "09:59:59", "CORE-2"),
        (MONDAY, "13:00", "COVE"),
        (date(2027, 3, 6), "11:00", "COVE"),
    ],
)
def test_no_order_is_taken_outside_its_venues_hours(floor, day, hour, board):
    floor.at(hour, day)
    assert refused(floor.buy, "alfa", 100, board=board).codes == ["venue_closed"]


def test_with_no_exchange_rate_an_order_is_refused_before_it_can_trade(floor):
    Rate.objects.filter(code="UDES").delete()
    assert refused(floor.buy, "alfa", 100, code=INDEXED).status in (400, 409)
    assert not Order.objects.exists()


def test_an_immediate_order_takes_what_there_is_and_leaves_nothing(floor):
    floor.form_reference()
    floor.sell("alfa", 100, 4000)
    order = floor.buy("beta", 100, 10_000, validity="IOC")
    assert (order.state, order.filled) == ("cancelled", 4000)
    assert floor.levels("alfa", "buys") == []


def test_a_dated_order_expires_on_time_though_the_worker_is_late(floor):
    floor.form_reference()
    order = floor.sell("alfa", 100, validity="GTD", expires_at="2027-03-01T10:30")
    floor.at("10:30", tick=False)
    floor.buy("beta", 100)
    assert (fresh(order).state, len(trades())) == ("expired", 5)


def test_an_iceberg_shows_a_part_and_reloads_behind_the_others(floor):
    floor.form_reference()
    iceberg = floor.sell("alfa", 100, 10_000, display=2000)
    floor.sell("beta", 100, 1000)
    assert floor.levels("delta", "sells") == [(100, 3000)]
    floor.buy("delta", 100, 4000)
    assert trades("seller__code", "quantity")[5:] == [
        ("ALFA", 2000),
        ("BETA", 1000),
        ("ALFA", 1000),
    ]
    assert floor.levels("delta", "sells") == [(100, 1000)]
    assert refused(floor.do, orders.amend_order, "alfa", iceberg, price=99).codes == [
        "iceberg_is_fixed"
    ]


@pytest.mark.parametrize(("quantity", "first"), [(2000, "ALFA"), (4000, "BETA")])
def test_an_amended_order_keeps_its_place_only_if_it_asks_for_no_more(floor, quantity, first):
    floor.form_reference()
    order = floor.sell("alfa", 100, 3000)
    floor.sell("beta", 100, 3000)
    assert floor.do(orders.amend_order, "alfa", order, quantity=quantity).quantity == quantity
    floor.buy("delta", 100, 1000)
    assert trades()[-1][0] == first


def test_cancelling_keeps_what_traded_and_a_filled_order_is_a_clean_refusal(floor):
    floor.form_reference()
    part, whole = floor.sell("alfa", "100.01", 5000), floor.sell("alfa", 100, 1000)
    floor.buy("beta", "100.01", 3000)
    cancelled = floor.do(orders.cancel_order, "alfa", part)
    assert (cancelled.state, cancelled.filled) == ("cancelled", 2000)
    assert refused(floor.do, orders.cancel_order, "alfa", whole).codes == ["no_longer_open"]
    moves = AuditEntry.objects.filter(subject_id=str(part.pk)).order_by("pk")
    assert list(moves.values_list("target", flat=True)) == ["queued", "open", "cancelled"]


def test_cancel_all_takes_out_the_traders_orders_in_every_book(floor):
    ours = [
        floor.buy("alfa", 99),
        floor.buy("alfa", 99, board="CORE-2"),
        floor.buy("alfa", 5, code=BILL),
    ]
    theirs = floor.buy("beta", 99)
    floor.do(orders.cancel_all_orders, "alfa")
    assert [fresh(one).state for one in (*ours, theirs)] == [*["cancelled"] * 3, "open"]
    assert refused(floor.do, orders.cancel_all_orders, "alfa").codes == ["nothing_to_cancel"]


def test_what_the_close_ended_can_be_relaunched_once_the_next_morning(floor):
    floor.form_reference()
    order = floor.sell("alfa", 100, 5000, account="ALFA-2", reference="Pérez")
    floor.buy("beta", 100, 2000)
    floor.at("13:00")
    assert fresh(order).state == "lapsed"
    floor.at("09:30", TUESDAY)
    assert "Relaunch" in floor.browser("alfa").get("/trading/").text
    assert not books.relaunchable(floor.actor("beta"), Today())
    (request,) = floor.do(orders.relaunch_orders, "alfa", orders=[str(order.pk)])
    new = fresh(request.order)
    assert (new.state, new.quantity, new.price, new.reference) == ("open", 3000, 100, "Pérez")
    assert (new.account.code, new.book.settlement_date) == ("ALFA-2", WEDNESDAY)
    again = refused(floor.do, orders.relaunch_orders, "alfa", orders=[str(order.pk)])
    assert again.codes == ["invalid_choice"]


def test_a_relaunch_that_is_refused_leaves_every_order_on_offer(floor):
    ids = [str(floor.buy("alfa", 99, board=board).pk) for board in ("COVE", "CORE-2")]
    floor.at("09:30", TUESDAY)
    assert refused(floor.do, orders.relaunch_orders, "alfa", orders=ids).codes == ["venue_closed"]
    assert list(Order.objects.values_list("state", flat=True)) == ["lapsed", "lapsed"]


def test_a_suspended_firm_loses_its_orders_and_enters_no_more(floor):
    ours, theirs = floor.buy("alfa", 99), floor.buy("beta", 99)
    floor.do(firms.suspend_firm, "operations", floor.user("alfa").firm, reason="Art. 16.")
    assert (fresh(ours).state, fresh(theirs).state) == ("cancelled", "open")
    assert refused(floor.buy, "alfa", 99).status in (403, 409)


def test_a_suspended_security_loses_its_orders_even_during_a_call(floor):
    both = floor.buy("alfa", 100), floor.sell("beta", 100)
    floor.do(emissions.suspend_emission, "listing", floor.emission(), reason="Hecho relevante.")
    floor.at("10:05")
    assert ([fresh(one).state for one in both], trades()) == (["cancelled"] * 2, [])
    assert refused(floor.buy, "alfa", 99).codes == ["emission_not_admitted"]


@pytest.mark.parametrize(
    "who", ["pension", "issuer", "alfa_viewer", "alfa_desk_head", "operations"]
)
def test_only_a_brokers_trader_enters_orders(floor, who):
    assert refused(floor.buy, who, 99).codes == ["not_allowed"]


def test_nici_matches_at_once_passes_over_a_total_order_and_names_its_firms(floor):
    admit(floor, FOREIGN)
    floor.sell("alfa", 90, 5000, FOREIGN, lot="total")
    floor.sell("gama", 120, 5000, FOREIGN)
    floor.buy("beta", 120, 2000, FOREIGN)
    assert trades() == [("GAMA", "BETA", 2000, 120)]
    shown = [(level["firm"], level["lot"]) for level in floor.depth("delta", FOREIGN)["sells"]]
    assert shown == [("ALFA", "total"), ("GAMA", "partial")]
    assert floor.buy("beta", 120, 9000, FOREIGN, lot="total").filled == 0
    assert floor.buy("beta", 120, 6000, FOREIGN, lot="total").filled == 6000
    latest = floor.api("delta").get("trades/").json()["results"][0]
    assert (latest["seller"], latest["buyer"], latest["contract"]) == ("GAMA", "BETA", None)


def test_opri_hides_its_orders_firms_names_its_trades_and_settles_the_same_day(floor):
    hold(floor, "alfa", admit(floor, PRIVATE), 5000)
    floor.at("09:00", TUESDAY)
    floor.sell("alfa", 100, 5000, PRIVATE)
    assert [level["firm"] for level in floor.depth("delta", PRIVATE)["sells"]] == [""]
    floor.buy("beta", 100, 5000, PRIVATE)
    (trade,) = floor.api("delta").get("trades/").json()["results"]
    assert (trade["seller"], trade["buyer"]) == ("ALFA", "BETA")
    floor.at("15:01")
    assert trades("venue", "cycle", "settlement_date", "state") == [
        ("OPRI", "restricted", TUESDAY, "settled")
    ]


def test_a_security_that_is_not_standardised_has_no_book(floor):
    assert refused(floor.buy, "alfa", 100, code=admit(floor, CERTIFICATE)).status == 400
    assert (
        floor.browser("alfa").get("/trading/", {"emission": CERTIFICATE}).url.startswith("/sales/")
    )


def test_an_order_whose_relaunch_the_book_refuses_is_offered_again(floor):
    ids = [str(floor.buy("alfa", 90).pk)]
    floor.at("10:00", TUESDAY)
    floor.sell("beta", 100)
    floor.buy("gama", 100)
    for hour, state in (("10:00:30", "refused"), ("10:02", "open")):
        floor.at(hour)
        (request,) = floor.do(orders.relaunch_orders, "alfa", orders=ids)
        assert fresh(request.order).state == state
    assert not books.relaunchable(floor.actor("alfa"), Today())
