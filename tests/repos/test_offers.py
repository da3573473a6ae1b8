from datetime import date
from decimal import Decimal as D

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apps.contracts.models import Contract
from apps.emissions import services as emissions
from apps.participants.models import Firm
from apps.participants.services import firms
from apps.repos.models import Repo, RepoOffer
from apps.repos.rules import classes, matching
from apps.repos.services import limits, offers
from tests.clearing.deals import stock
from tests.market import BILL, BOND, MONDAY, NOTE, SHARE, THURSDAY, TUESDAY, errors, fresh, refused
from tests.repos.desk import MILLION, NEXT_FRIDAY, OTHER, PAPER, borrow, content, lend


def made(*columns):
    columns = columns or ("borrower__code", "lender__code", "first_leg", "rate_pct")
    return list(Repo.objects.order_by("pk").values_list(*columns))


def test_a_lender_takes_the_borrowers_that_pay_most_first_at_their_rates(desk):
    low, _high, _later = (
        borrow(desk, who, rate_pct=rate) for who, rate in (("alfa", 5), ("gama", 7), ("alfa", 7))
    )
    offer = lend(desk, amount=200 * MILLION, rate_pct=6)
    assert made() == [("GAMA", "BETA", 85_500_000, 7), ("ALFA", "BETA", 85_500_000, 7)]
    assert (offer.state, offer.open, fresh(low).state) == ("open", 29 * MILLION, "open")


def test_a_borrower_trades_whole_with_the_cheapest_lender_that_has_enough(desk):
    lend(desk, "gama", amount=50 * MILLION, rate_pct=4)
    lend(desk, "delta", amount=90 * MILLION, rate_pct=5, lot="total")
    lend(desk, "beta", amount=90 * MILLION, rate_pct=6)
    borrow(desk)
    assert made() == [("ALFA", "BETA", 85_500_000, 6)]


@pytest.mark.parametrize(
    ("lender", "borrower", "trades"),
    [
        ({"generic_class": "COLMX"}, {}, True),
        ({"generic_class": "COLRV"}, {}, False),
        ({"generic_class": "DOLPU"}, {}, False),
        ({"generic_class": "DOLPU"}, {"currency": "USD"}, True),
        ({"generic_class": "COLMX"}, {"emission": SHARE, "quantity": 10_000}, False),
        ({"generic_class": "COLRV"}, {"emission": SHARE, "quantity": 10_000}, True),
        ({"generic_class": "", "emission": PAPER}, {}, True),
        ({"generic_class": "", "emission": OTHER}, {}, False),
        ({"days": 9}, {}, False),
        ({"board": "RREP-R"}, {}, False),
    ],
)
def test_offers_meet_only_in_one_class_currency_term_and_board(desk, lender, borrower, trades):
    lend(desk, **lender)
    borrow(desk, **borrower)
    assert Repo.objects.exists() == trades


def test_collateral_in_another_currency_takes_the_currency_add_on(desk):
    lend(desk, generic_class="DOLPU")
    borrow(desk, currency="USD")  # 180,000 dollars, less 5% and 7% for a still exchange rate
    assert made("currency", "haircut_pct", "first_leg") == [("USD", 12, 158_400)]


def test_a_coupon_bond_is_lent_against_with_its_interest_to_the_first_leg(desk):
    offer = borrow(desk, emission=BOND)  # 47 days at 6.8%, less 4% + 2%
    assert offer.amount == D("94834511.11")


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ({"quantity": 500_000}, "under_repo_minimum"),
        ({"quantity": 100_000_500}, "off_multiple"),
        ({"days": 366}, "bad_term"),
        ({"days": ""}, "bad_term"),
        ({"days": 4}, "ends_on_a_holiday"),
        ({"rate_pct": "7.301"}, "bad_rate"),
        ({"rate_pct": "-1"}, "bad_rate"),
        ({"emission": BILL, "days": 185}, "matures_first"),
        ({"emission": NOTE}, "no_price"),
        ({"board": "MEDI", "days": ""}, "venue_closed"),
        ({"board": "MEDI", "days": 3}, "overnight_only"),
        ({"validity": "GTD"}, "bad_expiry"),
    ],
)
def test_an_offer_that_breaks_a_rule_is_refused(desk, terms, code):
    assert refused(borrow, desk, **terms).codes == [code]
    assert not RepoOffer.objects.exists()


