"""The market that tests start from, and short ways to act in it.

It is Monday 1 March 2027, 07:00. The firms and people are the sandbox's. The dollar sells at 500
every day, and UDES are worth 1000 plus the day of the month.
"""

import io
import threading
import uuid
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pgtrigger
import pytest
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from django.test import Client

from apps.auctions.models import Auction
from apps.auctions.selectors.auctions import earliest_day
from apps.auctions.services import allotting, bidding, filing
from apps.billing.models import Charge
from apps.core import clock, prepared
from apps.core.actors import CLOCK
from apps.core.rules.refusals import Refusal
from apps.core.workflow import seconded
from apps.emissions import services as emissions
from apps.emissions.models import Emission
from apps.ledger.models import Account
from apps.ledger.services import movements
from apps.marketdata.models import Rate
from apps.participants.models import User
from apps.participants.services import access
from apps.sandbox import services as sandbox
from apps.sandbox.simulation.engine import do, filled
from apps.sandbox.simulation.founding import found_sandbox

MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY = (date(2027, 3, day) for day in range(1, 6))
START = datetime(2027, 3, 1, 7, tzinfo=ZoneInfo("America/Costa_Rica"))
PDF = b"%PDF-1.7 a prospectus"

PEOPLE = {
    "issuer": "issuer@tesoro.example",
    "company": "issuer@cafetal.example",
    "alfa": "trader@alfa.example",
    "alfa_desk_head": "desk@alfa.example",
    "alfa_back_office": "backoffice@alfa.example",
    "alfa_administrator": "admin@alfa.example",
    "alfa_viewer": "viewer@alfa.example",
    "beta": "trader@beta.example",  # also the company's representative
    "gama": "trader@gama.example",
    "delta": "trader@delta.example",  # has no cash
    "pension": "trader@pension.example",
    "bank": "backoffice@banco.example",  # settles for the pension fund
    "vendor": "vendor@precios.example",
    "listing": "listing@bolsa.example",
    "operations": "operations@bolsa.example",
    "administrator": "admin@bolsa.example",
}

BOND, BILL, DOLLAR, INDEXED, SHARE, NOTE = (f"0NTEST00000{n}" for n in range(1, 7))
BOND_TERMS = {
    "currency": "CRC",
    "authorised": "1000000000000",
    "minimum": "1000",
    "multiple": "1000",
    "issue_date": "2027-01-15",
    "maturity": "2030-01-15",
    "coupon_pct": "8",
    "withholding_pct": "15",
}
_EMISSIONS = {
    BOND: ("issuer", {}),
    BILL: ("issuer", {"kind": "zero", "maturity": "2027-09-03"}),
    DOLLAR: ("issuer", {"currency": "USD"}),
    INDEXED: ("issuer", {"kind": "indexed", "currency": "UDES"}),
    SHARE: ("company", {"kind": "share", "minimum": "10", "multiple": "1"}),
    NOTE: ("company", {"kind": "zero", "maturity": "2027-12-15"}),
}


def build():
    found_sandbox(rulebook_name="bnv", start=START)
    Rate.objects.all().delete()
    days = [MONDAY + timedelta(days=n) for n in range(-10, 120)]
    Rate.objects.bulk_create(Rate(code="USD", day=day, buy=494, sell=500) for day in days)
    Rate.objects.bulk_create(Rate(code="UDES", day=day, sell=1000 + day.day) for day in days)
    market = Market()
    for code, (who, terms) in _EMISSIONS.items():
        market.do(
            emissions.admit_emission, "listing", market.file_emission(who, code=code, **terms)
        )
    with pgtrigger.ignore("billing.Charge:append_only"):
        Charge.objects.all().delete()  # the market opens with nothing owed


def refused(action, *args, **kwargs):
    """The refusal that a call ends in."""
    with pytest.raises(Refusal) as caught:
        action(*args, **kwargs)
    return caught.value


def fresh(row):
    return type(row).objects.get(pk=row.pk)


