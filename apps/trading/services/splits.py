"""What the ex date of a split does to a share's market."""

from fractions import Fraction

from django.db.models import Q

from apps.core.rules.money import rounded
from apps.core.rules.refusals import Text
from apps.core.services import notices
from apps.emissions import services as emissions
from apps.emissions.models import Emission
from apps.participants.models import User
from apps.trading.models import Draft, IndicativePrice, Order
from apps.trading.selectors import prices
from apps.trading.selectors.today import Today
from apps.trading.services import log


def rebase(emission: Emission, factor: Fraction, url: str) -> None:
    """Prices are multiplied by `factor` from today. No order made at the old ones can come back.

    The caller holds the emission's lock.
    """
    today = Today()
    spot = next((board for board in today.books_of(emission) if not board.is_forward), None)
    level = spot and prices.standing(today, emission, spot, today.settlement_date(spot)).level
    if level and (price := rounded(Fraction(level.shown_price) * factor, 6)):
        IndicativePrice.objects.create(emission=emission, day=today.day, price=price)
    emissions.record_rebase(emission, today.day)
    log.purge(log.open_books(emission=emission))
    recent = Q(expires_at__gt=today.now) | Q(book__day__gte=today.calendar.add(today.day, -1))
    waiting = Order.objects.filter(
        recent, book__emission=emission, state__in=(*Order.LIVE, Order.State.LAPSED)
    )
    drafted = Draft.objects.filter(emission=emission)
    traders = User.objects.active().filter(
        Q(pk__in=waiting.values("user")) | Q(pk__in=drafted.values("user"))
    )
    text = Text(
        "%(emission)s trades split from today. Your earlier orders in it have ended for good: check "
        "any draft before you send it.",
        emission=emission,
    )
    notices.notify(traders, text, url)
