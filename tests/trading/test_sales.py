from decimal import Decimal

import pytest

from apps.trading.models import SaleAuction
from apps.trading.services import auctions, desk, halts, sales
from tests.market import BOND, TUESDAY, errors, fresh, refused
from tests.trading.floor import CERTIFICATE, admit, hold, trades

D = Decimal


@pytest.fixture(autouse=True)
def certificate(floor):
    admit(floor, CERTIFICATE)


def offer(floor, quantity=10_000, **terms):
    terms = {"emission": CERTIFICATE, "price": 100, "quantity": quantity, **terms}
    return floor.do(sales.list_sale, "alfa", **terms)


def counter(floor, sale, who="beta", price=100, quantity=10_000):
    return floor.do(sales.counter_sale, who, sale, price=price, quantity=quantity)


def running(floor):
    counter(floor, offer(floor))
    floor.at("10:00:10")
    return SaleAuction.objects.get()


@pytest.mark.parametrize(
    ("bids", "winner", "price"),
    [
        ([], "BETA", "100"),
        ([("gama", "101")], "GAMA", "100.01"),
        ([("gama", "100.50"), ("beta", "102")], "BETA", "100.51"),
        ([("gama", "100.005")], "GAMA", "100.005"),
        ([("gama", "101"), ("gama", "102")], "GAMA", "100.01"),
    ],
)
def test_the_best_bid_pays_the_second_best_plus_a_basis_point(floor, bids, winner, price):
    hold(floor, "alfa", CERTIFICATE, 10_000)
    auction = running(floor)
    for who, bid in bids:
        floor.do(auctions.bid_for_sale, who, auction, price=bid)
    floor.at("15:01", TUESDAY)
    assert trades("venue", "buyer__code", "price", "state") == [
        ("TNE", winner, D(price), "settled")
    ]


def test_an_auction_matures_ten_seconds_and_takes_bids_for_sixty(floor):
    counter(floor, offer(floor))
    auction = SaleAuction.objects.get()
    for hour, price, codes in (
        ("10:00:09", 101, ["wrong_state"]),
        ("10:00:10", 100, ["must_beat_the_best"]),
        ("10:01:10", 101, ["wrong_state"]),
    ):
        floor.at(hour, tick=False)
        assert refused(floor.do, auctions.bid_for_sale, "gama", auction, price=price).codes == codes


def test_ten_auctions_run_at_once_and_the_next_waits(floor):
    sale = offer(floor, 11_000)
    for _ in range(11):
        counter(floor, sale, quantity=1000)
    floor.at("10:00:10")
    assert sorted(SaleAuction.objects.values_list("state", flat=True)) == [
        "queued",
        *["running"] * 10,
    ]
    floor.at("10:02:09")
    assert len(trades()) == 10
    floor.at("10:02:10")
    assert (len(trades()), fresh(sale).state) == (11, "taken")


def test_lowering_the_price_sends_the_best_counter_offers_to_auction(floor):
    sale = offer(floor)
    low, first = counter(floor, sale, "delta", 98), counter(floor, sale, "beta", 99, 6000)
    best = counter(floor, sale, "gama", "99.5", 7000)
    assert not SaleAuction.objects.exists()
    floor.do(sales.reprice_sale, "alfa", sale, price=99)
    assert [fresh(one).state for one in (low, first, best)] == ["lapsed", "matched", "matched"]
    assert refused(floor.do, sales.withdraw_counteroffer, "gama", best).codes == ["wrong_state"]
    floor.at("10:02")
    assert sorted(trades()) == [("ALFA", "BETA", 3000, 99), ("ALFA", "GAMA", 7000, D("99.5"))]


def test_raising_a_counter_offer_to_the_price_sends_it_too(floor):
    mine = counter(floor, offer(floor), price=99)
    floor.do(sales.amend_counteroffer, "beta", mine, price=100)
    assert SaleAuction.objects.get().quantity == 10_000


