from decimal import Decimal

import pytest

from apps.cfds.models import Cfd
from apps.cfds.services import reports
from tests.cfds.desk import BASE, EURO, agree, confirm, fees, report, standing
from tests.market import FRIDAY, MONDAY, THURSDAY, TUESDAY, WEDNESDAY, fresh, refused
from tests.trading.floor import told


def test_a_deal_is_numbered_once_both_managers_confirm_forms_that_agree(floor):
    first = report(floor, **EURO, account="ALFA-1", commission=75)
    assert (first.notional, first.currency, first.margin) == (100_000, "EUR", 2000)
    floor.at("10:04")
    second = report(floor, "beta", "alfa", **EURO, side="sell")
    assert refused(floor.do, reports.confirm_report, "alfa", first).codes == ["not_allowed"]
    assert refused(confirm, floor, "beta", first).codes == ["not_allowed"]
    assert confirm(floor, "alfa", first).cfd is None
    cfd = confirm(floor, "beta", second).cfd
    assert (fresh(first).cfd, cfd.buyer.code, cfd.seller.code) == (cfd, "ALFA", "BETA")
    contract = cfd.contract
    assert (contract.pk, contract.state, contract.amount) == (cfd.pk, "registered", 55_200_000)
    assert (contract.buyer_account.code, cfd.traded_at) == ("ALFA-1", first.traded_at)
    assert fees("cfd_ticket") == [("ALFA", Decimal("0.50")), ("BETA", Decimal("0.50"))]


def test_forms_that_differ_get_no_number_and_say_where_until_one_is_corrected(floor):
    first = report(floor, **EURO)
    second = report(floor, "beta", "alfa", **EURO | {"price": 553, "contracts": 5}, side="sell")
    confirm(floor, "alfa", first)
    assert confirm(floor, "beta", second).cfd is None
    assert told("differ on: number of contracts, price") == {
        "trader@alfa.example",
        "trader@beta.example",
    }
    assert floor.api("alfa").get(f"cfd-reports/{first.pk}/differences/").json() == [
        {"report": str(second.pk), "differences": ["contracts", "price"]}
    ]
    assert floor.browser("beta").get(second.get_absolute_url()).text.count(">Differs<") == 2
    floor.do(reports.correct_report, "beta", second, price=552, contracts=4)
    assert (fresh(second).state, fresh(second).confirmed_at, Cfd.objects.count()) == (
        "filed",
        None,
        0,
    )
    assert confirm(floor, "beta", second).cfd.price == 552


@pytest.mark.parametrize(
    "other", [{"side": "buy"}, {"traded_at": "2027-03-01T09:54"}, {"delivery_on": FRIDAY}]
)
def test_two_purchases_or_other_times_or_dates_are_not_one_deal(floor, other):
    confirm(floor, "alfa", report(floor, **EURO))
    confirm(floor, "beta", report(floor, "beta", "alfa", **{**EURO, "side": "sell", **other}))
    assert not Cfd.objects.exists()


def test_one_form_numbers_only_one_of_two_identical_deals(floor):
    twins = [confirm(floor, "alfa", report(floor, **EURO)) for _ in range(2)]
    confirm(floor, "beta", floor.do(reports.answer_report, "beta", twins[1]))
    assert [fresh(twin).state for twin in twins] == ["confirmed", "matched"]
    confirm(floor, "beta", floor.do(reports.answer_report, "beta", twins[0]))
    assert Cfd.objects.count() == 2


def test_a_deal_cannot_be_answered_twice(floor):
    first = report(floor, **EURO)
    floor.do(reports.answer_report, "beta", first, price=551)
    assert refused(floor.do, reports.answer_report, "beta", first).codes == ["already_reported"]


def test_a_form_after_fifteen_minutes_needs_a_reason_and_is_not_yet_charged(floor):
    floor.at("10:15")
    report(floor, **EURO, traded_at="2027-03-01T10:00")
    floor.at("10:15:01")
    late = {**BASE, "traded_at": "2027-03-01T10:00"}
    refusal = refused(report, floor, **late)
    assert refusal.codes == ["late_report"]
    assert "15 minutes" in str(refusal)
    floor.at("17:00", TUESDAY)
    report(floor, **late, late_reason="The line was down.")
    assert "operations@bolsa.example" in told("The line was down.")
    assert fees("cfd_late_report") == []


