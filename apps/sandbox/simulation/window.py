"""The savings bank sells certificates at the issuers' window, and now and then delivers one late."""

from datetime import time, timedelta
from typing import Any

from apps.certificates.models import CertificateOffer
from apps.certificates.selectors import window
from apps.certificates.services import delivering, offers, requests
from apps.core import clock
from apps.rulebook import selectors as rulebook
from apps.sandbox.simulation.dealing import attempt
from apps.sandbox.simulation.engine import Day, Step, do, person
from apps.sandbox.simulation.savings import ISSUER, TICKER

_BUYER = "trader@alfa.example"
_LOTS = {"minimum": 1_000_000, "multiple": 1_000_000}


def _terms(day: Day, days: int, rate: str, face: int = 50_000_000) -> dict[str, Any]:
    return {"face": face, "coupon_pct": rate, "maturity": day.date + timedelta(days=days)}


def post(day: Day) -> None:
    """Two stand for the whole cycle. The others are for a day."""
    place, issuer = day.number % 12, person(ISSUER)
    if place == 0:
        for old in CertificateOffer.objects.filter(
            firm__code=TICKER, state__in=CertificateOffer.STANDING
        ):
            do(offers.withdraw_offer, issuer, old)
        commission = {"commission": "annualised", "commission_pct": "0.1"}
        attempt(
            offers.post_offer, issuer, **_terms(day, 360, "6.25", 2 * 10**9), **_LOTS, **commission
        )
        dollars = {
            "currency": rulebook.rulebook().currencies[1],
            "instrument": "ci",
            "minimum": 10_000,
            "multiple": 1000,
        }
        attempt(offers.post_offer, issuer, **_terms(day, 720, "4.4", 3_000_000), **dollars)
    elif place in (2, 3):
        attempt(
            offers.post_offer, issuer, **_terms(day, 180, "5.5"), lot="total", settlement_days=0
        )
    elif place == 4:
        if slip := attempt(offers.post_offer, issuer, **_terms(day, 90, "50"), lot="total"):
            do(offers.withdraw_offer, issuer, slip)
        until = clock.at(day.date, time(14)).isoformat()
        attempt(
            offers.post_offer,
            issuer,
            **_terms(day, 90, "5"),
            lot="total",
            validity="GTD",
            expires_at=until,
        )
    elif place == 5:
        asked = [
            attempt(
                requests.request_certificate,
                person(_BUYER),
                issuer=TICKER,
                **_terms(day, 270, rate),
            )
            for rate in ("6", "9", "7", "8")
        ]
        answered, declined, withdrawn, _ignored = asked
        if answered:
            do(requests.answer_request, issuer, answered)
            do(requests.decline_certificate, issuer, declined)
            do(requests.withdraw_request, person(_BUYER), withdrawn)


def take(day: Day) -> None:
    buyer = person(_BUYER)
    for offer in window.offers(buyer).filter(firm__code=TICKER, state=CertificateOffer.State.LIVE):
        if offer.is_total and (offer.buyer_id or offer.validity == offer.Validity.GTC):
            attempt(offers.take_offer, buyer, offer)
        elif day.number % 12 == 1 and offer.minimum and offer.left > 100 * offer.minimum:
            attempt(offers.take_offer, buyer, offer, quantity=30 * offer.minimum)


def deliver(day: Day) -> None:
    """A same-day certificate is late on one day, and on the next never comes."""
    if day.number % 12 != 3:
        attempt(delivering.deliver_all, person(ISSUER))


STEPS: list[Step] = [(time(10, 1), post), (time(10, 3), take), (time(15, 20), deliver)]
