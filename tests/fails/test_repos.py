"""A repo's two legs. Alfa owes Beta 85,517,100 on Wednesday, against 100 million of PAPER (section 9)."""

from contextlib import suppress

import pytest

from apps.bulletins.models import Bulletin
from apps.clearing.models import Shortfall
from apps.clearing.services import allocating, curing, reassigning
from apps.core.rules.refusals import Conflict
from apps.fails.models import CollateralAuction, Fail
from apps.fails.selectors import cases
from apps.fails.services import auctioning, choosing, realising
from apps.margins.services import collateral
from apps.participants.models import CustodyAccount
from apps.repos.models import Repo
from apps.repos.services import offers
from tests.clearing.deals import OFFICE, account, held, state, stock
from tests.fails.cases import (
    NEXT_MONDAY,
    NEXT_THURSDAY,
    NEXT_TUESDAY,
    NEXT_WEDNESDAY,
    mandate,
    open_fund,
    outcome,
    owed,
    priced,
    rank,
    report,
    sale,
    stakes,
)
from tests.market import FRIDAY, THURSDAY, TUESDAY, WEDNESDAY, fresh, refused
from tests.repos.desk import (
    MILLION,
    OTHER,
    PAPER,
    borrow,
    content,
    draw,
    fees,
    lend,
    pool,
    running,
    trust_is_empty,
)

DEBT = 85_517_100


def drain(desk, firm="ALFA"):
    desk.pay(firm, desk.balance(firm, "CRC"), direction="paid_out")


@pytest.fixture
def fail(desk):
    """It is Friday at 10:00, the first day of the sale. Floors are 2%, 5% and 10% under the price of 90."""
    rank(desk, beta="0", gama="0.1")
    desk.do(auctioning.set_policy, "operations", first_day_pct=2, second_day_pct=5, auction_pct=10)
    running(desk, days=1)
    drain(desk)
    desk.at("10:00", FRIDAY)
    desk.before = desk.balance("BETA", "CRC")
    return Fail.objects.get()


def lender_got(desk):
    return desk.balance("BETA", "CRC") - desk.before, held("BETA", PAPER)


def bid(desk, who, price, quantity, **more):
    return desk.do(
        auctioning.bid_for_collateral,
        who,
        CollateralAuction.objects.get(),
        price=price,
        quantity=quantity,
        **more,
    )


def first_leg(desk, borrower, lender, **terms):
    borrow(desk, borrower, days=1, **terms)
    lend(desk, lender, days=1)
    desk.at("15:00", TUESDAY)
    return Fail.objects.get()


@pytest.mark.parametrize("is_chosen", [True, False])
def test_a_first_leg_without_its_securities_is_resolved_cleanly(desk, is_chosen):
    fail, before = first_leg(desk, "gama", "beta"), desk.balance("GAMA", "CRC")
    desk.at("10:00", THURSDAY)
    assert refused(desk.do, choosing.resolve_by_differences, "beta", fail).codes == ["wrong_state"]
    if is_chosen:
        desk.do(choosing.resolve_cleanly, "beta", fail)
    desk.at("15:00", FRIDAY)
    repo = Repo.objects.get()
    assert (outcome(fail), repo.state) == (("resolved", "clean"), "annulled")
    assert before - desk.balance("GAMA", "CRC") == 2 * fees(repo)
    assert desk.balance("BETA", "CRC") == before  # its tax has come back


def test_a_first_leg_without_its_cash_has_no_forced_mechanism_and_is_declared_failed(desk):
    fail = first_leg(desk, "alfa", "delta")
    desk.at("10:00", THURSDAY)
    assert refused(desk.do, choosing.resolve_cleanly, OFFICE, fail).codes == ["wrong_state"]
    desk.at("17:00", NEXT_TUESDAY)
    assert (outcome(fail), owed(fail), held("ALFA", PAPER)) == (("failed", ""), {}, 2000 * MILLION)


@pytest.mark.parametrize("means", ["securities", "reassignment", "cash"])
def test_a_first_leg_is_funded_or_reassigned(desk, means):
    stock(desk, "GAMA-1", 100 * MILLION, PAPER)
    fail = first_leg(desk, *(("alfa", "delta") if means == "cash" else ("gama", "beta")))
    if means == "reassignment":
        desk.do(
            reassigning.reassign_sides, "gama", contracts=str(fail.contract_id), accounts="GAMA-1"
        )
    elif means == "securities":
        stock(desk, "GAMA", 100 * MILLION, PAPER)
    else:
        desk.pay("DELTA", 90 * MILLION)
    desk.at("15:15")
    assert (outcome(fail)[0], Repo.objects.get().state) == ("settled", "open")


@pytest.mark.parametrize(("hour", "ends"), [("14:59", "settled"), ("15:00", "selling")])
def test_a_second_leg_can_be_funded_until_three_on_the_next_day(desk, hour, ends):
    running(desk, days=1)
    drain(desk)
    desk.at("14:00", THURSDAY)
    desk.pay("ALFA", DEBT)
    desk.at(hour, tick=False)
    with suppress(Conflict):
        desk.do(curing.settle_late, OFFICE, Shortfall.objects.get())
    desk.at(hour)
    assert Fail.objects.get().state == ends


