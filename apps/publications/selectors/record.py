"""What may be told of the market's contracts and orders. Every total, curve and feed starts here.

Nothing that is read from these may name a firm, an account or a contract's number.
"""

from datetime import date, time, timedelta

from django.db.models import F, Q, QuerySet
from django.db.models.functions import Coalesce, Least

from apps.clearing.selectors.batches import unsealed
from apps.contracts.models import Contract
from apps.core import clock
from apps.emissions.models import Emission
from apps.emissions.selectors import listed
from apps.trading.models import Book, Order, Trade
from apps.trading.selectors.today import boards

# Contracts that repeat the cash of another, and those that were undone.
ECHOES = ("repo_return", "mirror")
UNDONE = ("annulled",)


def between(column: str, first: date | None, last: date | None) -> Q:
    """Moments within those days, as a range that an index can serve."""
    bounds = {
        f"{column}__gte": first and clock.at(first, time.min),
        f"{column}__lt": last and clock.at(last + timedelta(days=1), time.min),
    }
    return Q(**{name: moment for name, moment in bounds.items() if moment})


def disclosed() -> QuerySet[Contract]:
    """An auction's come in at its close."""
    return Contract.objects.filter(unsealed("")).exclude(kind__in=ECHOES)


def published() -> QuerySet[Contract]:
    """For the public, to whom a restricted offering is not advertised."""
    standing = disclosed().exclude(state__in=UNDONE)
    return standing.exclude(emission__segment=Emission.Segment.RESTRICTED)


def securities() -> QuerySet[Emission]:
    return listed().exclude(segment=Emission.Segment.RESTRICTED)


def trades() -> QuerySet[Trade]:
    """The secondary market's outright trades."""
    outright = Trade.objects.filter(contract__kind=Contract.Kind.SALE)
    standing = outright.exclude(contract__state__in=UNDONE)
    return standing.exclude(emission__segment=Emission.Segment.RESTRICTED)


def is_spot() -> Q:
    """A forward's price is for another date, and so makes neither a day's prices nor the curve."""
    return Q(board__in=[code for code, one in boards().items() if one.settlement_days is not None])


def past_orders() -> QuerySet[Order]:
    """Those of closed books that took them. Read `size`: an iceberg's is the part that it showed."""
    taken = Order.objects.filter(book__state=Book.State.CLOSED).exclude(state=Order.State.REFUSED)
    return taken.annotate(size=Least(F("quantity"), Coalesce("display", "quantity")))


def latest_day() -> date:
    """The last on which something traded."""
    at = published().order_by("-pk").values_list("traded_at", flat=True).first()
    return at.astimezone(clock.zone()).date() if at else clock.today()
