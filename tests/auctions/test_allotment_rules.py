from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.auctions.rules.allotment import Offer, Terms, allot, rank
from apps.pricing.rules.lots import Lots


def run(bids, amount, minimum=1, **terms):
    """Bids are written as `quantity@price`, with a T for a total one."""
    offers = [
        Offer(Decimal(price.rstrip("T")), Decimal(quantity), price.endswith("T"))
        for quantity, price in (bid.split("@") for bid in bids.split())
    ]
    return allot(
        offers,
        Terms(Decimal(amount), **{"uniform": False, "lots": Lots(Decimal(minimum)), **terms}),
    )


@pytest.mark.parametrize(
    ("bids", "amount", "terms", "expected"),
    [
        pytest.param("5@100 5@99 5@98", 8, {}, [5, 3, 0], id="best price first"),
        pytest.param("5@6 5@5", 6, {"by_yield": True}, [1, 5], id="lowest yield first"),
        pytest.param("60@99 30@99", 30, {}, [20, 10], id="the cut is shared in proportion"),
        pytest.param(
            "7@99T 3@99 9@98",
            9,
            {},
            [0, 3, 0],
            id="total bid at the cut is dropped and the rest stays unplaced",
        ),
        pytest.param("7@99T 2@99", 9, {}, [7, 2], id="a level that fits exactly is not the cut"),
        pytest.param("10@99 11@99 10@99", 10, {}, [3, 4, 3], id="nearest multiple"),
        pytest.param(
            "7@99 7@99 7@99", 7, {}, [3, 2, 2], id="a deficit goes to the earliest of the largest"
        ),
        pytest.param(
            "7@99 7@99 7@99", 8, {}, [3, 3, 2], id="an excess comes off the latest of the smallest"
        ),
        pytest.param(
            "90@99 10@99", 40, {"minimum": 10}, [40, 0], id="under half the minimum lot is nothing"
        ),
        pytest.param(
            "10@99 10@99", 15, {"minimum": 10}, [10, 0], id="what nobody can take stays unplaced"
        ),
        pytest.param(
            "5@99 5@99",
            7,
            {"prorate": False},
            [5, 2],
            id="without proration the earliest goes first",
        ),
        pytest.param(
            "9@99T 4@98",
            5,
            {"prorate": False},
            [0, 4],
            id="and a total bid that does not fit is passed over",
        ),
        pytest.param(
            "5@99 5@98",
            7,
            {"prorate": False, "minimum": 3},
            [5, 0],
            id="and nobody gets less than the minimum",
        ),
        pytest.param(
            "5@99 5@99", 6, {"prorate": False, "uniform": True}, [3, 3], id="dutch always prorates"
        ),
        pytest.param(
            "5@99 5@98", 10, {"limit": Decimal(99)}, [5, 0], id="nothing beyond the limit"
        ),
    ],
)
def test_allotment(bids, amount, terms, expected):
    assert [award.quantity for award in run(bids, amount, **terms).awards] == expected


def test_dutch_price_is_the_worst_that_was_allotted_anything():
    outcome = run("5@101 3@100 9@99T", 10, uniform=True)
    assert [award.price for award in outcome.awards] == [100, 100, None]


def test_pay_as_bid_has_a_weighted_average_and_a_cover():
    outcome = run("1@102 3@98 4@90", 4)
    assert (outcome.cut_off, outcome.average, outcome.cover) == (98, 99, 2)


@st.composite
def auctions(draw):
    multiple, least = Decimal(draw(st.sampled_from([1, 50, 1000]))), draw(st.integers(1, 6))
    prices = st.integers(96, 101).map(Decimal)
    sizes = st.integers(least, 40).map(lambda lots: lots * multiple)
    offers = draw(
        st.lists(
            st.builds(Offer, prices, sizes, st.sampled_from([False, False, True])), max_size=25
        )
    )
    return offers, Terms(
        amount=draw(st.integers(1, 300)) * multiple,
        uniform=draw(st.booleans()),
        lots=Lots(least * multiple, multiple),
        by_yield=draw(st.booleans()),
        prorate=draw(st.booleans()),
        limit=draw(st.none() | prices),
    )


@settings(max_examples=400)
@given(auctions())
def test_every_allotment_keeps_the_invariants(auction):
    offers, terms = auction
    outcome = allot(offers, terms)
    pairs = list(zip(offers, outcome.awards, strict=True))
    won = [(offer, award) for offer, award in pairs if award.quantity]

    def order(price):
        return rank(price, by_yield=terms.by_yield)

    assert sum(award.quantity for award in outcome.awards) == outcome.allotted <= terms.amount
    assert all(award.price is None for _, award in pairs if not award.quantity)
    for offer, award in won:
        assert terms.lots.minimum <= award.quantity <= offer.quantity
        assert award.quantity % terms.lots.multiple == 0
        assert award.quantity == offer.quantity or not offer.all_or_none
        assert award.price == (outcome.cut_off if terms.uniform else offer.price)
        assert order(offer.price) <= order(outcome.cut_off)
        assert terms.limit is None or order(offer.price) <= order(terms.limit)
    if won and (terms.prorate or terms.uniform):
        better = [pair for pair in pairs if order(pair[0].price) < order(outcome.cut_off)]
        assert all(award.quantity == offer.quantity for offer, award in better)
    if terms.lots.minimum == terms.lots.multiple and not any(offer.all_or_none for offer in offers):
        eligible = [
            o for o in offers if terms.limit is None or order(o.price) <= order(terms.limit)
        ]
        assert outcome.allotted == min(terms.amount, sum(offer.quantity for offer in eligible))


@given(auctions())
def test_a_yield_auction_mirrors_a_price_auction(auction):
    offers, terms = auction
    mirrored = [Offer(-offer.price, offer.quantity, offer.all_or_none) for offer in offers]
    other = Terms(
        terms.amount,
        terms.uniform,
        terms.lots,
        not terms.by_yield,
        terms.prorate,
        terms.limit and -terms.limit,
    )
    assert [a.quantity for a in allot(offers, terms).awards] == [
        a.quantity for a in allot(mirrored, other).awards
    ]
