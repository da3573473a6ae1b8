"""Each venue, from its order to its second leg."""

from datetime import date
from decimal import Decimal as D

import pytest

from apps.clearing.models import Batch
from apps.margins.models import MarginCall
from apps.margins.services import collateral
from apps.registrations import services as registrations
from apps.repos.models import Repo
from apps.repos.services import bilateral
from tests.clearing.deals import OFFICE, held, told
from tests.market import MONDAY, THURSDAY, TUESDAY, WEDNESDAY, fresh, refused
from tests.repos.desk import (
    ABROAD,
    MILLION,
    NEXT_FRIDAY,
    OTHER,
    PAPER,
    borrow,
    calls,
    draw,
    fall,
    fees,
    gained,
    in_trust,
    lend,
    pool,
    trust_is_empty,
)


def answer(desk, quantity, code=PAPER):
    call = MarginCall.objects.latest("pk")
    desk.do(collateral.answer_call, OFFICE, call, emission=code, quantity=quantity)


def register(desk, **terms):
    usual = {"counterparty": "BETA", "emission": ABROAD, "quantity": MILLION, "currency": "USD"}
    usual |= {"days": 10, "rate_pct": "7.3", "haircut_pct": 10, "margin_pct": 4}
    return desk.do(bilateral.register_repo, "alfa", **usual | terms)


@pytest.mark.parametrize(("board", "batch"), [("RREP", "deferred"), ("RREP-R", "regional")])
def test_rrep(desk, board, batch):
    borrow(desk, board=board)
    assert lend(desk, board=board).state == "filled"
    repo = Repo.objects.get()
    assert (repo.first_leg, repo.second_leg, repo.tax) == (85_500_000, 85_671_000, 25_650)
    assert (repo.starts_on, repo.ends_on, repo.contract.cycle) == (TUESDAY, NEXT_FRIDAY, batch)

    desk.at("15:00", TUESDAY)
    assert (fresh(repo).state, in_trust()) == ("open", {PAPER: 100 * MILLION})
    assert (held("ALFA", PAPER), held("BETA", PAPER)) == (1900 * MILLION, 0)
    assert gained(desk, "ALFA") == 85_500_000 - fees(repo)
    assert gained(desk, "BETA") == -85_500_000 - fees(repo) - 25_650

    fall(desk, 85, TUESDAY)  # 85,517,100 owed, against 85 million less 5.5%
    assert calls() == [(5_192_100, 5_192_100, "open")]
    assert told(desk, OFFICE, "margin calls to meet") == 1
    answer(desk, 7 * MILLION, PAPER)
    assert (calls(), in_trust()) == ([(5_192_100, 0, "met")], {PAPER: 107 * MILLION})

    desk.at("16:00", NEXT_FRIDAY)
    assert (fresh(repo).state, fresh(repo.contract).state) == ("closed", "settled")
    assert gained(desk, "ALFA") == -171_000 - fees(repo)
    assert gained(desk, "BETA") == 171_000 - fees(repo) - 25_650
    assert held("ALFA", PAPER) == 2000 * MILLION
    assert trust_is_empty()


@pytest.mark.parametrize(("hour", "cycle"), [("13:00", "deferred"), ("13:01", "late")])
def test_medi_ends_too_soon_to_be_called(desk, hour, cycle):
    desk.at(hour)
    lend(desk, board="MEDI", days="")
    borrow(desk, board="MEDI", days="")
    repo = Repo.objects.get()
    assert (repo.starts_on, repo.ends_on, repo.second_leg) == (MONDAY, TUESDAY, 85_517_100)
    desk.at("15:45")
    assert Batch.objects.get(day=MONDAY, cycle=cycle).state == "settled"
    assert (repo.contract.cycle, in_trust()) == (cycle, {PAPER: 100 * MILLION})

    desk.at("09:00", TUESDAY)
    assert calls() == []
    desk.at("15:00")
    assert gained(desk, "ALFA") == -17_100 - fees(repo)
    assert fresh(repo).state == "closed"
    assert trust_is_empty()


def test_a_fall_calls_nothing_on_an_overnight_repo(desk):
    desk.at("11:00")
    lend(desk, board="MEDI", days="")
    borrow(desk, board="MEDI", days="")
    fall(desk, 60, MONDAY)
    assert Repo.objects.get().cover.readings.get().balance < -20 * MILLION
    assert calls() == []


