from datetime import date, time

import pytest

from apps.auctions.models import Auction
from apps.auctions.services import filing, stages
from apps.core.models import Notice
from apps.emissions import services as emissions
from apps.emissions.models import Emission
from tests.market import (
    BILL,
    BOND,
    INDEXED,
    MONDAY,
    NOTE,
    SHARE,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    fresh,
    refused,
)


def test_what_the_issuer_leaves_out_takes_the_rulebooks_default(market):
    auction = market.file_auction()
    assert (auction.bid_lots, auction.is_open, auction.caps_allotment) == ("any", True, True)
    assert (auction.caps_each_bidder, auction.owner_may_bid, auction.limit) == (False, False, None)
    assert (auction.venue, auction.currency, auction.settlement_date) == ("LICI", "CRC", WEDNESDAY)


@pytest.mark.parametrize(
    ("code", "quote"), [(BOND, "price"), (BILL, "yield"), (SHARE, "money"), (INDEXED, "price")]
)
def test_the_security_decides_how_bids_are_quoted(market, code, quote):
    assert market.file_auction(code).quote == quote


@pytest.mark.parametrize(("maturity", "quote"), [("2028-01-14", "yield"), ("2028-01-15", "price")])
def test_a_zero_coupon_is_bid_by_yield_up_to_359_days(market, maturity, quote):
    emission = market.file_emission(kind="zero", maturity=maturity)
    market.do(emissions.admit_emission, "listing", emission)
    assert market.file_auction(emission.code).quote == quote


def test_lead_times_shorten_as_an_issuer_becomes_known(market):
    assert refused(market.file_auction, SHARE, day=date(2027, 3, 5)).codes == ["lead_time"]
    assert refused(market.file_auction, NOTE, day=TUESDAY, is_renewal=True).codes == ["lead_time"]
    assert market.allotted(("alfa", 250, 100), code=SHARE).day == date(
        2027, 3, 8
    )  # a new issuer: 5
    assert market.file_auction(NOTE).day == date(2027, 3, 11)  # registered: 3
    assert (
        market.file_auction(NOTE, day=date(2027, 3, 9), is_renewal=True).state == "filed"
    )  # renewal: 1
    assert market.file_auction(SHARE).day == date(2027, 3, 9)  # auctioned before: 1


def test_after_four_it_is_too_late_for_tomorrow(market):
    market.go(MONDAY, "16:00")
    refusal = refused(market.file_auction, day=TUESDAY)
    assert "The earliest date is 2027-03-03" in str(refusal)


@pytest.mark.parametrize(
    ("terms", "field", "code"),
    [
        ({"day": date(2027, 3, 25)}, "day", "not_a_business_day"),  # Holy Thursday
        ({"day": date(2027, 3, 6)}, "day", "not_a_business_day"),
        ({"day": date(2027, 12, 31)}, "day", "not_a_business_day"),
        ({"day": date(2028, 6, 1)}, "day", "too_far_ahead"),
        ({"day": WEDNESDAY, "allotment_day": TUESDAY}, "allotment_day", "out_of_order"),
        ({"opens": "07:59"}, "opens", "outside_hours"),
        ({"closes": "16:01"}, "closes", "outside_hours"),
        ({"bids_until": "09:00"}, "bids_until", "out_of_order"),
        ({"disclosure_until": "10:59"}, "disclosure_until", "out_of_order"),
        ({"settlement_days": 0, "closes": "12:15"}, "closes", "same_day_cut_off"),
        (
            {"settlement_days": 0, "bids_until": "12:01", "allot_until": "12:05"},
            "bids_until",
            "same_day_cut_off",
        ),
        ({"settlement_days": 8}, "settlement_days", "settlement_term"),
        ({"amount": 1500}, "amount", "off_multiple"),
        ({"amount": 2 * 10**12}, "amount", "above_unplaced"),
        ({"method": "dutch", "prorates": False}, "prorates", "dutch_prorates"),
        ({"is_single_price": True}, "limit", "required"),
        ({"limit": -1}, "limit", "not_positive"),
        ({"commission": "flat"}, "commission_pct", "bad_commission"),
        ({"commission": "annualised", "commission_pct": 4}, "commission_pct", "bad_commission"),
        ({"is_renewal": True}, "is_renewal", "not_paper"),
        ({"is_open": False, "participants": ["PENSION"]}, "participants", "closed_auction"),
        ({"code": BILL, "day": date(2027, 9, 2)}, "day", "outside_life"),
        ({"code": SHARE, "commission": "annualised", "commission_pct": 1}, "commission", "no_term"),
    ],
)
def test_a_filing_that_breaks_a_rule_is_refused_at_its_field(market, terms, field, code):
    problems = refused(market.file_auction, **terms).problems
    assert [(problem.field, problem.code) for problem in problems] == [(field, code)]
    assert not Auction.objects.exists()


