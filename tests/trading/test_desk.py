from decimal import Decimal

import pytest

from apps.trading.models import Draft, IndicativePrice, Order
from apps.trading.services import desk, drafts, orders, prices, sales
from tests.market import BILL, BOND, SHARE, TUESDAY, fresh, refused
from tests.trading.floor import BIG, CERTIFICATE, PRIVATE, admit, trades

D = Decimal


@pytest.mark.parametrize(
    ("limit", "inside", "outside", "words"),
    [
        ({"max_amount": 60_533}, (100, BIG), (100, BIG + 1000), "60,533"),
        ({"max_price_pct": 1}, (99, 1000), ("98.99", 1000), "1.01%"),
        ({"max_yield_bp": 50}, (99, 1000), (98, 1000), "basis points"),
    ],
)
def test_a_desk_heads_limit_blocks_orders_and_amendments(floor, limit, inside, outside, words):
    floor.do(prices.enter_indicative_price, "operations", emission=BOND, price=100)
    floor.do(desk.set_limits, "alfa_desk_head", **limit)
    order, (price, quantity) = floor.buy("alfa", *inside), outside
    body = {
        "emission": BOND,
        "side": "buy",
        "price": price,
        "quantity": quantity,
        "accept_warnings": True,
    }
    (error,) = floor.api("alfa").post("orders/", body).json()["errors"]
    assert (error["code"], words in error["detail"]) == ("desk_limit", True), error
    change = {"price": price, "quantity": quantity}
    assert refused(floor.do, orders.amend_order, "alfa", order, **change).codes == ["desk_limit"]
    assert floor.buy("beta", *outside).state == "open"
    floor.do(desk.set_limits, "alfa_desk_head")
    assert floor.buy("alfa", *outside).state == "open"


def test_a_limit_binds_in_every_venue_and_a_trader_cannot_lift_it(floor):
    floor.do(desk.set_limits, "alfa_desk_head", trader="trader@alfa.example", max_amount=10)
    floor.do(desk.set_warnings, "alfa", max_amount=10**6)
    assert refused(floor.do, desk.set_limits, "alfa").codes == ["not_allowed"]
    sale = {"emission": admit(floor, CERTIFICATE), "price": 100, "quantity": 10_000}
    assert refused(floor.do, sales.list_sale, "alfa", **sale).codes == ["desk_limit"]


def test_a_traders_own_warning_can_be_accepted(floor):
    floor.do(desk.set_warnings, "alfa", max_amount=1000)
    assert refused(floor.buy, "alfa", 99).codes == ["own_warning"]
    assert floor.buy("alfa", 99, accept_warnings=True).state == "open"


def test_an_excluded_firms_order_is_passed_over_either_way_and_on_later_days(floor):
    admit(floor, PRIVATE)
    floor.do(desk.select_counterparties, "alfa_desk_head", venue="OPRI", excluded=["BETA"])
    floor.at("09:00", TUESDAY)
    floor.sell("beta", 99, 1000, PRIVATE)
    floor.sell("gama", 100, 1000, PRIVATE)
    floor.buy("alfa", 100, 2000, PRIVATE)
    floor.sell("beta", 98, 1000, PRIVATE)
    assert trades() == [("GAMA", "ALFA", 1000, 100)]
    floor.do(desk.select_counterparties, "alfa_desk_head", venue="OPRI")
    floor.sell("beta", 100, 1000, PRIVATE)
    assert len(trades()) == 2
    assert floor.api("beta").get("counterparties/").json()["results"] == []


def test_counterparties_change_twice_a_day_over_all_venues(floor):
    def select(venue):
        return floor.do(
            desk.select_counterparties, "alfa_desk_head", venue=venue, excluded=["BETA"]
        )

    select("OPRI")
    select("TNE")
    assert refused(select, "TNE").codes == ["too_many_selections"]
    floor.at("08:00", TUESDAY)
    assert select("TNE").codes == ["BETA"]
    assert refused(select, "COVE").codes == ["invalid_choice"]


def load(floor, text, who="alfa"):
    return drafts.import_drafts(actor=floor.actor(who), content=text.encode())


def drawer(floor, who):
    found = floor.api(who).get("drafts/").json()["results"]
    return sorted(([*one.values()][1:] for one in found), key=str)


def test_an_exported_drawer_imports_as_it_was(floor):
    load(
        floor,
        "Valor;Rueda;Fecha de liquidación;Punta;Precio;Cantidad;Cantidad visible;Cuenta;Referencia\n"
        f"{BOND};;;compra;99,125;2 000 000;100 000;alfa-1;=SUMA(A1)\n"
        f"{BOND};COVE-F;15/04/2027;V;101,50;1000;;;\n"
        f"{SHARE};;;Venta;1250,00;10;;;Núñez\n",
    )
    before = drawer(floor, "alfa")
    assert (len(before), drawer(floor, "beta"), drawer(floor, "alfa_desk_head")) == (3, [], [])
    text = floor.browser("alfa", "es").get("/drafts/export/").content.decode()
    assert "\t=SUMA" not in text
    floor.do(drafts.delete_drafts, "alfa", drafts=[str(one.pk) for one in Draft.objects.all()])
    load(floor, text)
    assert drawer(floor, "alfa") == before


def test_a_bad_file_lists_every_fault_and_saves_nothing(floor):
    lines = [
        f"{BOND},buy,99.50,1000,",
        "NOPE,buy,99.50,1000,",
        f"{BOND},buy,99.50,1500,",
        f"{BOND},buy,99.50,1000,BETA-1",
    ]
    refusal = refused(load, floor, "\n".join(["security,side,price,quantity,account", *lines]))
    assert [(one.row, one.field) for one in refusal.problems] == [
        (3, "security"),
        (4, "quantity"),
        (5, "account"),
    ]
    assert not Draft.objects.exists()


def test_drafts_go_to_the_market_all_or_none_and_stay_in_the_drawer(floor):
    ids = [
        str(floor.do(drafts.save_draft, "alfa", side="buy", quantity=1000, **terms).pk)
        for terms in (
            {"emission": BILL, "price": 5},
            {"emission": BOND, "price": 99, "board": "CORE-2"},
        )
    ]
    floor.at("09:30", TUESDAY)
    assert refused(floor.do, drafts.send_drafts, "alfa", drafts=ids).codes == ["venue_closed"]
    assert refused(floor.do, drafts.send_drafts, "beta", drafts=ids).codes == ["invalid_choice"]
    assert not Order.objects.exists()
    floor.at("10:00")
    sent = floor.do(drafts.send_drafts, "alfa", drafts=ids)
    assert ([fresh(one.order).state for one in sent], Draft.objects.count()) == (["open"] * 2, 2)


def test_saving_open_orders_keeps_what_is_left_of_each(floor):
    floor.form_reference()
    floor.sell("alfa", 100, 5000)
    floor.buy("beta", 100, 2000)
    assert [one.quantity for one in floor.do(drafts.keep_open_orders, "alfa")] == [3000]


def test_a_file_of_indicative_prices_loads_wholly_or_not_at_all(floor):
    def upload(*lines):
        content = "\n".join(["isin;precio", *lines]).encode()
        return prices.load_indicative_prices(actor=floor.actor("operations"), content=content)

    refusal = refused(upload, f"{BOND};99,50", f"{BOND};99,60", "X;1,00", f"{SHARE};0,00")
    assert refusal.codes == ["repeated", "unknown_security", "not_positive"]
    assert not IndicativePrice.objects.exists()
    upload(f"{BOND};99,50", f"{SHARE};1250,00")
    assert D(floor.depth("alfa")["reference_price"]) == D("99.5")
