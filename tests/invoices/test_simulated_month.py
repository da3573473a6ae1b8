"""A seeded March, played through the real services, against the books that `Diary` keeps of it."""

import random
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal as D

import pytest

from apps.auctions.services import allotting
from apps.billing import services as billing
from apps.clearing.models import Allocation
from apps.clearing.services import allocating, confirming, sheets
from apps.contracts.models import Contract
from apps.invoices.models import Invoice, InvoiceLine
from apps.invoices.services import issuing, months, paying
from apps.marketdata.models import Rate, ReferenceRate
from apps.participants.services import users
from apps.repos.models import Repo
from tests.cfds import desk as cfds
from tests.clearing.deals import OFFICE, stock
from tests.invoices.diary import Diary
from tests.market import BILL, BOND, DOLLAR, SHARE, fresh
from tests.repos import desk as repos
from tests.valuation.vendors import send

MARCH = [date(2027, 3, n) for n in range(1, 32)]
DAYS = [day for day in MARCH if day.weekday() < 5 and day.day not in (25, 26)]  # Holy Week
DOLLARS = {day: 500 + D("1.37") * (day.day % 7) for day in MARCH}
DEALERS = ("ALFA", "BETA", "GAMA")
# Each security's price, and the most that is traded. The shares pay the least commission.
TRADED = {BOND: (100, 90_000_000), DOLLAR: (100, 200_000), SHARE: (250, 9000)}
CFD_BONDS = 30_000_000


def latest():
    return Contract.objects.latest("pk")


def open_month(floor, diary):
    """Users, subscriptions, two new emissions, and an invoice that will be paid ten days late."""
    months.begin()
    floor.do(
        billing.enter_charge,
        "operations",
        firm="BETA",
        fee="fees.special_request",
        quantity=20,
        reason="R",
    )
    floor.do(issuing.issue_now, "operations", firm="BETA")
    diary.fee("BETA", "special_request", 20 * 50)
    for number in range(4):  # with its trader and desk head, one more than is included
        person = {"name": "N", "email": f"t{number}@alfa.example", "roles": ["trader"]}
        floor.do(users.invite_user, "alfa_administrator", **person)
    diary.fee("ALFA", "broker_trading_user", 50)
    for broker in (*DEALERS, "DELTA"):
        diary.fee(broker, "broker_maintenance", 500)
        diary.fee(broker, "broker_clearing_user", 50)
    diary.fee("BANCO", "clearing_connection", 500)
    diary.fee("PENSION", "trading_connection", 300)
    for module in ("trading", "clearing", "custody", "reference"):
        floor.do(billing.subscribe_to_module, OFFICE, module=module)
    diary.fee("ALFA", "data_package", 900)
    floor.do(billing.subscribe_to_module, "vendor", module="trading")
    diary.fee("PRECIOS", "vendor_trading", 1000)
    repos.open_desk(floor)
    diary.fee("TESORO", "emission_registration", 2 * 500)  # the third is international
    for firm in DEALERS:
        for code, (_price, most) in TRADED.items():
            stock(floor, firm, most * len(DAYS), code)


