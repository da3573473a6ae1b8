"""Who learns what of the bids, and when (Reglas, LICI sections 8 to 11)."""

import pytest

from apps.auctions.services import stages
from apps.core.models import Mail, Notice
from tests.market import TUESDAY

ALFA = "Alfa Ficticia"


@pytest.fixture
def auction(market):
    for model in (Mail, Notice):  # those about its opening deposits name Alfa
        model.objects.all().delete()
    auction = market.open_auction(disclosure_until="11:15", is_open=False)
    market.bid("alfa", auction, "98.7654", 7_777_000)
    return auction


def learns(market, who, auction):
    """What of Alfa's bid shows anywhere that this person would look."""
    browser = market.browser(who)
    pages = [
        f"/auctions/{auction.pk}/",
        f"/auctions/{auction.pk}/book.csv",
        "/",
        "/auctions/",
        "/contracts/",
        "/inbox/",
    ]
    text = "".join(browser.get(page).text for page in pages)
    if who:
        api = market.api(who)
        paths = [f"auctions/{auction.pk}/{more}" for more in ("", "demand/", "book/", "history/")]
        text += "".join(api.get(path).text for path in [*paths, "bids/", "contracts/"])
        text += api.get(f"auctions/{auction.pk}/preview/", amount="10000000").text
        text += "".join(
            Mail.objects.filter(recipient=market.user(who).email).values_list("body", flat=True)
        )
    marks = {"price": "98.7654", "size": "7777000", "name": ALFA}
    return {what for what, mark in marks.items() if mark in text.replace(",", "")}


def everyone(market, auction):
    return {
        who: learns(market, who, auction)
        for who in ("issuer", "beta", "pension", "operations", None)
    }


def test_during_subscription_nobody_sees_a_bid(market, auction):
    assert learns(market, "alfa_viewer", auction) == {"price", "size", "name"}
    assert all(seen == set() for seen in everyone(market, auction).values())


def test_disclosure_shows_participants_the_prices_only(market, auction):
    market.go(TUESDAY, "11:00")
    prices = {"price"}
    assert everyone(market, auction) == {
        "issuer": prices,
        "beta": prices,
        "operations": prices,
        "pension": set(),
        None: set(),
    }


def test_during_allotment_only_the_issuer_sees_the_demand_and_no_names(market, auction):
    market.go(TUESDAY, "11:15")
    seen = everyone(market, auction)
    assert seen.pop("issuer") == {"price", "size"}
    assert all(what == set() for what in seen.values())


def test_contracts_name_no_buyer_to_the_issuer_before_the_close(market, auction):
    market.allot(auction)
    assert learns(market, "issuer", auction) == {"price", "size"}
    assert learns(market, "beta", auction) == learns(market, "operations", auction) == set()
    assert "Nothing matches" in market.browser("issuer").get("/contracts/", {"search": ALFA}).text


@pytest.mark.parametrize("ending", ["closed", "void"])
def test_afterwards_the_issuer_sees_names_and_the_market_does_not(market, auction, ending):
    if ending == "closed":
        market.allot(auction)
    market.go(TUESDAY, "12:10")
    named, anonymous = {"price", "size", "name"}, {"price", "size"}
    assert everyone(market, auction) == {
        "issuer": named,
        "operations": named,
        "beta": anonymous,
        "pension": anonymous,
        None: anonymous,
    }
    assert '<svg class="plot"' in market.browser().get(f"/auctions/{auction.pk}/").text


def test_a_cancelled_auction_stays_sealed(market, auction):
    market.do(stages.cancel_auction, "operations", auction, reason="Called off")
    market.go(TUESDAY, "13:00")
    assert all(seen == set() for seen in everyone(market, auction).values())