def test_a_forced_sale_pays_the_lender_and_returns_the_surplus(desk, fail):
    assert mandate().firm.code == "GAMA"
    assert refused(
        report, desk, "gama", sale("GAMA-1", "GAMA", "88.1", day=NEXT_TUESDAY)
    ).codes == ["under_floor"]
    report(desk, "gama", sale("BANCO", "GAMA", "88.2", 60 * MILLION, day=NEXT_MONDAY))
    desk.at("10:00", NEXT_MONDAY)
    report(desk, "gama", sale("BANCO", "GAMA", "85.5", 40 * MILLION, day=NEXT_TUESDAY))
    desk.at("15:00", NEXT_TUESDAY)
    assert (outcome(fail), Repo.objects.get().state) == (("resolved", "execution"), "defaulted")
    assert lender_got(desk) == (DEBT, 0)
    assert desk.balance("ALFA", "CRC") == 87_120_000 - 2000 - 87_120 - DEBT
    assert trust_is_empty()


def test_a_sale_that_falls_short_is_certified_and_the_fund_stays_out(desk, fail):
    open_fund(desk)
    priced(desk, 80, FRIDAY)
    desk.at("10:00", NEXT_MONDAY)
    report(desk, "gama", sale("BANCO", "GAMA", 76, day=NEXT_TUESDAY))
    desk.at("15:00", NEXT_TUESDAY)
    short = DEBT - (76 * MILLION - 1000 - 76_000)
    assert (outcome(fail)[0], owed(fail)) == ("failed", {"balance": (short, 0, 0, 0, short)})
    assert (lender_got(desk)[0], set(stakes().values())) == (DEBT - short, {50_000})
    assert desk.browser("beta").get(f"{fail.get_absolute_url()}certificate/").status_code == 200


def test_the_floor_is_shown_only_to_the_executing_broker_and_staff(desk, fail):
    url = f"mandates/{mandate().pk}/floor/"
    assert desk.api("gama").get(url).json() == {"floor": "88.20"}
    for who in (OFFICE, "beta"):
        assert desk.api(who).get(url).status_code == 404
        assert "88.2" not in content(desk.browser(who).get(fail.get_absolute_url()))


def test_the_parties_clients_cannot_buy_in_the_sale_nor_be_allocated_it(desk, fail):
    barred = sale("ALFA", "GAMA", day=NEXT_MONDAY)
    report(desk, "gama", barred)
    assert (state(barred), mandate().filled) == ("annulled", 0)
    report(desk, "gama", number := sale("ALFA-1", "GAMA", day=NEXT_MONDAY))
    moved = refused(
        desk.do, allocating.allocate_sides, OFFICE, contracts=str(number), accounts="ALFA-0"
    )
    assert moved.codes == ["unknown_account"]


def test_the_borrower_can_take_nothing_out_of_a_seized_position(desk, fail):
    assert refused(
        desk.do, collateral.withdraw_excess, OFFICE, fail.cover, asset=PAPER, amount=1000
    ).status in (400, 404)


def test_the_lender_can_take_the_collateral_in_payment_until_six(desk, fail):
    assert refused(desk.do, realising.take_collateral, "beta", fail).codes == ["wrong_state"]
    report(desk, "gama", sale("BANCO", "GAMA", 90, 10 * MILLION, day=NEXT_MONDAY))
    priced(desk, 70, NEXT_MONDAY)
    desk.at("17:59")
    desk.do(realising.take_collateral, "beta", fail)
    assert (outcome(fail), owed(fail)) == (("resolved", "transfer"), {})
    assert lender_got(desk) == (9 * MILLION - 1000 - 9000, 90 * MILLION)
    assert trust_is_empty()


def test_the_auction_is_sealed_pays_as_bid_and_prorates(desk, fail):
    desk.pay("DELTA", 90 * MILLION)
    desk.at("18:00", NEXT_MONDAY)
    assert refused(desk.do, realising.take_collateral, "beta", fail).codes == ["wrong_state"]
    assert (
        Bulletin.objects.filter(wording__en__text__icontains="reference price of 81").count() == 1
    )
    desk.at("10:00", NEXT_TUESDAY)
    assert refused(bid, desk, "alfa", 95, MILLION).codes == ["defaulters_client"]
    assert refused(bid, desk, "gama", "80.99", MILLION).codes == ["under_reference"]
    bids = [
        bid(desk, "gama", 90, 40 * MILLION),
        bid(desk, "delta", 88, 80 * MILLION),
        bid(desk, "gama", 88, 40 * MILLION),
    ]
    assert [
        desk.api(who).get("collateral-bids/").json()["results"] for who in ("beta", "operations")
    ] == [[], []]
    desk.at("15:00", NEXT_WEDNESDAY)
    assert [fresh(one).filled for one in bids] == [40 * MILLION, 40 * MILLION, 20 * MILLION]
    assert (outcome(fail), lender_got(desk)) == (("resolved", "auction"), (DEBT, 0))
    charged = sum(
        one.contract.amount - one.contract.seller_receives for one in fail.executions.all()
    )
    assert desk.balance("ALFA", "CRC") == 88_800_000 - 88_800 - charged - DEBT


