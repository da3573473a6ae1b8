"""With the tick behind, a user's action fires what is due. The outcome is that of an undisturbed day."""

import pytest

from apps.clearing.models import SheetItem, Shortfall
from apps.clearing.services import blocking, curing, sheets, shortfalls
from apps.core.models import Deadline
from apps.core.rules.refusals import Conflict
from tests.clearing.deals import OFFICE, deal, fees, state, stock
from tests.clearing.test_shortfalls import reassign
from tests.market import BILL, FRIDAY, NOTE, THURSDAY, WEDNESDAY
from tests.payments.test_payments import CODE, admit, amortise, gained, payment


def test_an_earlier_batchs_proceeds_count_in_a_later_one(market):
    stock(market, "ALFA", 1000)
    stock(market, "DELTA", 1000, NOTE)
    purchase = deal("DELTA", "ALFA")
    deal("GAMA", "DELTA", code=NOTE, cycle="regional")
    market.go(WEDNESDAY, "15:05", tick=False)
    market.pay("GAMA", 1)
    assert (state(purchase), fees("DELTA"), Shortfall.objects.count()) == ("settled", [], 0)
    market.verify()


@pytest.mark.parametrize(("maturity", "paid"), [("2027-05-04", 850), ("2027-03-04", 100_850)])
def test_yesterdays_batch_settles_before_the_holders_are_recorded(market, maturity, paid):
    admit(market, maturity=maturity)
    stock(market, "BETA", 100_000, CODE)
    stock(market, "BETA", 1000)
    market.pay("TESORO", 500_000)
    bought, other = deal("GAMA", "BETA", 100_000, 0, code=CODE), deal("ALFA", "BETA", day=THURSDAY)
    market.go(WEDNESDAY, "08:00")
    market.go(THURSDAY, "09:30", tick=False)
    reassign(market, other, "ALFA-1")
    assert (state(bought), gained(market, "GAMA"), gained(market, "BETA")) == ("settled", paid, 0)
    market.verify()


def test_an_auction_issues_its_securities_before_their_batch_blocks(market):
    auction = market.open_auction(BILL, settlement_days=0)
    market.bid("alfa", auction, 5, 1000)
    market.allot(auction)
    market.go(auction.day, "15:05", tick=False)
    market.pay("GAMA", 1)
    assert (market.balance("ALFA", BILL), fees("TESORO")) == (1000, [])


def test_settling_late_waits_for_the_record_date_that_has_passed(market):
    admit(market)
    stock(market, "BETA", 100_000, CODE)
    market.pay("TESORO", 500_000)
    amortise(market)
    deal("DELTA", "BETA", 100_000, 50_000, code=CODE)
    market.go(WEDNESDAY, "17:00")
    market.pay("DELTA", 50_000)
    market.go(THURSDAY, "07:00", tick=False)
    market.do(curing.settle_late, "delta", Shortfall.objects.get())
    assert payment("amortisation").entitlements.get().member.code == "BETA"
    market.go(FRIDAY, "17:00")
    assert payment("amortisation").state == "paid"
    market.verify()


def test_a_batch_held_back_for_a_day_carries_its_debits_to_a_sheet_that_is_open(
    market, monkeypatch
):
    def out_of_order(*_arguments):
        raise Conflict("busy", "Not found.")

    stock(market, "BETA", 2000)
    late, other = deal("GAMA", "BETA"), deal("ALFA", "BETA", day=THURSDAY)
    market.go(WEDNESDAY, "08:00")
    market.do(sheets.post_item, "operations", payer="DELTA", currency="CRC", amount=5, reason="R")
    with monkeypatch.context() as broken:
        broken.setattr(blocking, "cover", out_of_order)
        market.go(THURSDAY, "13:50")
        market.do(shortfalls.request_extraction, OFFICE, contract=other, reason="Unpaid")
    assert state(late) == "pending"
    market.go(THURSDAY, "14:00")
    assert (state(late), SheetItem.objects.get(state="pending").batch.day) == ("settled", FRIDAY)
    assert not Deadline.objects.filter(attempts__gt=0).exists()
    market.verify()
