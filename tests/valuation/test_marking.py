from datetime import date
from decimal import Decimal

import pgtrigger
import pytest
from django.core.files.base import ContentFile
from django.db import DatabaseError, transaction

from apps.core.models import Approval
from apps.core.services import approvals
from apps.emissions import services as emissions
from apps.marketdata.models import Rate
from apps.valuation import verification
from apps.valuation.models import Mark, Rating, Valuation, Vector
from apps.valuation.selectors import marks
from apps.valuation.services import marking, ratings, vectors
from tests.market import (
    BILL,
    BOND,
    DOLLAR,
    FRIDAY,
    INDEXED,
    MONDAY,
    NOTE,
    SHARE,
    TUESDAY,
    WEDNESDAY,
    errors,
    fresh,
    refused,
)
from tests.trading.floor import FOREIGN, admit, told
from tests.valuation.vendors import VENDORS, mark, rate, send

D = Decimal
OLD = "0NTEST000021"


def value(floor, prices, day=None):
    floor.at("15:00", day)
    send(floor, prices)
    floor.at("15:50")


def old_bond(floor):
    """Issued years ago, with 3,600 days to run from Monday."""
    filed = floor.file_emission(code=OLD, issue_date="2020-03-01", maturity="2037-03-01")
    floor.do(emissions.admit_emission, "listing", filed)


def test_the_day_is_published_once_every_vendor_is_in_and_the_session_is_over(floor):
    send(floor, {BOND: "100.25", SHARE: 250})
    send(floor, {BOND: "100.10"}, VENDORS[1])
    floor.at("13:09")
    assert not Mark.objects.exists()
    floor.at("13:10")
    assert [(mark(code).price, mark(code).source) for code in (BOND, SHARE, BILL)] == [
        (D("100.1"), "vendors"),
        (250, "vendors"),
        (None, "missing"),
    ]
    assert not told("no vector")


def test_at_15_50_it_goes_ahead_without_a_late_vendor_whose_prices_staff_can_then_use(floor):
    send(floor, {BOND: 100})
    floor.at("15:49:59")
    assert not Mark.objects.exists()
    floor.at("15:50", tick=False)
    assert send(floor, {BOND: 99}, VENDORS[1]).is_late
    first, valuation = mark(), Valuation.objects.get(day=MONDAY)
    assert (first.price, valuation.absent) == (100, ["VECTOR"])
    assert "operations@bolsa.example" in told("no vector") & told("late vector")
    floor.do(marking.revalue_day, "operations", valuation, reason="Llegó.")
    assert (mark().price, fresh(first).state, fresh(first).price) == (99, "superseded", 100)
    floor.at("15:50", TUESDAY)
    assert refused(floor.do, marking.revalue_day, "operations", valuation, reason="R").codes == [
        "not_the_latest"
    ]


@pytest.mark.parametrize(
    ("vendor", "price", "source"), [("98.04", 100, "reference"), ("98.03", "98.03", "lower")]
)
def test_the_sessions_reference_is_tested_against_the_vendors(floor, vendor, price, source):
    floor.form_reference(100)
    value(floor, {BOND: vendor})
    assert (mark().price, mark().source) == (D(price), source)
    value(floor, {BOND: 99}, TUESDAY)
    assert (mark().price, mark().source) == (99, "vendors")  # it was not formed in that session


def test_a_price_is_carried_and_marked_for_five_days_and_is_then_missing(floor):
    value(floor, {BOND: 100})
    floor.at("16:00", date(2027, 3, 8))
    assert (mark().price, mark().source, mark().priced_on) == (100, "carried", MONDAY)
    assert "carried forward from" in floor.browser().get(f"/marks/{mark().pk}/").text
    assert "operations@bolsa.example" in told("carried forward")
    floor.at("16:00", date(2027, 3, 9))
    assert (mark().adjusted, bool(told("Left with no price"))) == (None, True)
    wednesday = date(2027, 3, 10)
    assert refused(marks.appraisal, floor.emission(), wednesday, wednesday).codes == ["no_price"]


def test_a_new_issue_takes_its_auctions_average(market):
    auction = market.allotted(("alfa", 100, 3000), ("beta", 99, 1000), amount=4000)
    send(market, {SHARE: 250})
    market.go(auction.day, "16:00")
    assert (mark().price, mark().source) == (D("99.75"), "auction")


def test_an_appraisal_is_yesterdays_adjusted_price_with_interest_to_settlement(floor):
    value(floor, {BOND: 100, SHARE: 250})
    bond, share = floor.emission(), floor.emission(SHARE)
    assert refused(marks.appraisal, bond, MONDAY, MONDAY).codes == ["no_price"]
    assert (
        round(marks.appraisal(bond, TUESDAY, WEDNESDAY).per_unit * 10**6) == 1_009_067
    )  # 48 days at 6.8%
    assert marks.appraisal(share, TUESDAY, WEDNESDAY).per_unit == 250


