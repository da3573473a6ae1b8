"""Random members fail on random days, and the injured parties and the executing broker act at random."""

import random
from collections import defaultdict
from decimal import Decimal

import pytest

from apps.clearing.models import SheetItem
from apps.fails.models import Fail, Indemnity, Mandate
from apps.fails.selectors import cases
from apps.fails.services import choosing, executing
from apps.guarantee_fund.models import FundMovement
from apps.ledger.models import Line
from apps.rulebook.selectors import calendar
from tests.clearing.deals import stock
from tests.fails.cases import OFFICES, annul, open_fund, priced, rank, sale
from tests.market import MONDAY
from tests.repos.desk import MILLION, PAPER


def act(desk, dice, day):
    for fail in Fail.objects.filter(state="choosing").order_by("contract"):
        if step := dice.choice([choosing.resolve_by_differences, choosing.execute_fail, None]):
            desk.do(step, OFFICES[fail.injured.code], fail)
    for mandate in Mandate.objects.filter(state="running").order_by("fail__contract"):
        if quantity := (mandate.quantity - mandate.filled) * dice.choice([0, 1, 2]) // 2000 * 1000:
            sides = (mandate.firm.code, "ALFA")[:: 1 if mandate.side == "buyer" else -1]
            number = sale(*sides, dice.randint(80, 100), quantity, day=calendar().add(day, 1))
            desk.do(executing.report_contract, mandate.firm.code.lower(), mandate, contract=number)
            if dice.random() < 0.25:
                annul(number)


@pytest.mark.whole_system
@pytest.mark.parametrize("seed", range(3))
def test_every_case_ends_in_time_and_nobody_loses_outside_the_rules(desk, seed):
    dice, days = random.Random(seed), [calendar().add(MONDAY, n) for n in range(22)]
    open_fund(desk)
    rank(desk, alfa="0.05", gama="0.1")
    fails_on = {code: dice.choice(days[:4]) for code in dice.sample(["BETA", "GAMA", "BANCO"], 2)}
    stock(desk, "ALFA", 50_000 * MILLION, PAPER)
    for code in dice.sample(["BETA", "GAMA", "BANCO"], 2):
        stock(desk, code, 1000 * MILLION, PAPER)
    for day in days:
        desk.at("10:05", day)
        for _ in range(3 if day in days[:4] else 0):
            terms = {
                "quantity": dice.randint(1, 8) * 100 * MILLION,
                "venue": dice.choice(["COVE", "COVE", "NICI"]),
            }
            sale(*dice.sample(list(OFFICES), 2), day=calendar().add(day, 1), **terms)
        for code in (code for code, when in fails_on.items() if when == day):
            desk.pay(code, desk.balance(code, "CRC"), direction="paid_out")
        if day < days[12]:  # a replacement can fail in turn, and its own case needs its days
            act(desk, dice, day)
        priced(desk, dice.randint(75, 105), day)
        if day > days[4] and not Fail.objects.exclude(state__in=Fail.ENDED).exists():
            break
    assert Fail.objects.count() > 2
    for fail in Fail.objects.all():
        assert fail.state in Fail.ENDED
        assert fail.ended_at <= cases.hours(fail).declared_at
    drawn = defaultdict(Decimal)
    for one in Indemnity.objects.select_related("fail__contract"):
        assert one.amount == one.paid + one.from_stake + one.from_fund + one.certified
        if one.concept != "difference" or one.fail.contract.venue != "COVE":
            assert one.from_stake == one.from_fund == 0
        drawn["own_loss"] += one.from_stake
        drawn["mutual_loss"] += one.from_fund
    for kind in ("own_loss", "mutual_loss"):
        moved = FundMovement.objects.filter(kind=kind).values_list("amount", flat=True)
        assert abs(-500 * sum(moved) - drawn[kind]) <= 5 * len(moved)  # a cent is five colones
    defaulters = Fail.objects.values("defaulter")
    assert (
        not FundMovement.objects.filter(kind="own_loss")
        .exclude(stake__member__in=defaulters)
        .exists()
    )
    debited = Line.objects.filter(entry__kind="default", amount__lt=0)
    assert not debited.exclude(account__member__in=defaulters).exists()
    assert (
        not SheetItem.objects.filter(kind__in=["indemnity", "fail_fees"])
        .exclude(payer__in=defaulters)
        .exists()
    )