def together(*calls):
    """Run the calls at once, each on its own connection. Gives their results or refusals."""
    results, start = [None] * len(calls), threading.Barrier(len(calls))

    def run(place, call):
        try:
            start.wait()
            results[place] = call()
        except Refusal as refusal:
            results[place] = refusal
        finally:
            connection.close()

    threads = [threading.Thread(target=run, args=each) for each in enumerate(calls)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    return results


@contextmanager
def held_open(call):
    """Another connection has made the call, and commits it only when this block ends."""
    done, release, results = threading.Event(), threading.Event(), []

    def run():
        try:
            with transaction.atomic():
                results.append(call())
                done.set()
                release.wait(120)
        finally:
            done.set()
            connection.close()

    (thread := threading.Thread(target=run)).start()
    done.wait(120)
    try:
        yield results[0]
    finally:
        release.set()
        thread.join()


class Api:
    def __init__(self, user):
        token = access.create_token(user, days=1)
        self.client = Client(headers={"Authorization": f"Bearer {token}", "Accept-Language": "en"})

    def get(self, path, **query):
        return self.client.get(f"/api/v1/{path}", query)

    def post(self, path, body=None, *, key=None, files=False):
        kind = {} if files else {"content_type": "application/json"}
        headers = {"Idempotency-Key": key or uuid.uuid4().hex}
        return self.client.post(f"/api/v1/{path}", body or {}, headers=headers, **kind)


def errors(response):
    return [(error["code"], error["attr"]) for error in response.json()["errors"]]


@prepared.Query
def _with_email(email):
    return User.objects.select_related("firm").filter(email=email)


class Market:
    def user(self, who):
        (user,) = _with_email(PEOPLE.get(who, who))
        return user

    def actor(self, who):
        return self.user(who).actor

    def browser(self, who=None, language="en"):
        client = Client()
        client.cookies["django_language"] = language
        if who:
            client.force_login(self.user(who), "django.contrib.auth.backends.ModelBackend")
        return client

    def api(self, who):
        return Api(self.user(who))

    def do(self, action, who, row=None, /, **data):
        """Through the action's form, with a second person's approval if it needs one."""
        return do(action, self.actor(who), row, **data)

    def arrange(self, action, **data):
        """As operations, with the second person's approval taken as given: for setting a scene."""
        actor = self.actor("operations")
        with seconded():
            return action.run(None, actor, filled(action, actor, None, data).arguments())

    def go(self, day, hour, *, tick=True):
        """Move the clock. Without `tick`, it is as if the worker were stopped."""
        move = sandbox.play_until if tick else sandbox.advance_clock
        move(actor=CLOCK, to=clock.at(day, time.fromisoformat(hour)))

    def file_emission(self, who="issuer", **terms):
        terms = {"code": "0NTEST000099", **BOND_TERMS, **terms}
        issuer = terms.pop("issuer", self.user(who).firm.code)
        return self.do(
            emissions.file_emission,
            who,
            issuer=issuer,
            series=terms.pop("series", terms["code"][-3:]),
            **terms,
        )

    def file_auction(self, code=BOND, who=None, **terms):
        """On its earliest date: bids from 09:00 to 11:00, allotment until 12:00, close at 12:10."""
        emission = Emission.objects.get(code=code)
        who = who or ("issuer" if emission.issuer.firm.code == "TESORO" else "company")
        terms = {"amount": 10_000_000, "day": earliest_day(emission), **terms}
        return self.do(filing.file_auction, who, emission=code, **terms)

    def announce(self, code=BOND, **terms):
        auction = self.file_auction(code, **terms)
        self.do(filing.approve_auction, "operations", auction)
        return fresh(auction)

    def open_auction(self, code=BOND, **terms):
        auction = self.announce(code, **terms)
        self.go(auction.day, "09:30")
        return fresh(auction)

    def bid(self, who, auction, price, quantity, **more):
        return self.do(bidding.place_bid, who, auction, price=price, quantity=quantity, **more)

    def allot(self, auction, amount=None, **more):
        self.go(auction.allotment_day, "11:30")
        owner = User.objects.filter(firm_id=auction.firm_id).earliest("pk").email
        self.do(allotting.allot_auction, owner, auction, amount=amount or auction.amount, **more)
        return Auction.objects.get(pk=auction.pk)

    def allotted(self, *bids, code=BOND, **terms):
        """An auction that has allotted its whole amount among (who, price, quantity) bids."""
        auction = self.open_auction(code, **terms)
        for bid in bids:
            self.bid(bid[0], auction, *bid[1:])
        return self.allot(auction)

    def pay(self, firm, amount, currency="CRC", direction="paid_in"):
        cash = {"member": firm, "currency": currency, "amount": amount}
        self.arrange(movements.record_cash, direction=direction, reference="T-1", **cash)

    def balance(self, firm, asset, purpose="available"):
        """Over all the firm's accounts. `None` is the exchange."""
        accounts = Account.objects.filter(member__code=firm, asset=asset, purpose=purpose)
        return sum((account.balance for account in accounts), Decimal(0))

    def verify(self):
        try:
            call_command("verify", stdout=(out := io.StringIO()))
        except CommandError as error:
            error.add_note(
                "\n".join(line for line in out.getvalue().splitlines() if line[:2] != "ok")
            )
            raise