def test_offers_end_by_their_validity_or_with_the_session(desk):
    at_once = borrow(desk, validity="IOC")
    dated, plain = borrow(desk, validity="GTD", expires_at="2027-03-01T11:00"), borrow(desk)
    desk.at("11:00", tick=False)
    lend(desk, amount=200 * MILLION, validity="IOC")
    assert fresh(plain).state == "filled"
    left = borrow(desk)
    desk.at("13:00")
    assert [fresh(one).state for one in (at_once, dated, left)] == ["cancelled", *["expired"] * 2]
    assert Repo.objects.count() == 1


def test_a_new_rate_loses_its_place_and_may_trade(desk):
    first, second = borrow(desk, rate_pct=6), borrow(desk, "gama", rate_pct=5)
    desk.at("10:01")
    desk.do(offers.amend_offer, "alfa", first, rate_pct=5)
    lend(desk, rate_pct=5)
    assert (fresh(first).state, fresh(second).state) == ("open", "filled")
    lend(desk, rate_pct=7)
    desk.do(offers.amend_offer, "alfa", first, rate_pct=8)
    assert made()[-1] == ("ALFA", "BETA", 85_500_000, 7)
    assert refused(desk.do, offers.cancel_offer, "alfa", first).codes == ["wrong_state"]


def test_a_suspension_takes_offers_out_of_the_book(desk):
    of_the_firm, of_the_security = lend(desk, days=9), borrow(desk)
    desk.do(firms.suspend_firm, "operations", Firm.objects.get(code="BETA"), reason="R")
    desk.do(emissions.suspend_emission, "listing", desk.emission(PAPER), reason="R")
    assert fresh(of_the_firm).state == fresh(of_the_security).state == "cancelled"
    refused(lend, desk)


def test_a_limit_passes_a_borrower_over_until_the_eve_of_its_repos_end(desk):
    def attempt(day, days):
        desk.at("10:00", day)
        borrow(desk, "beta", days=days)
        return lend(desk, "alfa", days=days, validity="IOC").state

    desk.do(limits.set_repo_limit, "alfa_desk_head", counterparty="BETA", amount=300_000)
    stock(desk, "BETA", 1000 * MILLION, PAPER)
    assert attempt(MONDAY, 3) == "filled"  # to Friday
    (limit,) = desk.api("alfa").get("repo-limits/").json()["results"]
    assert (limit["counterparty"], limit["used"]) == ("BETA", "171102.60")
    assert desk.api("beta").get("repo-limits/").json()["results"] == []
    assert attempt(MONDAY, 7) == attempt(date(2027, 3, 3), 7) == "cancelled"
    assert lend(desk, "gama", amount=200 * MILLION, days=7).filled
    assert attempt(THURSDAY, 7) == "filled"


def test_a_desk_head_releases_a_repo_from_the_limit(desk):
    desk.do(limits.set_repo_limit, "alfa_desk_head", counterparty="BETA", amount=200_000)
    borrow(desk, "beta")
    second = borrow(desk, "beta")
    lend(desk, "alfa", amount=171 * MILLION, validity="IOC")
    desk.do(limits.release_limit, "alfa_desk_head", Repo.objects.get())
    lend(desk, "alfa")
    assert fresh(second).state == "filled"


def test_the_book_names_nobody_and_medi_hides_its_collateral_and_counterparty(desk):
    desk.at("11:00")
    shown, hidden = borrow(desk), borrow(desk, board="MEDI", days="")
    api, browser = desk.api("beta"), desk.browser("beta")
    book = {one["board"]: one["emission"] for one in api.get("repo-offers/").json()["results"]}
    assert book == {"RREP": PAPER, "MEDI": ""}
    pages = ["/repo-offers/", "/repo-offers/?export=csv"]
    for page in (*pages, *(f"/repo-offers/{one.pk}/" for one in (shown, hidden))):
        assert "ALFA" not in content(browser.get(page)).upper()
    for offer, is_shown in ((shown, True), (hidden, False)):
        assert ("TESORO" in content(browser.get(f"/repo-offers/{offer.pk}/"))) == is_shown

    lend(desk, board="MEDI", days="")
    repo = Repo.objects.get()
    desk.at("16:00")
    seen = [api.get(path).text for path in ("repos/", f"repos/{repo.pk}/history/", "events/")]
    seen += [api.get(path).text for path in ("contracts/", "collateral/", "sheet-items/")]
    seen += [content(browser.get(f"/{kind}/{repo.pk}/")) for kind in ("repos", "contracts")]
    assert [text[:80] for text in seen if "ALFA" in text.upper()] == []
    assert api.get(f"collateral/{fresh(repo).cover_id}/").status_code == 404
    assert desk.api("gama").get(f"repos/{repo.pk}/").status_code == 404