def trade(floor, diary, chance):
    """Those of the month's last days settle in April, and wait for its invoice."""
    (code, (price, most)), sides = chance.choice(list(TRADED.items())), chance.sample(DEALERS, 2)
    quantity = 1000 * chance.randint(1, most // 1000)
    for firm, side in zip(sides, ("sell", "buy"), strict=True):
        floor.order(firm.lower(), side, price, quantity, code)
    floor.at("10:05")
    made = latest()
    assert (made.quantity, made.buyer.code) == (quantity, sides[1])
    if made.settlement_date in DAYS:
        diary.contract(sides, made.amount, made.currency, floor.day)
        diary.settles(made.settlement_date, *sides)


def start_a_repo(floor, diary):
    repos.borrow(floor)
    repos.lend(floor)
    assert Repo.objects.get().first_leg == 85_500_000
    diary.contract(("ALFA", "BETA"), 85_500_000, "CRC", floor.day, term_days=10)
    for day in (2, 12):  # its collateral goes into trust, and comes out
        diary.settles(date(2027, 3, day), "ALFA", "BETA")
        diary.fee("ALFA", "trust_movement", "0.50")


def start_a_cfd(floor, diary):
    """Neither side has collateral, so both are called that evening."""
    cfds.dollars(floor, "gama", "beta", value_date=date(2027, 4, 20))
    for firm in ("GAMA", "BETA"):
        diary.fee(firm, "cfd_ticket", "0.50")
        diary.fee(firm, "margin_call", 15)


def cover_the_cfd(floor, diary):
    """Gama's bonds are valued as they come in, and on every later morning."""
    cfds.bonds(floor, "gama", BOND, CFD_BONDS)
    cfds.cash(floor, "beta", 5000)
    for firm in ("GAMA", "BETA"):
        diary.fee(firm, "trust_movement", "0.50")
    diary.fee("GAMA", "contribution_valuation", 20)
    for _day in DAYS[DAYS.index(floor.day) + 1 :]:
        diary.fee("GAMA", "trust_valuation", 10)


def announce(floor, diary):
    floor.auction = floor.announce(BILL, day=date(2027, 3, 16), amount=900_000_000)
    diary.fee("TESORO", "primary_facilities", 150)


def bid(floor, diary):
    for who, lots in (("alfa", 300), ("alfa", 200), ("pension", 350), ("delta", 50)):
        floor.bid(who, fresh(floor.auction), 5, lots * 1_000_000)
    diary.fee("PENSION", "direct_access", 500)


def allot_and_allocate(floor, diary):
    """Only buyers pay. Alfa splits one purchase between two accounts, and gives the other up."""
    floor.at("11:30")
    floor.do(allotting.allot_auction, "issuer", floor.auction, amount=900_000_000)
    floor.at("15:10")
    made = {one.quantity: one for one in Contract.objects.filter(venue="LICI")}
    for one in made.values():
        diary.contract([one.buyer.code], one.amount, "CRC", floor.day)
    diary.settles(date(2027, 3, 17), "ALFA", "BANCO", "DELTA")
    parts = "ALFA-1: 100000000; ALFA-2: 200000000"
    floor.do(allocating.allocate_sides, OFFICE, contracts=made[300_000_000].pk, accounts=parts)
    diary.fee("ALFA", "allocation", 2 * D("0.50"))
    given = {"contracts": made[200_000_000].pk, "custodian": "BANCO", "accounts": "BANCO-0"}
    floor.do(allocating.give_up_sides, OFFICE, **given)
    floor.do(confirming.accept_give_up, "bank", Allocation.objects.get(is_give_up=True))
    diary.fee("ALFA", "give_up", 5)


def fund_late(floor, diary):
    """Between the blocking of cash and extraction."""
    floor.at("14:30")
    floor.pay("DELTA", 50_000_000)
    diary.fee("DELTA", "cash_shortfall", 150)


def collect_on_a_sheet(floor, diary):
    course = {"fee": "fees.ethics_course", "quantity": 3, "reason": "R"}
    floor.do(billing.enter_charge, "operations", firm="BANCO", **course)
    floor.do(sheets.collect_charges, "operations", member="BANCO", until=floor.day)
    diary.fee("BANCO", "ethics_course", 3 * 150, on_sheet=True)
    diary.settles(floor.day, "BANCO")


def pay_late(floor, diary):
    """It was due on the 15th. Prime is 7%."""
    late = Invoice.objects.get(firm__code="BETA")
    floor.do(paying.record_payment, "operations", late, paid_on=date(2027, 3, 25), reference="T")
    diary.fee("BETA", "late_interest", D(1130) * D("0.10") * 10 / 360)


def keep_in_trust(diary):
    """The repo's paper is there at the close of 8 business days, and the CFD's bonds of 20."""
    for firm, face, days in (("ALFA", 100_000_000, 8), ("GAMA", CFD_BONDS, 20)):
        diary.fee(firm, "trust_custody_pct", D(face) * days / len(DAYS) * D("0.0000165"), "CRC")


# By day of the month: what happens at 09:30, and after the day's trade.
EARLY = {2: [cover_the_cfd], 3: [announce], 9: [collect_on_a_sheet], 16: [bid], 29: [pay_late]}
LATE = {1: [start_a_repo, start_a_cfd], 16: [allot_and_allocate], 17: [fund_late]}


@pytest.mark.whole_system
def test_a_simulated_months_invoices_equal_a_separate_recomputation_to_the_cent(floor):
    for day, rate in DOLLARS.items():
        Rate.objects.filter(code="USD", day=day).update(sell=rate)
    diary, chance = Diary(DOLLARS), random.Random(3)
    open_month(floor, diary)
    for day in DAYS:
        for step in EARLY.get(day.day, ()):
            floor.at("09:30", day)
            step(floor, diary)
        floor.at("10:00", day)
        trade(floor, diary, chance)
        for step in LATE.get(day.day, ()):
            step(floor, diary)
        floor.at("15:20")
        send(floor, {repos.PAPER: 90, BOND: 100})
    keep_in_trust(diary)
    ReferenceRate.objects.filter(name="Prime").update(value_pct=7)
    floor.at("06:05", day + timedelta(days=1))

    lines, vat, to_pay = Counter(), Counter(), Counter()
    for line in InvoiceLine.objects.select_related("invoice__firm"):
        key = line.invoice.firm.code, line.invoice.currency
        lines[*key, line.fee.removeprefix("fees.")] += line.amount
    for invoice in Invoice.objects.select_related("firm"):
        vat[invoice.firm.code, invoice.currency] += invoice.vat
        to_pay[invoice.firm.code, invoice.currency] += invoice.payable
    assert dict(lines) == dict(diary.lines)
    assert dict(vat) == dict(diary.vat)
    assert dict(to_pay) == diary.to_pay()
