"""Short ways to put blind contracts and holdings into the market, with no venue and no fees."""

from decimal import Decimal

from django.db import transaction

from apps.billing.models import Charge
from apps.clearing.models import Batch
from apps.clearing.selectors.allocations import sides
from apps.clearing.services import batches
from apps.contracts.models import Contract
from apps.contracts.services import Deal, create_contracts
from apps.core import clock
from apps.core.actors import CLOCK
from apps.core.models import Notice
from apps.emissions.models import Emission
from apps.ledger.models import Account
from apps.ledger.services import movements
from apps.participants.models import CustodyAccount
from tests.market import BOND, WEDNESDAY

OPENING = 60_000_000_000
OFFICE = "alfa_back_office"


def account(code):
    """A firm's code stands for its default account."""
    return CustodyAccount.objects.get(code=code if "-" in code else f"{code}-0")


def terms(buyer, seller, quantity=1000, amount=1000, *, day=WEDNESDAY, code=BOND, **more):
    emission, parties = Emission.objects.get(code=code), {}
    for side, kept in (("buyer", account(buyer)), ("seller", account(seller))):
        parties[f"{side}_id"] = kept.holder_id or kept.custodian_id
        parties[f"{side}_member_id"], parties[f"{side}_account_id"] = kept.custodian_id, kept.pk
    return Deal(
        *("TEST", clock.now(), emission.pk, Decimal(quantity), Decimal(100)),
        *("USD" if emission.currency == "USD" else "CRC", Decimal(amount), day),
        **parties,
        **more,
    )


@transaction.atomic
def deal(*parties, **more):
    """Gives the contract's number."""
    one = terms(*parties, **more)
    for day in (one.settlement_date, *(one.second_leg or ())[:1]):
        batches.schedule(day, one.cycle)
    return create_contracts([one], actor=CLOCK)[0]


def stock(market, where, quantity, code=BOND, direction="paid_in"):
    moved = {"account": account(where).pk, "emission": code, "quantity": quantity}
    market.arrange(movements.record_securities, direction=direction, reference="T", **moved)


def held(where, code=BOND, purpose="available"):
    found = Account.objects.filter(custody=account(where), asset=code, purpose=purpose).first()
    return found.balance if found else 0


def state(number):
    return Contract.objects.get(pk=number).state


def side(number, which="buyer"):
    return sides(CLOCK).get(contract_id=number, side=which)


def batch(day=WEDNESDAY, cycle="deferred"):
    return Batch.objects.get(day=day, cycle=cycle)


def fees(firm):
    """Apart from the daily one."""
    charged = Charge.objects.filter(firm__code=firm).exclude(fee="fees.net_settlement")
    return [(c.fee.removeprefix("fees."), c.amount) for c in charged.order_by("pk")]


def told(market, who, words):
    return Notice.objects.filter(user=market.user(who), wording__en__icontains=words).count()
