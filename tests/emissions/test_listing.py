from datetime import date
from decimal import Decimal

import pytest

from apps.core.models import Notice
from apps.emissions import selectors, services
from apps.emissions.models import Emission
from tests.market import BOND, FRIDAY, THURSDAY, WEDNESDAY, fresh, refused


@pytest.mark.parametrize(
    "terms",
    [
        {"code": " crzztes00019 "},
        {"code": "00BANCO00011"},
        {"kind": "floating", "reference_rate": "TBP", "spread_pct": "1.5"},
        {"kind": "zero"},
        {"kind": "indexed", "currency": "UDES"},
        {"kind": "share"},
        {"kind": "fund", "currency": "USD"},
    ],
)
def test_every_kind_and_both_sorts_of_code_are_filed_admitted_and_shown(market, terms):
    emission = market.file_emission(**terms)
    market.do(services.admit_emission, "listing", emission)
    page = market.browser().get(emission.get_absolute_url()).text
    assert emission.code in page
    assert ("Cash flows" in page) == (emission.kind not in ("share", "fund"))


@pytest.mark.parametrize(
    ("terms", "field", "code"),
    [
        ({"code": "CRZZTES00018"}, "code", "bad_check_digit"),
        ({"code": "QQZZTES00019"}, "code", "bad_code"),
        ({"code": "0NSHORT"}, "code", "bad_code"),
        ({"code": BOND}, "code", "code_taken"),
        ({"coupon_pct": ""}, "coupon_pct", "required"),
        ({"coupon_pct": "0"}, "coupon_pct", "bad_coupon"),
        ({"kind": "floating", "spread_pct": 1}, "reference_rate", "required"),
        ({"kind": "indexed"}, "currency", "wrong_currency"),
        ({"currency": "UDES"}, "currency", "wrong_currency"),
        ({"maturity": "2027-03-01"}, "maturity", "bad_maturity"),
        ({"minimum": 1500}, "minimum", "off_multiple"),
        ({"multiple": 0}, "multiple", "not_positive"),
        ({"withholding_pct": 100}, "withholding_pct", "bad_withholding"),
        ({"kind": "share", "multiple": "0.5"}, "multiple", "not_whole"),
        ({"issuer": "CAFETAL"}, "issuer", "invalid_choice"),
    ],
)
def test_bad_terms_are_refused_at_their_field(market, terms, field, code):
    before = Emission.objects.count()
    assert [(p.field, p.code) for p in refused(market.file_emission, **terms).problems] == [
        (field, code)
    ]
    assert Emission.objects.count() == before


def test_cash_flows_show_the_gross_and_the_net_coupon(market):
    flows = selectors.cash_flows(
        market.file_emission(kind="floating", coupon_pct=6, reference_rate="TBP", spread_pct=2)
    )
    assert [flow.day for flow in flows[:2]] == [date(2027, 7, 15), date(2028, 1, 15)]
    last = flows[5]
    assert (last.gross_coupon_pct, last.net_coupon_pct, last.on_minimum_lot) == (
        4,
        Decimal("3.4"),
        1034,
    )


def test_the_three_days_extend_to_ten_and_no_further(market):
    emission = market.file_emission()
    assert emission.review_due == THURSDAY
    assert refused(
        market.do, services.extend_review, "listing", emission, days=11, reason="x"
    ).codes == ["bad_extension"]
    market.do(services.extend_review, "listing", emission, reason="A legal study")
    assert fresh(emission).review_due == date(2027, 3, 15)
    assert "A legal study" in market.browser("issuer").get(emission.get_absolute_url()).text


def test_the_term_starts_again_when_the_filing_is_complete(market):
    emission = market.file_emission()
    market.do(
        services.ask_for_more, "listing", emission, reason="The coupon differs from the prospectus"
    )
    market.go(WEDNESDAY, "10:00")
    market.do(services.answer_on_emission, "issuer", emission, reason="Corrected", coupon_pct="7.5")
    emission = fresh(emission)
    assert (emission.state, emission.review_due, emission.coupon_pct) == (
        "filed",
        date(2027, 3, 8),
        Decimal("7.5"),
    )


def test_silence_admits_nothing_and_reminds_staff_once(market):
    emission = market.file_emission()
    market.go(THURSDAY, "23:59")
    assert not fresh(emission).is_overdue
    market.go(FRIDAY, "09:00")
    market.go(date(2027, 3, 9), "09:00")
    assert (fresh(emission).state, fresh(emission).is_overdue) == ("filed", True)
    assert (
        Notice.objects.filter(user=market.user("listing"), wording__en__icontains="was due").count()
        == 1
    )


def test_of_two_filings_with_one_code_only_the_first_is_admitted(market):
    first, second = market.file_emission("issuer"), market.file_emission("company")
    market.do(services.admit_emission, "listing", first)
    assert refused(market.do, services.admit_emission, "listing", second).codes == ["code_taken"]


def test_a_delisted_emission_cannot_be_auctioned_or_brought_back(market):
    emission = Emission.objects.get(code=BOND)
    market.do(services.delist_emission, "listing", emission, reason="Asked by the issuer")
    assert refused(market.file_auction).codes == ["invalid_choice"]
    assert refused(
        market.do, services.reinstate_emission, "listing", emission, reason="x"
    ).codes == ["wrong_state"]