def test_recu(desk):
    cover = pool(desk)
    offer = draw(desk, cover, 850 * MILLION)
    lend(desk, board="RECU", generic_class="RESOC", amount=600 * MILLION, days=11)
    lend(desk, "gama", board="RECU", generic_class="RESOC", amount=250 * MILLION, days=11)
    first, second = Repo.objects.order_by("pk")
    assert (fresh(offer).state, first.second_leg, second.second_leg) == (
        *("filled", 601_320_000, 250_550_000),
    )
    desk.at("15:00")
    assert gained(desk, "ALFA") == 850 * MILLION - fees(first) - fees(second)
    assert in_trust() == {PAPER: 1000 * MILLION}

    fall(desk, 85, MONDAY)  # 850,170,000 owed, against 850 million less 5.5%
    assert calls() == [(46_920_000, 46_920_000, "open")]
    desk.at("15:30")  # a pool has until 16:00
    answer(desk, 60 * MILLION, OTHER)
    assert calls() == [(46_920_000, 0, "met")]
    assert refused(desk.do, collateral.close_pool, OFFICE, cover).codes == ["pool_in_use"]

    desk.at("15:00", NEXT_FRIDAY)
    assert gained(desk, "ALFA") == -1_870_000 - fees(first) - fees(second)
    desk.do(collateral.close_pool, OFFICE, cover)
    assert held("ALFA", PAPER) == held("ALFA", OTHER) == 2000 * MILLION
    assert trust_is_empty()


@pytest.mark.parametrize(("board", "hour"), [("TRD", "09:00"), ("TRD-R", "11:00")])
def test_bilateral(desk, board, hour):
    row = register(desk, board=board)
    assert not Repo.objects.exists()
    desk.at("10:09:59")
    desk.do(registrations.confirm_registration, "beta", row)
    repo = Repo.objects.get()
    assert (repo.first_leg, repo.second_leg, repo.tax) == (810_000, 811_620, 121_500)
    desk.at(hour, TUESDAY)
    assert in_trust() == {ABROAD: MILLION}

    fall(desk, 87, TUESDAY, ABROAD)  # 27,162 short, and 4% of 870,000 absorbs that
    assert calls() == []
    fall(desk, 85, WEDNESDAY, ABROAD)  # 810,324 owed, against 850,000 less 10%
    assert calls() == [(45_324, 45_324, "open")]
    answer(desk, 70_000, ABROAD)
    assert calls() == [(45_324, 0, "met")]

    desk.at("16:00", NEXT_FRIDAY)
    assert gained(desk, "ALFA", "USD") == -1620 - fees(repo)
    assert gained(desk, "BETA") == -121_500  # the tax is in colones
    assert trust_is_empty()


def test_a_bilateral_repo_with_no_agreed_margin_is_never_called(desk):
    desk.do(registrations.confirm_registration, "beta", register(desk, margin_pct=""))
    fall(desk, 50, TUESDAY, ABROAD)
    assert Repo.objects.get().cover.readings.get().balance == D(450_000 - 810_162)
    assert calls() == []


def test_a_registration_needs_its_own_counterparty_within_ten_minutes(desk):
    late, wrong, regretted = (register(desk) for _ in range(3))
    confirm = registrations.confirm_registration
    assert refused(desk.do, confirm, "alfa", late).codes == ["not_allowed"]
    assert desk.api("gama").get(f"registrations/{late.pk}/").status_code == 404
    desk.do(registrations.reject_registration, "beta", wrong, reason="La tasa es otra.")
    desk.do(registrations.withdraw_registration, "alfa", regretted)
    desk.at("10:10", tick=False)
    refused(desk.do, confirm, "beta", late)
    desk.at("10:10", THURSDAY)
    assert [fresh(row).state for row in (late, wrong, regretted)] == [
        *("expired", "rejected", "withdrawn")
    ]
    assert not Repo.objects.exists()


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ({"quantity": 60_000}, "under_repo_minimum"),
        ({"haircut_pct": 3}, "bad_haircut"),
        ({"days": 366}, "bad_term"),
    ],
)
def test_a_registration_is_checked(desk, terms, code):
    assert refused(register, desk, **terms).codes == [code]


def test_a_second_leg_that_is_not_paid_keeps_its_collateral_in_trust(desk):
    borrow(desk, days=2)
    lend(desk, days=2)
    desk.at("15:00", TUESDAY)
    desk.pay("ALFA", desk.balance("ALFA", "CRC"), direction="paid_out")
    desk.at("15:00", THURSDAY)
    repo = Repo.objects.get()
    assert (repo.state, repo.contract.state) == ("open", "extracted")
    assert in_trust() == {PAPER: 100 * MILLION}
    desk.pay("ALFA", 100 * MILLION)
    desk.at("16:00", date(2027, 3, 4))
    assert fresh(repo).state == "closed"
    assert trust_is_empty()