def test_the_months_first_class_adjusts_the_price_all_month(floor):
    old_bond(floor)
    value(floor, {OLD: 100, BOND: 100})
    assert (mark(OLD).liquidity, mark(OLD).adjusted) == ("minimal", 90)
    assert (mark().exemption, mark().adjusted) == ("new", 100)
    floor.at("09:00", TUESDAY)
    floor.form_reference(code=OLD)
    value(floor, {OLD: 100})
    assert (mark(OLD).liquidity_today, mark(OLD).index, mark(OLD).liquidity) == (
        "high",
        10,
        "minimal",
    )
    value(floor, {OLD: 100}, date(2027, 4, 1))
    assert (mark(OLD).liquidity, mark(OLD).days, mark(OLD).adjusted) == (
        "high",
        3570,
        D("100.991667"),
    )


def test_a_new_security_is_first_adjusted_in_the_month_after_its_sixth(floor):
    Rate.objects.create(code="UDES", day=date(2027, 7, 15), sell=1000)  # for that day's coupon
    for day, exemption in (
        (date(2027, 7, 30), "new"),
        (date(2027, 8, 3), ""),
    ):  # it was issued on 15 January
        value(floor, {BOND: 100}, day)
        assert mark().exemption == exemption


@pytest.mark.parametrize(
    ("terms", "exemption"),
    [({"market_made": [OLD]}, "market_made"), ({"is_foreign": True}, "international")],
)
def test_a_profile_sets_the_group_and_the_exemptions(floor, terms, exemption):
    old_bond(floor)
    floor.do(ratings.set_profile, "operations", issuer="TESORO", group=4, **terms)
    value(floor, {OLD: 100})
    assert (mark(OLD).exemption, mark(OLD).adjusted, mark(OLD).group) == (exemption, 100, 4)


def test_haircuts_follow_the_rating_the_life_and_both_volatilities(floor):
    rate(floor, "BB")
    admit(floor, FOREIGN)
    value(floor, {BOND: 100, SHARE: 250})
    assert [
        (mark(code).group, mark(code).scale, mark(code).total_pct)
        for code in (BOND, BILL, NOTE, SHARE, FOREIGN)
    ] == [
        (1, "C", 9),
        (1, "C", 5),  # 182 days
        (3, "E", 60),
        (5, "E", 40),
        (6, "E", 0),
    ]
    assert [mark(code).fx_pct for code in (BOND, DOLLAR, INDEXED, FOREIGN)] == [
        {"USD": "7"},
        {"CRC": "7"},
        {"CRC": "10", "USD": "7"},
        {},
    ]
    Rate.objects.filter(code="USD", day=TUESDAY).update(sell=530)
    value(floor, {BOND: 100, SHARE: 280}, TUESDAY)
    assert (mark().margin_pct, mark(SHARE).margin_pct, mark().haircut("USD").total) == (
        D("2.5"),
        D("10.5"),
        D("21.5"),
    )
    assert "operations@bolsa.example" in told("moved over 10%")


@pytest.mark.parametrize(
    ("published", "scale"), [("2027-03-23", "A"), ("2027-03-24", "C")]
)  # Holy Week takes two days
def test_a_rating_counts_for_a_month_if_published_five_business_days_before(
    floor, published, scale
):
    rate(floor, "BB")
    value(floor, {BOND: 100})
    floor.at("16:00", date(2027, 4, 1))
    rate(floor, "AAA", published, emission=BOND)
    value(floor, {BOND: 100}, date(2027, 4, 2))
    assert mark().scale == scale


def test_a_withdrawn_grade_stops_counting_and_an_economic_group_shares_its_worst(floor):
    rate(floor, "CCC")
    rate(floor, "AA", issuer="CAFETAL", emission=NOTE)
    rate(floor, "N.I.", "2027-02-01", issuer="CAFETAL", emission=NOTE)
    for issuer in ("TESORO", "CAFETAL"):
        floor.do(ratings.set_profile, "operations", issuer=issuer, group=3, economic_group="Uno")
    value(floor, {NOTE: 95})
    assert (mark(NOTE).scale, mark(NOTE).inputs["rating"]["ground"]) == ("D", "worst_related")


