from dataclasses import dataclass
from datetime import time

from django.db.models import Q, QuerySet

from apps.core.actors import CLOCK, Actor
from apps.emissions.models import Emission
from apps.emissions.selectors import listed
from apps.facilities.models import Acceptance, CurrencyOffer, FacilitySwitch, FxLicence
from apps.issuers.models import Issuer
from apps.participants.models import Firm
from apps.rulebook.selectors import rulebook
from apps.trading.rules.boards import Board, Mechanism
from apps.trading.selectors import desk
from apps.trading.selectors.today import Today, boards

# Its offers are hidden from the firms that counterparty selection keeps apart (Reglas, FOEX 6).
FOEX = "FOEX"


def switches() -> QuerySet[FacilitySwitch]:
    return FacilitySwitch.objects.select_related("emission__issuer__firm").order_by("-pk")


def licences(viewer: Actor) -> QuerySet[FxLicence]:
    rows = FxLicence.objects.select_related("firm").order_by("-pk")
    return rows if viewer.sees_all else rows.filter(firm_id=viewer.firm_id or 0)


def licensed(kind: str) -> QuerySet[Firm]:
    held = FxLicence.objects.filter(kind=kind, state=FxLicence.State.ACTIVE)
    return Firm.objects.filter(pk__in=held.values("firm"), state=Firm.State.ACTIVE).order_by("name")


def currency_boards(venue: str = "") -> list[Board]:
    taking = [one for one in boards().values() if one.mechanism == Mechanism.TAKE]
    return [one for one in taking if venue in ("", one.venue)]


def offers(viewer: Actor) -> QuerySet[CurrencyOffer]:
    """Brokers and staff see every offer that was sent, with its firm. Its account is never shown."""
    rows = CurrencyOffer.objects.select_related("firm", "account").order_by("-pk")
    if viewer == CLOCK:
        return rows
    if viewer.is_staff:
        return rows.filter(is_sent=True)
    if viewer.firm_kind != Firm.Kind.BROKER:
        return rows.none()
    apart = Q(
        board__in=[one.code for one in currency_boards(FOEX)],
        firm__in=desk.shunning(FOEX, viewer.firm_id or 0),
    )
    return rows.filter(Q(is_sent=True) & ~apart | Q(user_id=viewer.user_id or 0))


def acceptances(viewer: Actor) -> QuerySet[Acceptance]:
    rows = Acceptance.objects.select_related("firm", "issuer__firm", "account", "emission")
    own = Q(firm_id=viewer.firm_id or 0) | Q(issuer__firm_id=viewer.firm_id or 0)
    return (rows if viewer.sees_all else rows.filter(own)).order_by("-pk")


def represented_banks(viewer: Actor) -> QuerySet[Issuer]:
    return Issuer.objects.select_related("firm").filter(
        state=Issuer.State.ADMITTED,
        sector__in=(Issuer.Sector.FINANCIAL, Issuer.Sector.PUBLIC),
        is_sovereign=False,
        representative_id=viewer.firm_id or 0,
    )


def underlyings() -> QuerySet[Emission]:
    """What LIQ can list: the government's standardised bonds in a foreign currency."""
    return desk.tradable(Emission.Segment.STANDARD).filter(
        issuer__is_sovereign=True, currency=rulebook().tariff_currency, maturity__isnull=False
    )


@dataclass(frozen=True)
class Facility:
    venue: str
    is_on: bool
    opens: time
    closes: time
    underlying: Emission | None


def facilities() -> list[Facility]:
    """As they stand today."""
    today, found = Today(), []
    for venue in FacilitySwitch.VENUES:
        hours = today.hours(venue)
        underlying = listed().filter(pk=today.designated.get(venue, 0)).first()
        is_on = today.rules(venue).flag("enabled")
        found.append(Facility(venue, is_on, hours.opens.time(), hours.closes.time(), underlying))
    return found
