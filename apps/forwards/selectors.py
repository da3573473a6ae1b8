"""Every user sees a forward's figures, and only its two firms and staff see whose it is."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction

from django.db.models import Case, Q, QuerySet, Value, When
from django_stubs_ext import StrOrPromise

from apps.core import clock
from apps.core.actors import Actor, Role
from apps.core.rules.money import ZERO, rounded
from apps.facilities.models import FxLicence
from apps.facilities.selectors import licensed
from apps.forwards.models import FxForward
from apps.participants.models import User
from apps.trading.selectors.today import Today

# The longest term of each band, in days.
TERMS = (30, 90, 180, 360)


def forwards(viewer: Actor) -> QuerySet[FxForward]:
    """Pages and the API show `buyer_code` and `seller_code`, never the firms."""
    own = viewer.firm_id or 0
    inside = Q(pk__isnull=not viewer.sees_all) | Q(buyer_id=own) | Q(seller_id=own)
    rows = FxForward.objects.annotate(
        buyer_code=Case(When(inside, "buyer__code"), default=Value("")),
        seller_code=Case(When(inside, "seller__code"), default=Value("")),
    )
    return rows.order_by("-pk") if viewer.sees_all or viewer.user_id else rows.none()


def operators(viewer: Actor) -> QuerySet[User]:
    """Those to whom a registration can be sent. Only an intermediary is shown them."""
    firms = licensed(FxLicence.Kind.DERIVATIVES)
    rows = User.objects.active().filter(firm__in=firms, roles__contains=[Role.TRADER])
    rows = rows.exclude(firm_id=viewer.firm_id or 0).order_by("firm__name", "name")
    return rows if firms.filter(pk=viewer.firm_id or 0).exists() else rows.none()


def last_moment(agreed_at: datetime, today: Today) -> datetime:
    """Days that are not business days do not count towards the hours allowed."""
    left = timedelta(hours=today.rules("forwards").count("late_hours"))
    moment = agreed_at.astimezone(clock.zone())
    while True:
        midnight = clock.at(moment.date() + timedelta(days=1), time.min)
        if today.calendar.is_business_day(moment.date()):
            if moment + left <= midnight:
                return moment + left
            left -= midnight - moment
        moment = midnight


@dataclass
class Aggregate:
    """`last_day` is empty for the longest band."""

    day: date
    kind: str
    first_day: int
    last_day: int | None
    is_provisional: bool
    forwards: int = 0
    notional: Decimal = ZERO
    cash: Decimal = ZERO

    @property
    def price(self) -> Decimal:
        """Weighted by notional."""
        return rounded(Fraction(self.cash) / Fraction(self.notional), 4)

    @property
    def kind_label(self) -> StrOrPromise:
        return FxForward.Kind(self.kind).label


def aggregates(first: date, last: date) -> list[Aggregate]:
    """By the day of the deal, latest first. A day is provisional while one of its deals could still come."""
    today, found = Today(), dict[tuple[date, str, int], Aggregate]()
    rows = FxForward.objects.exclude(state=FxForward.State.ANNULLED).filter(
        agreed_at__range=(clock.at(first, time.min), clock.at(last, time.max))
    )
    for agreed_at, kind, value_date, notional, price in rows.values_list(
        "agreed_at", "kind", "value_date", "notional", "price"
    ):
        day = agreed_at.astimezone(clock.zone()).date()
        band = bisect_left(TERMS, (value_date - day).days)
        if (day, kind, band) not in found:
            is_open = today.now <= last_moment(clock.at(day, time.max), today)
            found[day, kind, band] = Aggregate(
                day, kind, (0, *TERMS)[band] + 1, (*TERMS, None)[band], is_open
            )
        total = found[day, kind, band]
        total.forwards += 1
        total.notional += notional
        total.cash += notional * price
    return sorted(found.values(), key=lambda one: (-one.day.toordinal(), one.kind, one.first_day))