def test_a_marks_page_shows_its_workings_as_they_stood_and_each_vendor_only_its_own_price(floor):
    rate(floor, "BB")
    send(floor, {BOND: "100.1234"}, VENDORS[1])
    value(floor, {BOND: "100.5678"})
    rate(floor, "AAA", MONDAY)
    path = f"marks/{mark().pk}/"
    for who, shown in (("alfa", True), ("vendor", True), (VENDORS[1], False), (None, False)):
        page = floor.browser(who).get(f"/{path}").text
        assert ("BB = C" in page, "AAA" in page, "100.5678" in page) == (True, False, shown)
    assert floor.api(VENDORS[1]).get(f"{path}inputs/").json()["vendors"] == {"VECTOR": "100.1234"}
    assert [one["vendor"] for one in floor.api("vendor").get("vectors/").json()["results"]] == [
        "PRECIOS"
    ]


def test_the_report_lists_the_latest_day_unless_asked_for_others(floor):
    value(floor, {BOND: 100})
    monday = mark()
    value(floor, {BOND: 101}, TUESDAY)
    api = floor.api("alfa")
    days = [
        {one["day"] for one in api.get("marks/", **query).json()["results"]}
        for query in ({}, {"until": MONDAY})
    ]
    assert days == [{str(TUESDAY)}, {str(MONDAY)}]
    assert api.get(f"marks/{monday.pk}/").json()["price"] == "100.00"


def test_a_vendor_sends_by_rest_and_a_later_file_corrects_its_prices(floor):
    def post(text, **more):
        return floor.api("vendor").post(
            "vectors/", {"file": ContentFile(text.encode("cp1252"), "v.csv"), **more}, files=True
        )

    answer = post(
        f"Fecha;Código;Precio limpio\n1 Mar 2027;{BOND};99,50\n1 Mar 2027;XX0000;1,00\n"
        f"1 Mar 2027;{BILL};97,25\n"
    )
    assert (answer.status_code, answer.json()["count"], answer.json()["unknown"]) == (
        201,
        2,
        ["XX0000"],
    )
    post(f"isin,price\n{BOND},99.75\n")
    assert errors(post(f"isin,price\n{BOND},1.00\n", day=str(FRIDAY))) == [
        ("bad_vector_day", "day")
    ]
    bad = post(
        f"isin,price,date\n{BOND},0.00,\n{BILL},9725.00,\n{NOTE},9.50,2027-02-26\n{NOTE},9.75,\n"
    )
    assert [code for code, _where in errors(bad)] == [
        "not_positive",
        "not_a_percentage",
        "other_day",
        "repeated",
    ]
    floor.at("15:50")
    assert (Vector.objects.count(), mark().price, mark(BILL).price) == (2, D("99.75"), D("97.25"))


def test_a_file_of_ratings_loads_wholly_or_not_at_all(floor):
    def load(*lines):
        content = "\n".join(["código;calificadora;calificación;fecha", *lines]).encode()
        return ratings.load_ratings(actor=floor.actor("listing"), content=content)

    refusal = refused(
        load, "TESORO;S&P;ZZ;2027-01-04", "NADIE;SCR;AA;2027-01-04", f"{BOND};Fitch;AA;2028-01-04"
    )
    assert (refusal.codes, Rating.objects.count()) == (
        ["unknown_grade", "unknown_code", "in_the_future"],
        0,
    )
    loaded = load("TESORO;Moody's;Ba3;2027-01-04", f"{SHARE};SCR;Nivel 2 (CR);2027-01-04")
    assert [(one.kind, one.scale) for one in loaded] == [("long", "D"), ("share", "B")]


def test_a_mark_cannot_be_changed_and_verify_notices_one_that_was(floor):
    value(floor, {BOND: 100})
    with pytest.raises(DatabaseError), transaction.atomic():
        Mark.objects.update(margin_pct=0)
    with transaction.atomic():
        with pgtrigger.ignore():
            Mark.objects.filter(pk=mark().pk).update(margin_pct=0, adjusted=101)
        assert len(list(verification.marks_follow_from_their_inputs())) == 2
        transaction.set_rollback(True)


def test_a_vector_that_staff_send_for_a_vendor_waits_for_a_second_person(floor):
    file = ContentFile(f"isin,price\n{BOND},99.75\n".encode(), "v.csv")
    answer = floor.api("operations").post(
        "vectors/", {"file": file, "vendor": "PRECIOS"}, files=True
    )
    assert (answer.status_code, Vector.objects.count()) == (202, 0)
    approval = Approval.objects.get(state="pending")
    assert "99.75" in str(approval.wording["en"])
    floor.do(approvals.approve_request, "administrator", approval)
    assert Vector.objects.get().prices == {BOND: "99.75"}


def test_a_vectors_own_day_settles_the_order_of_its_dates(floor):
    def post(written):
        content = f"isin,price,date\n{BOND},99.75,{written}\n".encode()
        return vectors.send_vector(actor=floor.actor("vendor"), day=MONDAY, content=content)

    assert post("01/03/2027").count == post("03/01/2027").count == 1
    assert [problem.field for problem in refused(post, "02/03/2027").problems] == ["date"]