def test_a_total_sale_goes_whole_and_none_is_oversold(floor):
    assert refused(counter, floor, offer(floor, lot="total"), quantity=5000).codes == ["total_sale"]
    assert refused(counter, floor, offer(floor), quantity=11_000).codes == ["above_sale"]


def test_a_sale_ends_at_its_expiry_or_with_the_session(floor):
    dated, other = offer(floor, expires_at="2027-03-01T11:00"), offer(floor)
    assert refused(offer, floor, expires_at="2027-03-02T11:00").codes == ["bad_expiry"]
    waiting = counter(floor, other, price=99)
    floor.at("11:00")
    assert (fresh(dated).state, fresh(other).state) == ("expired", "listed")
    floor.at("13:00")
    assert (fresh(other).state, fresh(waiting).state) == ("expired", "lapsed")


def test_a_standardised_security_is_not_listed_here(floor):
    assert refused(offer, floor, emission=BOND).status == 400


def test_an_excluded_firm_gets_nothing_and_has_no_free_way_to_learn_who_sells(floor):
    floor.do(desk.select_counterparties, "alfa_desk_head", venue="TNE", excluded=["GAMA"])
    auction = running(floor)
    assert counter(floor, offer(floor), "gama").state == "live"
    assert refused(floor.do, auctions.bid_for_sale, "gama", auction, price=1).codes == [
        "must_beat_the_best"
    ]
    tried = floor.api("gama").post(
        f"sale-auctions/{auction.pk}/bid/?dry_run=true", {"price": "101"}
    )
    assert errors(tried) == [("binding", "dry_run")]
    assert refused(floor.do, auctions.bid_for_sale, "gama", auction, price=101).codes == [
        "not_a_counterparty"
    ]


def test_a_halt_cancels_the_auction(floor):
    auction = running(floor)
    floor.do(halts.halt_security, "operations", emission=CERTIFICATE, reason="Hecho relevante.")
    floor.at("10:05")
    assert (fresh(auction).state, trades()) == ("cancelled", [])


def test_no_page_names_the_seller_or_a_bidder(floor):
    auction = running(floor)
    floor.do(auctions.bid_for_sale, "gama", auction, price="101.234")
    floor.at("10:02")
    paths = (
        f"sales/{auction.sale_id}/",
        f"sale-auctions/{auction.pk}/",
        "sales/",
        "trades/",
        "contracts/",
    )
    seen = "".join(
        floor.browser("gama").get(f"/{path}").text.partition("<main")[2] for path in paths
    )
    more = (f"{paths[0]}history/", f"{paths[1]}history/", f"{paths[1]}book/", "events/")
    seen += "".join(floor.api("gama").get(path).text for path in (*paths, *more))
    assert "101.234" in seen
    assert [name for name in ("ALFA", "Alfa", "BETA", "Beta") if name in seen] == []


def test_a_later_auction_does_not_overtake_one_that_waits(floor):
    sale, other = offer(floor), offer(floor)
    for one in [sale] * 10 + [other]:
        counter(floor, one, quantity=1000)
    floor.at("10:00:15")
    for auction in sale.auctions.all():
        auctions.cancel_sale_auction.if_open(auction)
    counter(floor, other, quantity=1000)
    first, second = other.auctions.order_by("matures_at")
    assert first.starts_at <= second.starts_at


def test_withdraw_all_ends_only_the_traders_own_offers(floor):
    sale = offer(floor)
    ours, theirs = counter(floor, sale, price=99), counter(floor, sale, "gama", 99)
    floor.do(sales.withdraw_all_offers, "beta")
    assert [fresh(one).state for one in (sale, ours, theirs)] == ["listed", "withdrawn", "live"]
    floor.do(sales.withdraw_all_offers, "alfa")
    assert (fresh(sale).state, fresh(theirs).state) == ("withdrawn", "lapsed")
