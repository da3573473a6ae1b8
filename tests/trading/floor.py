"""The tests' market on a stopped clock, with the matcher run after every request.

A dollar is 500 colones, so BIG of the bond is a trade that counts for the reference price.
"""

from datetime import time
from decimal import Decimal

from apps.billing.models import Charge
from apps.contracts.models import Contract
from apps.core import clock
from apps.core.models import Notice
from apps.core.services import deadlines
from apps.emissions import services as emissions
from apps.emissions.models import Emission
from apps.ledger.services import movements
from apps.participants.selectors import trading_accounts
from apps.trading.models import Command
from apps.trading.services import matching, orders
from tests.market import BOND, MONDAY, Market, fresh

BIG = 30_000_000
CERTIFICATE, FOREIGN, PRIVATE, CAPPED = (f"0NTEST00001{n}" for n in range(1, 5))
_TERMS = {
    CERTIFICATE: {"segment": "individual"},
    FOREIGN: {"segment": "international", "currency": "USD"},
    PRIVATE: {"segment": "restricted"},
    CAPPED: {"trades_dirty": True},
}


def admit(market, code):
    market.do(emissions.admit_emission, "listing", market.file_emission(code=code, **_TERMS[code]))
    return code


def hold(market, who, code, quantity):
    account = trading_accounts(market.user(who).firm)[0].pk
    terms = {"account": account, "emission": code, "quantity": quantity, "reference": "T-1"}
    market.arrange(movements.record_securities, direction="paid_in", **terms)


def trades(*columns):
    """Seller, buyer, quantity and price of every contract, oldest first."""
    columns = columns or ("seller__code", "buyer__code", "quantity", "price")
    return list(Contract.objects.order_by("pk").values_list(*columns))


def charged():
    return list(Charge.objects.order_by("pk").values_list("firm__code", flat=True))


def told(words):
    found = Notice.objects.filter(wording__en__icontains=words)
    return set(found.values_list("user__email", flat=True))


class Floor(Market):
    def __init__(self, stack):
        self._stack, self.day = stack, MONDAY

    def at(self, hour, day=None, *, tick=True):
        self.day = day or self.day
        self._stack.enter_context(clock.as_of(clock.at(self.day, time.fromisoformat(hour))))
        if tick:
            deadlines.fire_due(wait=True)
            matching.match_everything()

    def do(self, action, who, row=None, /, **data):
        """A request that the book refuses raises, as it does through the API."""
        result = super().do(action, who, row, **data)
        matching.match_everything()
        if not isinstance(result, Command):
            return result
        if refusal := fresh(result).refusal:
            raise refusal
        return fresh(result.order)

    def order(self, who, side, price, quantity=BIG, code=BOND, **terms):
        return self.do(
            orders.enter_order,
            who,
            emission=code,
            side=side,
            price=price,
            quantity=quantity,
            **terms,
        )

    def buy(self, who, *args, **terms):
        return self.order(who, "buy", *args, **terms)

    def sell(self, who, *args, **terms):
        return self.order(who, "sell", *args, **terms)

    def form_reference(self, price=100, quantity=BIG, code=BOND):
        """Five trades in the opening call. It is then 10:02, and the book trades directly."""
        self.at("09:45")
        for _ in range(5):
            self.sell("gama", price, quantity, code)
        self.buy("gama", price, 5 * quantity, code)
        self.at("10:02")

    def depth(self, who, code=BOND, **query):
        return self.api(who).get(f"market/{code}/", **query).json()

    def levels(self, who, side, code=BOND, **query):
        return [
            (level["price"] and Decimal(level["price"]), Decimal(level["quantity"]))
            for level in self.depth(who, code, **query)[side]
        ]

    def emission(self, code=BOND):
        return Emission.objects.get(code=code)
