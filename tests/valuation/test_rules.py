from datetime import date
from decimal import Decimal

import pytest

from apps.rulebook import shipped
from apps.valuation.rules import haircuts, liquidity, ratings, vector
from apps.valuation.rules.liquidity import Activity
from apps.valuation.rules.ratings import Grade, Known
from tests.market import refused

D, BNV = Decimal, shipped.load("bnv")
WEIGHTS = liquidity.Weights((D(40), D(35), D(25)), D(30), D(5))


@pytest.mark.parametrize(
    ("vendors", "reference", "price", "source"),
    [
        ([101, 100], None, 100, "vendors"),
        ([101, 100], "102", "102", "reference"),
        ([101, 100], "102.01", 100, "lower"),
        ([100], "97.99", "97.99", "lower"),
        ([], "99", "99", "reference"),
    ],
)
def test_the_reference_prevails_within_two_percent_of_the_lowest_vendor(
    vendors, reference, price, source
):
    assert vector.minimum([*map(D, vendors)], reference and D(reference), D(2)) == (
        D(price),
        source,
    )


@pytest.mark.parametrize(
    ("factor", "days", "price"), [(10, 1800, 95), (10, 7200, 90), (5, None, 95), (-1, 360, "100.1")]
)
def test_debt_is_adjusted_in_proportion_to_its_life(factor, days, price):
    assert vector.adjusted(D(100), vector.adjustment_pct(D(factor), days, 3600)) == D(price)


def test_the_index_weighs_logarithms_against_the_family_and_the_market():
    small = Activity(D(10), D(10), D(10**4))  # half of each of the leader's logarithms
    found = liquidity.rank(
        {
            "leader": ("bonds", Activity(D(100), D(100), D(10**8))),
            "follower": ("bonds", small),
            "alone in its family": ("shares", small),
            "at five percent": ("bonds", Activity(D(90), D(5), D(10**7))),
            "never traded": ("funds", Activity()),
        },
        WEIGHTS,
    )
    assert [(one.index, one.liquidity) for one in found.values()] == [
        (10, "high"),
        (5, "low"),
        (D("6.5"), "medium"),
        (None, "minimal"),
        (None, "minimal"),
    ]


def test_each_quarter_of_the_ranking_is_a_class_and_ties_share_the_better():
    sizes = (90, 80, 70, 60, 60, 40, 30, 20)
    found = liquidity.rank(
        {n: ("bonds", Activity(*[D(size)] * 3)) for n, size in enumerate(sizes)}, WEIGHTS
    )
    assert [one.liquidity[:3] for one in found.values()] == [
        "hig",
        "hig",
        "med",
        "med",
        "med",
        "low",
        "min",
        "min",
    ]


def test_a_market_of_one_trade_ranks_it_in_full():
    assert liquidity.rank({1: ("bonds", Activity(D(1), D(1), D(1)))}, WEIGHTS)[1].index == 10


def test_variation_is_the_sample_deviation_over_the_mean():
    assert [haircuts.variation_pct([*map(D, series)]) for series in ((98, 100, 102), (100,))] == [
        2,
        None,
    ]


@pytest.mark.parametrize(
    ("group", "scale", "days", "cv", "parts"),
    [
        (1, "A", 180, "0.9", (1, 1)),
        (1, "B", 181, "0.89", (2, "0.5")),
        (4, "D", 3601, "2.01", (30, "10.5")),
        (5, "C", None, "2", ("28.5", 9)),
        (3, "E", 10, None, (50, 10)),
        (2, "F", 10, "5", (100, 0)),
        (6, "E", 10, "5", (0, 0)),
    ],
)
def test_haircuts_are_as_printed(group, scale, days, cv, parts):
    found = haircuts.haircut(BNV.defaults, group, scale, days, cv and D(cv))
    assert (found.performance, found.margin) == tuple(map(D, parts))


@pytest.mark.parametrize(
    ("kind", "agency", "symbol", "scale"),
    [
        ("long", "FITCH", "AA-(cri)", "A"),
        ("long", "FITCH", "B+", "C"),
        ("short", "FITCH", "F1+ (cri)", "A"),
        ("short", "FITCH", "B", "C"),
        ("long", "SCR", "scr AA+ (CR)", "B"),
        ("long", "SCR", "scr CCC", "F"),
        ("fund", "SCR", "scr AA+f 2 (CR)", "B"),
        ("long", "PACIFIC", "CRA", "A"),
        ("long", "PACIFIC", "CRAE", "A"),
        ("long", "PACIFIC", "CRE", "F"),
        ("long", "PACIFIC", "CRC", "C"),
        ("share", "PACIFIC", "CRNIVEL 4", "D"),
        ("long", "MOODYS", "Ba2", "C"),
        ("long", "MOODYS", "Ba3", "D"),
        ("short", "MOODYS", "P-3", "D"),
        ("long", "SP", "BBB-", "B"),
        ("short", "SP", "A-1+", "A"),
        ("long", "SP", "N.I.", "E"),
    ],
)
def test_a_grade_maps_by_the_scale_that_it_belongs_to(kind, agency, symbol, scale):
    assert ratings.scale_of(BNV.ratings, kind, agency, symbol) == scale


@pytest.mark.parametrize(
    ("kind", "agency", "symbol"),
    [("long", "FITCH", "Ba2"), ("share", "SP", "A"), ("long", "SP", "")],
)
def test_an_unknown_grade_is_refused(kind, agency, symbol):
    assert refused(ratings.scale_of, BNV.ratings, kind, agency, symbol).codes == ["unknown_grade"]


def fitch(*symbols):
    return [
        Grade(
            "X", "FITCH", "long", one, ratings.scale_of(BNV.ratings, "long", "FITCH", one), date.min
        )
        for one in symbols
    ]


@pytest.mark.parametrize(
    ("known", "traits", "scale", "ground"),
    [
        (Known(own=fitch("CCC", "AAA", "A")), {}, "B", "own"),
        (Known(own=fitch("AAA"), related=fitch("D")), {}, "A", "own"),
        (Known(treasury=fitch("BB")), {}, "C", "treasury"),
        (Known(treasury=fitch("BB")), {"in_own_currency": True}, "B", "above_treasury"),
        (Known(treasury=fitch("BB-")), {"in_own_currency": True}, "C", "above_treasury"),
        (Known(treasury=fitch("D")), {"in_own_currency": True}, "F", "above_treasury"),
        (Known(issuer=fitch("AA"), related=fitch("AA", "CCC")), {}, "D", "worst_related"),
        (
            Known(issuer=fitch("AA"), related=fitch("AA", "CCC")),
            {"is_individual": True},
            "A",
            "issuer",
        ),
        (Known(issuer=fitch("AA"), related=fitch("AA")), {"is_debt": False}, "E", "none"),
        (Known(), {}, "E", "none"),
    ],
)
def test_a_security_with_no_grade_borrows_one_as_the_notes_say(known, traits, scale, ground):
    traits = {"is_debt": True, "is_individual": False, "in_own_currency": False} | traits
    verdict = ratings.classify(BNV.ratings, known, notches=2, **traits)
    assert (verdict.scale, verdict.ground) == (scale, ground)