def test_offers_are_made_through_rest(desk):
    terms = {"board": "RREP", "days": 10, "rate_pct": "7.3", "currency": "CRC"}
    sale = {**terms, "emission": PAPER, "quantity": "100000000"}
    assert desk.api("alfa").post("repo-offers/borrow/", sale).json()["amount"] == "85500000.00"
    purchase = {**terms, "generic_class": "COLPU", "amount": "1"}
    assert errors(desk.api("beta").post("repo-offers/lend/", purchase)) == [
        ("under_repo_minimum", "amount")
    ]
    desk.api("beta").post("repo-offers/lend/", {**purchase, "amount": "85500000"})
    (repo,) = desk.api("beta").get("repos/").json()["results"]
    assert [repo[name] for name in ("borrower", "second_leg", "ends_on", "position")] == [
        *("ALFA", "85671000.00", str(NEXT_FRIDAY), None)
    ]


def test_a_repos_ticket_and_sheets_print(desk):
    borrow(desk)
    lend(desk)
    desk.at("15:00", NEXT_FRIDAY)
    for who in ("alfa", "beta"):
        api = desk.api(who)
        assert api.get(f"contracts/{Contract.objects.get().pk}/ticket/").content[:4] == b"%PDF"
        sheets = api.get("sheets/").json()["results"]
        assert len(sheets) == 2
        for page in ("pdf", "xlsx", "lines", *["confirmations"] * (who == "alfa")):
            assert {api.get(f"sheets/{one['id']}/{page}/").status_code for one in sheets} == {200}


def test_reference_yields_weigh_five_days_of_closed_sessions_by_cash(desk):
    def published(**query):
        found = desk.api("gama").get("repos/yields/", **query).json()["yields"]
        return [(one["generic_class"], one["last_day"], one["yield_pct"]) for one in found]

    for quantity, rate in ((100, 4), (300, 8)):
        borrow(desk, quantity=quantity * MILLION, rate_pct=rate)
    lend(desk, amount=1000 * MILLION, rate_pct=1)
    assert published() == published(day=MONDAY) == []
    desk.at("10:00", TUESDAY)
    assert published() == [("COLPU", 15, "7.00")]
    assert "7.00" in desk.browser().get("/repo-yields/").text.replace(",", ".")
    desk.at("16:00", date(2027, 3, 8))
    assert (published(day="2027-03-05"), published()) == ([("COLPU", 15, "7.00")], [])


def test_terms_fall_into_bands():
    assert [classes.term_of(days) for days in (1, 2, 7, 8, 365)] == [
        *((1, 1), (2, 7), (2, 7), (8, 15), (181, 365))
    ]


_OFFERS = st.builds(matching.Offer, st.integers(1, 50).map(D), st.booleans())


@given(_OFFERS, st.lists(_OFFERS, max_size=8), st.integers(1, 10), st.booleans())
def test_no_walk_overfills_splits_a_total_or_goes_under_the_minimum(new, resting, least, whole):
    fills = matching.walk(
        new, resting, minimum=least, is_indivisible=whole, allows=lambda *_any: True
    )
    total = sum(amount for _place, amount in fills)
    assert total in (0, new.left) if new.is_total or whole else total <= new.left
    assert len(fills) <= 1 or not whole
    for place, amount in fills:
        assert least <= amount <= resting[place].left
        assert amount == resting[place].left or not resting[place].is_total


def test_an_offer_cannot_be_tried_to_learn_whose_the_resting_ones_are(desk):
    borrow(desk)  # with a limit of zero on one firm at a time, a trial would name this one
    terms = {"generic_class": "COLPU", "amount": "85500000", "days": 10, "rate_pct": "7.3"}
    answer = desk.api("beta").post("repo-offers/lend/?dry_run=true", terms)
    assert errors(answer) == [("binding", "dry_run")]