def test_each_business_day_after_five_of_the_next_costs_100_dollars_and_only_once(floor):
    floor.at("09:00", THURSDAY)
    late = {
        **BASE,
        "traded_at": "2027-03-01T10:00",
        "delivery_on": "2027-03-19",
        "late_reason": "Forgot.",
    }
    floor.do(reports.withdraw_report, "alfa", report(floor, **late))
    report(floor, **late)
    assert fees("cfd_late_report") == [("ALFA", 100)] * 2  # Tuesday's and Wednesday's


def test_a_form_that_the_manager_has_not_confirmed_by_two_lapses_even_with_no_tick(floor):
    form = report(floor, **EURO)
    floor.at("14:00", tick=False)
    assert refused(confirm, floor, "alfa", form).codes == ["too_late"]
    assert refused(report, floor, **EURO).codes == ["cannot_be_confirmed"]
    floor.at("14:01")
    assert fresh(form).state == "lapsed"


def test_a_confirmed_form_waits_for_a_late_counterparty(floor):
    first = confirm(floor, "alfa", report(floor, **EURO))
    floor.at("09:00", WEDNESDAY)
    second = floor.do(reports.answer_report, "beta", first, late_reason="Overlooked.")
    assert confirm(floor, "beta", second).cfd.traded_on == MONDAY
    assert fees("cfd_late_report") == [("BETA", 100)]


def test_a_crossed_deal_needs_one_form_and_both_sides_collateral(floor):
    crossed = {**BASE, "side": "crossed", "account": "ALFA-1"}
    assert refused(report, floor, "alfa", "", **crossed, seller_account="ALFA-1").codes == [
        "bad_selling_client"
    ]
    cfd = confirm(floor, "alfa", report(floor, "alfa", "", **crossed, seller_account="ALFA-2")).cfd
    assert (cfd.contract.buyer_account.code, cfd.contract.seller_account.code) == (
        "ALFA-1",
        "ALFA-2",
    )
    assert standing("ALFA").required == 4000  # twice 1% of 100 million colones, at 500
    assert fees("cfd_ticket") == [("ALFA", Decimal("0.50"))] * 2


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ({"kind": "dollar"}, "invalid_choice"),
        ({"traded_at": "2027-03-01T10:01"}, "bad_moment"),
        ({"price": "5.52"}, "rate_out_of_range"),
        ({"size": 0}, "not_positive"),
        ({"commission": -1}, "negative"),
        ({"reference": "SOFR"}, "bad_reference"),
        ({"counterparty": ""}, "bad_counterparty"),
        ({"account": "BETA-1"}, "invalid_choice"),
    ],
)
def test_a_bad_form_says_what_is_wrong(floor, terms, code):
    assert refused(report, floor, **EURO | terms).codes == [code]


def test_the_other_side_gets_a_cfd_2_with_no_client_or_commission_and_a_third_firm_nothing(floor):
    cfd = agree(floor, **EURO, account="ALFA-2", commission="7654.32")
    form = cfd.reports.get(firm__code="ALFA")
    urls = [form.get_absolute_url(), cfd.get_absolute_url(), cfd.contract.get_absolute_url()]
    paths = [
        "cfd-reports/",
        f"cfd-reports/{form.pk}/history/",
        f"cfds/{cfd.pk}/",
        f"contracts/{cfd.pk}/",
    ]

    def read(who):
        pages = [floor.browser(who).get(url).text for url in urls]
        return "".join(pages + [floor.api(who).get(path).text for path in paths])

    assert all(secret in read("alfa") for secret in ("ALFA-2", "7,654.32", "7654.32"))
    assert not any(secret in read("beta") for secret in ("ALFA-2", "654.32"))
    printed = f"{form.get_absolute_url()}print/"
    assert [
        floor.browser("beta").get(printed, {"form": name}).status_code
        for name in ("CFD-1", "CFD-2")
    ] == [404, 200]
    assert {floor.browser("gama").get(url).status_code for url in (*urls, printed)} == {404}
