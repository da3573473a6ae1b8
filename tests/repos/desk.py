"""The money market on Monday at 10:00, with Friday's prices.

PAPER is the treasury's zero coupon, so a price of 90 makes 1,000 of it worth 900. Rated AAA with under two
years to run, its haircut is 3% + 2% of margin; the margin is 1.5% while its price is still, and 2.5% once it
has moved much. At 7.3% a year, money earns 0.02% a day.
"""

from datetime import date

from apps.emissions import services as emissions
from apps.ledger.models import Account
from apps.margins.models import Cover, MarginCall
from apps.margins.services import collateral
from apps.repos.models import Repo
from apps.repos.services import offers
from tests.clearing.deals import OFFICE, OPENING, stock
from tests.market import BOND, SHARE, TUESDAY, fresh
from tests.valuation.vendors import rate, send

PAPER, OTHER, ABROAD = (f"0NTEST00003{n}" for n in range(1, 4))
LAST_FRIDAY, NEXT_FRIDAY = date(2027, 2, 26), date(2027, 3, 12)
MILLION = 1_000_000
_ZERO = {"kind": "zero", "maturity": "2029-01-15"}
_TERMS = {
    PAPER: _ZERO,
    OTHER: _ZERO,
    ABROAD: _ZERO | {"segment": "international", "currency": "USD"},
}


def list_collateral(floor, **more):
    """`more` are further emissions, as (terms, price) by code."""
    listed = {code: (terms, 90) for code, terms in _TERMS.items()} | more
    for code, (terms, _price) in listed.items():
        floor.do(emissions.admit_emission, "listing", floor.file_emission(code=code, **terms))
        stock(floor, "ALFA", 2000 * MILLION, code)
    rate(floor, "AAA", published_on="2026-12-01")
    prices = {code: price for code, (_terms, price) in listed.items()}
    send(floor, prices | {BOND: 100, SHARE: 250}, day=LAST_FRIDAY)


def open_desk(floor, **more):
    list_collateral(floor, **more)
    floor.at("10:00")
    return floor


def borrow(floor, who="alfa", **terms):
    """100 million of PAPER raises 85.5 million, from Tuesday to the Friday of next week."""
    usual = {"emission": PAPER, "quantity": 100 * MILLION, "days": 10, "rate_pct": "7.3"}
    return floor.do(offers.borrow_cash, who, **usual | terms)


def lend(floor, who="beta", **terms):
    usual = {"generic_class": "COLPU", "amount": 85_500_000, "days": 10, "rate_pct": "7.3"}
    return floor.do(offers.lend_cash, who, **usual | terms)


def running(floor, **terms):
    """Alfa owes Beta. It is Tuesday at 15:00, and the first leg has settled."""
    borrow(floor, **terms)
    lend(floor, amount=1000 * MILLION, days=terms.get("days", 10))
    floor.at("15:00", TUESDAY)
    return Repo.objects.latest("pk")


def pool(floor, quantity=1000 * MILLION, who=OFFICE, account="ALFA-0", **terms):
    """1,000 million of PAPER lends 855 million."""
    made = floor.do(collateral.open_pool, who, account=account, pool_class="RESOC", **terms)
    floor.do(collateral.contribute_securities, who, made, emission=PAPER, quantity=quantity)
    return fresh(made)


def draw(floor, on, amount, **terms):
    usual = {"pool": on.pk, "amount": amount, "days": 11, "rate_pct": "7.3"}
    return floor.do(offers.draw_on_pool, "alfa", **usual | terms)


def fall(floor, price, day, code=PAPER):
    """That afternoon's price. It is then 09:00 on the day after, when calls are published."""
    floor.at("15:20", day)
    send(floor, {code: price})
    floor.at("09:00", date.fromordinal(day.toordinal() + 1))


def calls():
    return list(MarginCall.objects.order_by("pk").values_list("amount", "outstanding", "state"))


def gained(floor, firm, currency="CRC"):
    return floor.balance(firm, currency) - (OPENING if currency == "CRC" else 120 * MILLION)


def fees(repo):
    contract = repo.contract
    return contract.buyer_commission + contract.buyer_ticket_fee + contract.buyer_vat


def in_trust():
    held = Account.objects.filter(member__kind="trust").exclude(balance=0)
    return dict(held.values_list("asset", "balance"))


def trust_is_empty():
    return not in_trust() and not Cover.objects.filter(state="open").exists()


def content(response):
    """Without the sandbox's bar, which names the whole cast."""
    return response.text.split("<main")[-1].split("</main>")[0]