def test_a_void_auction_delivers_the_collateral_at_its_reference_price(desk, fail):
    desk.at("12:00", NEXT_TUESDAY)
    assert (outcome(fail), CollateralAuction.objects.get().state) == (
        ("failed", "delivery"),
        "void",
    )
    assert (lender_got(desk), owed(fail)["balance"][-1]) == (
        (0, 100 * MILLION),
        DEBT - 81 * MILLION,
    )


def test_a_delivery_that_covers_the_debt_returns_the_rest(desk, fail):
    """At 90% of 100, the debt takes 95,019,000 exactly."""
    priced(desk, 100, NEXT_MONDAY)
    desk.at("12:00", NEXT_TUESDAY)
    assert (outcome(fail), lender_got(desk)) == (("resolved", "delivery"), (0, 95_019_000))
    assert held("ALFA", PAPER) == 2000 * MILLION - 95_019_000


def test_a_buyer_of_collateral_that_fails_owes_the_lender_the_difference(desk, fail):
    report(desk, "gama", number := sale("DELTA", "GAMA", 90, day=NEXT_MONDAY))
    priced(desk, 84, NEXT_WEDNESDAY)
    desk.at("10:00", NEXT_THURSDAY)
    child = Fail.objects.get(contract=number)
    desk.pay("DELTA", 7 * MILLION)
    desk.do(choosing.resolve_by_differences, "beta", child)
    desk.at("15:00")
    assert (outcome(child)[0], outcome(fail)) == ("resolved", ("resolved", "delivery"))
    cash, securities = lender_got(desk)
    # The difference pays 6 million, and the rest goes at 84: a trade that failed sets no price.
    assert (securities, cash + securities * 84 / 100) == (94_664_000, DEBT)


@pytest.mark.parametrize(
    ("others", "seized"), [(True, {PAPER: 200, OTHER: 120}), (False, {OTHER: 600})]
)
def test_a_pool_gives_its_share_of_each_lot_or_the_one_nearest_its_only_repo(desk, others, seized):
    given = pool(desk)
    desk.do(collateral.contribute_securities, OFFICE, given, emission=OTHER, quantity=600 * MILLION)
    desk.at("10:30")
    for amount, days in ((250 * MILLION, 1), (1000 * MILLION, 11))[: 1 + others]:
        draw(desk, given, amount, days=days, rate_pct=0)
        desk.do(
            offers.lend_cash,
            "beta",
            board="RECU",
            generic_class="RESOC",
            amount=amount,
            days=days,
            rate_pct=0,
        )
    desk.at("16:00")
    drain(desk)
    desk.at("15:00", WEDNESDAY)
    lots = Fail.objects.get().cover.collateral.values_list("asset", "quantity")
    assert dict(lots) == {code: size * MILLION for code, size in seized.items()}


def test_a_split_lender_gets_the_collateral_in_each_of_its_accounts(desk):
    borrow(desk, days=1)
    lend(desk, days=1)
    split = {
        "contracts": str(Repo.objects.get().pk),
        "accounts": "BETA-0: 30000000; BETA-1: 70000000",
    }
    desk.do(allocating.allocate_sides, "beta", **split)
    desk.at("15:00", TUESDAY)
    drain(desk)
    desk.at("12:00", NEXT_TUESDAY)  # at 90, the debt takes 95,019,000
    assert (held("BETA-0", PAPER), held("BETA-1", PAPER)) == (28_505_000, 66_514_000)


def test_the_client_in_default_is_barred_whoever_keeps_its_account(desk):
    CustodyAccount.objects.filter(code="ALFA-1").update(legal_id="1-111")
    CustodyAccount.objects.filter(code="GAMA-1").update(legal_id="1-111")
    barred = cases.barred_accounts(
        Fail(defaulter_account=account("ALFA-1"), injured_parts=[]), lenders_too=False
    )
    assert barred == {account("ALFA-1").pk, account("GAMA-1").pk}


def test_a_second_legs_page_prices_its_options_and_shows_the_sales_progress(desk):
    rank(desk, gama="0")
    running(desk, days=1)
    drain(desk)
    desk.at("15:00", WEDNESDAY)
    url, lender = Fail.objects.get().get_absolute_url(), desk.browser("beta")
    assert "90,000,000.00" in content(lender.get(url))
    desk.at("10:00", FRIDAY)
    number = sale("BANCO", "GAMA", quantity=40 * MILLION, day=NEXT_MONDAY)
    assert f"?contract={number}" in desk.browser("gama").get(mandate().get_absolute_url()).text
    report(desk, "gama", number)
    page = content(desk.browser("beta").get(url))
    assert ("60,000,000 ·" in page, "Gama" in page) == (True, False)
