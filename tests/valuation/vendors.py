"""Vendors' vectors, in few words."""

from datetime import timedelta

from apps.core import clock
from apps.core.services import deadlines
from apps.valuation.models import Mark
from apps.valuation.services import ratings, vectors
from tests.market import BOND, SHARE

VENDORS = ("vendor", "vendor@vector.example")


def send(market, prices, who=VENDORS[0], day=None):
    content = "\n".join(["isin;price", *(f"{code};{price}" for code, price in prices.items())])
    return vectors.send_vector(
        actor=market.actor(who), day=day or clock.today(), content=content.encode()
    )


def rate(market, symbol, published_on="2027-01-04", issuer="TESORO", agency="FITCH", **more):
    terms = {"issuer": issuer, "agency": agency, "symbol": symbol, "published_on": published_on}
    return market.do(ratings.enter_rating, "listing", **terms, **more)


def mark(code=BOND):
    return Mark.objects.filter(emission__code=code, state="current").latest("day")


def valuation_scene(market):
    """Yesterday's valuation, for the tests that visit every route."""
    rate(market, "BB")
    send(market, {BOND: "99.50", SHARE: 250}, day=clock.today() - timedelta(days=1))
    deadlines.fire_due(wait=True)
    return {"mark": mark(), "valuation": mark().valuation}