def test_same_day_settlement_may_run_to_its_cut_offs(market):
    auction = market.file_auction(
        settlement_days=0, bids_until="12:00", allot_until="12:14", closes="12:14"
    )
    assert (auction.settlement_date, auction.closes) == (TUESDAY, time(12, 14))


def test_the_settlement_date_skips_holidays(market):
    assert market.file_auction(day=date(2027, 3, 24)).settlement_date == date(2027, 3, 29)


def test_auctions_to_come_cannot_offer_the_same_balance_twice(market):
    first = market.file_auction(amount=10**12)
    assert refused(market.file_auction, amount=1000).codes == ["above_unplaced"]
    market.do(filing.withdraw_auction, "issuer", first)
    assert market.file_auction(amount=1000).state == "filed"


def test_only_the_issuer_and_its_representative_file(market):
    assert market.file_auction(SHARE, who="beta").representative.code == "BETA"
    assert refused(market.file_auction, BOND, who="beta").codes == ["invalid_choice"]


def test_an_announcement_reaches_those_who_may_bid(market):
    market.announce(is_open=False)
    told = Notice.objects.filter(wording__en__icontains="is announced").values_list(
        "user__firm__code", flat=True
    )
    assert sorted(told) == ["ALFA", "BETA", "DELTA", "GAMA"]


def test_a_filing_that_is_not_approved_in_time_lapses(market):
    auction = market.file_auction()
    market.go(MONDAY, "16:00", tick=False)
    assert refused(market.do, filing.approve_auction, "operations", auction).codes == [
        "wrong_state"
    ]
    market.go(MONDAY, "16:01")
    assert fresh(auction).state == "lapsed"


def test_the_clock_moves_an_auction_through_its_stages(market):
    auction = market.announce(disclosure_until="11:20", allotment_day=THURSDAY)
    for day, hour, state in [
        (TUESDAY, "08:59", "announced"),
        (TUESDAY, "09:00", "subscription"),
        (TUESDAY, "11:00", "disclosure"),
        (TUESDAY, "11:20", "allotment"),
        (THURSDAY, "11:59", "allotment"),
        (THURSDAY, "12:00", "void"),
    ]:
        market.go(day, hour)
        assert fresh(auction).state == state


def test_a_suspended_emission_takes_no_bids_and_allots_nothing(market):
    auction = market.open_auction()
    market.bid("alfa", auction, 99, 1000)
    market.do(emissions.suspend_emission, "listing", Emission.objects.get(code=BOND), reason="Why")
    assert refused(market.bid, "alfa", auction, 99, 1000).codes == ["emission_not_admitted"]
    assert refused(market.allot, auction).codes == ["emission_not_admitted"]


def test_cancelling_ends_the_bids(market):
    auction = market.open_auction()
    bid = market.bid("alfa", auction, 99, 1000)
    market.do(stages.cancel_auction, "operations", auction, reason="Asked by the issuer")
    market.go(WEDNESDAY, "09:00")
    assert (fresh(auction).state, fresh(bid).state) == ("cancelled", "unallotted")
