"""Member firms that trade and confirm over HTTP, and send a request again until it is answered."""

import http.client
import random
import threading
import time
from contextlib import contextmanager

from apps.ledger.services import movements
from apps.participants.models import User
from apps.participants.selectors import default_account
from apps.participants.services import access, firms, users
from apps.sandbox.simulation.founding import license_traders
from tests.installation import Caller
from tests.trading.floor import FOREIGN, admit

PATIENCE_SECONDS = 300


def enrol(market, count, codes=(FOREIGN,)):
    """The tokens of new brokers, each with more dollars and bonds than it could use."""
    tokens = []
    admit(market, FOREIGN)
    for number in range(count):
        code = f"FICT{number:02}"
        firm = market.do(firms.create_firm, "administrator", code=code, name=code, kind="broker")
        roles = ["trader", "back_office"]
        user = users.register(
            User(email=f"{code}@puesto.example", name=code, firm=firm, roles=roles)
        )
        license_traders(firm)
        market.pay(code, 900_000_000, "USD")
        market.pay(code, 900_000_000, "CRC")
        for emission in codes:
            held = {
                "account": default_account(firm).pk,
                "emission": emission,
                "quantity": 10**8,
            }
            market.do(
                movements.record_securities,
                "operations",
                direction="paid_in",
                reference="T",
                **held,
            )
        tokens.append(access.create_token(user, days=1))
    return tokens


def an_order(rng, **more):
    """About half of them trade at once."""
    return {
        "emission": FOREIGN,
        "side": rng.choice(["buy", "sell"]),
        "price": f"{rng.randint(9990, 10_010) / 100:.2f}",
        "quantity": str(1000 * rng.randint(1, 20)),
        **more,
    }


class Member:
    """`orders` holds the answer's status for each reference; `confirmed`, the sides acknowledged."""

    def __init__(self, port, token, seed):
        self.caller, self.rng, self.seed = Caller(port, token), random.Random(seed), seed
        self.orders, self.confirmed, self.repeats, self._keys = {}, [], 0, 0

    def act(self):
        if self.rng.random() < 0.8:
            self.order()
        else:
            self.confirm()

    def order(self):
        key = self._key()
        body = an_order(self.rng, reference=key)
        self.orders[key] = self._answered(self.caller.post, "/api/v1/orders/", body, key).status
        return self.orders[key]

    def confirm(self):
        listed = self._answered(self.caller.get, "/api/v1/sides/?state=untouched&limit=2").json()
        for side in listed["results"]:
            body = {"contracts": f"{side['contract']}-{side['side'][0].upper()}"}
            answer = self._answered(self.caller.post, "/api/v1/sides/confirm/", body, self._key())
            if answer.status < 300:
                self.confirmed.append((side["contract"], side["side"]))

    def _key(self):
        self._keys += 1
        return f"{self.seed}-{self._keys}"

    def _answered(self, send, *request):
        give_up = time.monotonic() + PATIENCE_SECONDS
        while True:
            try:
                if (answer := send(*request)).status < 500:
                    return answer
            except (OSError, http.client.HTTPException):
                pass
            assert time.monotonic() < give_up
            self.repeats += 1
            time.sleep(0.5)


@contextmanager
def at_work(members, pause_seconds):
    done = threading.Event()

    def work(member):
        while not done.wait(member.rng.uniform(0, 2 * pause_seconds)):
            member.act()

    threads = [threading.Thread(target=work, args=[member]) for member in members]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        done.set()
        for thread in threads:
            thread.join()
