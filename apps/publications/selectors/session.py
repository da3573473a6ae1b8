"""A day of the market, and a security's days."""

from datetime import date, time
from decimal import Decimal
from typing import Any

from django.db.models import Count, F, Max, Min, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import TruncDate
from django.utils.translation import gettext_lazy as _

from apps.auctions.models import Auction
from apps.auctions.selectors.auctions import auctions
from apps.contracts.models import Contract
from apps.core import clock, wording
from apps.core.actors import PUBLIC
from apps.core.grids import Column, Grid, Named
from apps.core.rules.money import rounded
from apps.emissions.models import Emission
from apps.publications.selectors import columns as c
from apps.publications.selectors import record
from apps.trading.models import Trade

_AUCTIONS_SHOWN = 30
_SPOT_ONLY = _("Prices are clean, and of spot trades alone. Volumes include forwards.")
_PRICES = (
    *(c.figure("last", _("Last")), c.YIELD, c.figure("low", _("Low price"))),
    *(c.figure("high", _("High price")), c.figure("average", _("Weighted average"))),
    *(c.COUNT, c.QUANTITY, c.AMOUNT),
)


def volumes(day: date) -> Grid:
    own = record.published().filter(record.between("traded_at", day, day))
    totals = own.values_list("kind", "venue", "currency").annotate(Count("pk"), Sum("amount"))
    kinds = dict(Contract.Kind.choices)
    rows = [
        (Named(kind, kinds.get(kind, kind)), venue, count, amount, currency)
        for kind, venue, currency, count, amount in totals.order_by("kind", "venue", "currency")
    ]
    heads = (Column("market", _("Market")), Column("venue", _("Venue")))
    return Grid(_("Volume by market"), (*heads, c.COUNT, c.AMOUNT, c.CURRENCY), rows)


def _summed(trades: QuerySet[Any], key: str) -> dict[Any, tuple[Any, ...]]:
    """The columns of `_PRICES` and the currency, for each value of `key`."""
    spot = record.is_spot()
    latest = trades.filter(spot).order_by(key, "-at", "-pk").distinct(key)
    last = {
        one: rest
        for one, *rest in latest.values_list(key, "contract__price", "contract__yield_pct")
    }
    totals = trades.values_list(key).annotate(
        low=Min("contract__price", filter=spot),
        high=Max("contract__price", filter=spot),
        paid=Sum(F("contract__price") * F("contract__quantity"), filter=spot),
        spot=Sum("contract__quantity", filter=spot),
        count=Count("pk"),
        size=Sum("contract__quantity"),
        cash=Sum("contract__amount"),
        unit=Max("contract__currency"),
    )
    return {
        one: (*map(c.short, (*last.get(one, (None, None)), low, high, size and paid / size)), *rest)
        for one, low, high, paid, size, *rest in totals.order_by()
    }


def prices(day: date) -> Grid:
    """The change is from the last spot trade of an earlier day."""
    found = _summed(record.trades().filter(record.between("at", day, day)), "emission")
    earlier = record.trades().filter(record.is_spot(), at__lt=clock.at(day, time.min))
    before = (
        earlier.filter(emission=OuterRef("pk")).order_by("-at", "-pk").values("contract__price")
    )
    rows = []
    for one in record.securities().filter(pk__any=found).annotate(before=Subquery(before[:1])):
        last, *rest = found[one.pk]
        rows.append((c.security(one), last, _change(c.short(one.before), last), *rest))
    change = Column("change_pct", _("Change (%)"), _signed)
    columns = (c.SECURITY, _PRICES[0], change, *_PRICES[1:], c.CURRENCY)
    return Grid(_("Secondary market"), columns, rows, _SPOT_ONLY)


def _change(before: Decimal | None, last: Decimal | None) -> Decimal | None:
    return rounded(100 * (last - before) / before, 2) if before and last else None


def _signed(value: Decimal) -> str:
    return f"{'+' if value > 0 else ''}{wording.money(value)}"


def history(emission: Emission, first: date | None) -> Grid:
    """Newest first."""
    own: QuerySet[Trade] = record.trades().filter(
        record.between("at", first, None), emission=emission
    )
    found = _summed(own.annotate(day=TruncDate("at", tzinfo=clock.zone())), "day")
    rows = [(day, *found[day]) for day in sorted(found, reverse=True)]
    return Grid(_("Prices and volumes"), (c.DAY, *_PRICES, c.CURRENCY), rows, _SPOT_ONLY)


def _auction(auction: Auction) -> Named:
    return Named(auction.pk, auction, auction.get_absolute_url())


def _public_auctions() -> QuerySet[Auction]:
    return auctions(PUBLIC).prefetch_related(None).filter(emission__in=record.securities())


_AUCTION, _OFFERED = (
    Column("auction", _("Auction")),
    Column("offered", _("Offered"), wording.number),
)
_QUOTE, _UNIT = Column("quote", _("Bids are by")), Column("unit", _("Unit"))


def calendar() -> Grid:
    coming = _public_auctions().exclude(state__in=Auction.UNSEALED)
    running = coming.filter(state__in=(*Auction.RUNNING, Auction.State.ALLOTTED))
    rows = [
        (
            *(_auction(one), one.day, f"{one.opens:%H:%M}–{one.bids_until:%H:%M}"),
            *(
                Named(one.quote, one.get_quote_display()),
                one.amount,
                str(one.unit),
                one.settlement_date,
            ),
        )
        for one in running.order_by("day", "opens", "pk")
    ]
    hours, settles = Column("hours", _("Subscription")), Column("settles_on", _("Settles"))
    return Grid(
        _("Auction calendar"), (_AUCTION, c.DAY, hours, _QUOTE, _OFFERED, _UNIT, settles), rows
    )


def results(*, day: date | None = None, emission: Emission | None = None) -> Grid:
    """Only an auction that has closed has any."""
    over = _public_auctions().filter(state__in=Auction.UNSEALED)
    chosen = (
        over.filter(allotment_day=day) if day else over.filter(emission=emission)[:_AUCTIONS_SHOWN]
    )
    rows = [
        (
            *(
                _auction(one),
                one.allotment_day,
                one.amount,
                one.demand,
                one.allotted,
                str(one.unit),
            ),
            *(
                Named(one.quote, one.get_quote_display()),
                c.short(one.cut_off),
                c.short(one.average),
            ),
        )
        for one in chosen
    ]
    columns = (
        *(_AUCTION, c.DAY, _OFFERED, Column("demand", _("Total bid"), wording.number)),
        *(Column("allotted", _("Allotted"), wording.number), _UNIT, _QUOTE),
        *(c.figure("cut_off", _("Cut-off")), c.figure("average", _("Weighted average"))),
    )
    return Grid(_("Auction results"), columns, rows)
