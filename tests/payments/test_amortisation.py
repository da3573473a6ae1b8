"""40% of a bond is repaid on Thursday, with contracts in it still to settle."""

import io
import zipfile
from datetime import date
from decimal import Decimal as D

from apps.clearing.models import Sheet, Shortfall
from apps.clearing.services import allocating, curing
from apps.contracts.models import Contract
from apps.ledger.services import funding
from tests.clearing.deals import OFFICE, deal, fees, held, state, stock, told
from tests.market import FRIDAY, THURSDAY, WEDNESDAY, refused
from tests.payments.test_payments import APRIL_4, CODE, admit, amortise, gained


def hold(market, quantity=100_000):
    admit(market)
    stock(market, "BETA", quantity, CODE)
    market.pay("TESORO", 500_000)


def test_a_sale_that_settles_after_it_is_reduced_pro_rata(market):
    hold(market)
    number = deal("ALFA", "BETA", 100_000, 99_000, code=CODE, day=THURSDAY)
    split = "ALFA-1: 75000; ALFA-2: 25000"
    market.do(allocating.allocate_sides, OFFICE, contracts=str(number), accounts=split)
    market.go(WEDNESDAY, "10:00")
    amortise(market)
    market.go(THURSDAY, "07:00")
    assert market.api("beta").get("positions/outlook/").json() == []
    market.go(THURSDAY, "15:00")
    assert [held(code, CODE) for code in ("BETA", "ALFA-1", "ALFA-2")] == [0, 45_000, 15_000]
    assert (gained(market, "ALFA"), gained(market, "BETA")) == (-59_400, 59_400 + 40_850)
    assert (fees("BETA"), told(market, OFFICE, "has reduced")) == ([], 1)
    page = market.browser(OFFICE).get(Contract.objects.get(pk=number).get_absolute_url())
    assert "Reduce by an amortisation" in page.text

    api, sheet = market.api(OFFICE), f"sheets/{Sheet.objects.get(member__code='ALFA').pk}"
    (line,) = api.get(f"{sheet}/lines/").json()["lines"]
    assert (line["quantity"], line["other"], line["net"]) == ("60000.00", "39600.00", "-59400.00")
    archive = zipfile.ZipFile(io.BytesIO(api.get(f"{sheet}/confirmations/").content))
    first = archive.read(archive.namelist()[0]).decode()
    assert (">45000.00<" in first, ">44550.00<" in first) == (True, True)
    market.verify()


def test_a_buyer_that_settles_late_ends_as_if_it_had_settled_on_time(market):
    hold(market)
    amortise(market)
    deal("DELTA", "BETA", 100_000, 99_000, code=CODE)
    market.go(THURSDAY, "09:00")
    case = Shortfall.objects.get()
    assert case.needed == 59_000
    market.pay("DELTA", 59_000)
    market.do(curing.settle_late, "delta", case)
    market.go(THURSDAY, "15:00")
    assert (held("DELTA", CODE), market.balance("DELTA", "CRC")) == (60_000, 850)
    assert (held("BETA", CODE), gained(market, "BETA")) == (0, 99_000)
    market.verify()


def test_a_sale_made_after_the_record_date_is_of_what_is_left(market):
    hold(market)
    amortise(market)
    market.go(THURSDAY, "00:30", tick=False)
    deal("ALFA", "BETA", 60_000, 60_000, code=CODE, day=FRIDAY)
    market.go(FRIDAY, "15:00")
    assert (held("ALFA", CODE), gained(market, "ALFA")) == (60_000, -60_000)


def test_a_forward_is_reduced_by_each_amortisation_that_it_spans(market):
    hold(market)
    day = date(2027, 4, 6)
    deal("ALFA", "BETA", 100_000, 99_000, code=CODE, day=day)
    amortise(market)
    amortise(market, "50", APRIL_4)
    market.go(day, "15:00")
    assert (held("ALFA", CODE), gained(market, "ALFA")) == (30_000, -29_700)
    market.verify()


def test_rounding_never_leaves_short_a_holder_that_sold_in_parts(market):
    hold(market, 3000)
    numbers = [deal("ALFA", "BETA", code=CODE, day=THURSDAY) for _ in range(3)]
    amortise(market, "33.3333")
    market.go(THURSDAY, "15:00")
    assert ({*map(state, numbers)}, held("BETA", CODE)) == ({"settled"}, D("0.02"))
    market.verify()


def test_the_odd_lot_that_it_leaves_can_be_transferred_and_paid_out(market):
    def transfer(quantity):
        moved = {"source": "BETA-0", "account": "BETA-1", "emission": CODE, "reference": "R"}
        market.do(funding.transfer_securities, "beta", quantity=quantity, **moved)

    hold(market, 2000)
    amortise(market)
    assert refused(transfer, 1200).codes == ["off_multiple"]
    market.go(THURSDAY, "09:00")
    transfer(1200)
    stock(market, "BETA-1", 1200, CODE, "paid_out")
    assert market.balance("BETA", CODE) == 0
    market.verify()
