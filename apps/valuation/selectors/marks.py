"""The published valuations. They are public, except each vendor's own prices."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from django.db.models import QuerySet

from apps.core.actors import Actor
from apps.core.rules.refusals import Conflict
from apps.emissions.models import Emission
from apps.participants.models import Firm
from apps.pricing.rules.bonds import accrued_pct
from apps.rulebook.selectors import calendar
from apps.valuation.models import Mark, Profile, Rating, Valuation, Vector


def valuations(viewer: Actor) -> QuerySet[Valuation]:
    return Valuation.objects.order_by("-day")


def marks(viewer: Actor) -> QuerySet[Mark]:
    rows = Mark.objects.select_related("emission__issuer__firm", "valuation")
    return rows.order_by("-day", "emission__issuer__firm__code", "emission__series")


def vectors(viewer: Actor) -> QuerySet[Vector]:
    rows = Vector.objects.select_related("vendor", "valuation", "user").order_by("-pk")
    return rows if viewer.sees_all else rows.filter(vendor_id=viewer.firm_id or 0)


def ratings() -> QuerySet[Rating]:
    return Rating.objects.select_related("issuer__firm", "emission__issuer__firm").order_by("-pk")


def profiles() -> QuerySet[Profile]:
    return Profile.objects.select_related("issuer__firm", "treasury__firm").order_by("-pk")


def vendors() -> QuerySet[Firm]:
    return Firm.objects.filter(kind=Firm.Kind.VENDOR, state=Firm.State.ACTIVE).order_by("code")


def vendors_prices(viewer: Actor, mark: Mark) -> dict[str, str]:
    """A price is its vendor's stock in trade: neither the public nor a rival is shown it."""
    sent: dict[str, str] = mark.inputs["vendors"]
    if viewer.firm_kind != Firm.Kind.VENDOR:
        return sent if viewer.user_id or viewer.sees_all else {}
    own = Firm.objects.get(pk=viewer.firm_id or 0).code
    return {code: price for code, price in sent.items() if code == own}


@dataclass(frozen=True)
class Appraisal:
    """`per_unit` is what one of the quantity is worth, with accrued interest, in the security's unit."""

    mark: Mark
    per_unit: Fraction


def in_force(day: date) -> QuerySet[Mark]:
    """Those of the business day before, and no older: a stale price is a missing one."""
    rows = Mark.objects.filter(day=calendar().add(day, -1), state=Mark.State.CURRENT)
    return rows.select_related("emission__issuer__firm").defer("inputs")


def appraisals(emissions: Iterable[int], day: date, settlement: date) -> dict[int, Appraisal]:
    """By emission. One with no price, or that has matured by `settlement`, is left out."""
    found = {}
    for mark in in_force(day).filter(emission__in=list(emissions), adjusted__isnull=False):
        bond = mark.emission.terms.bond()
        if mark.adjusted and not (bond and settlement >= bond.maturity):
            per_unit = Fraction(mark.adjusted)
            if bond:  # no yield is asked for: a distressed price may have none
                accrued = accrued_pct(bond, max(settlement, bond.issue or settlement))
                per_unit = (per_unit + accrued) / 100
            found[mark.emission_id] = Appraisal(mark, per_unit)
    return found


def appraisal(emission: Emission, day: date, settlement: date) -> Appraisal:
    if found := appraisals([emission.pk], day, settlement).get(emission.pk):
        return found
    raise Conflict(
        "no_price",
        "%(emission)s has no price in the valuation that holds today (Gestión de Garantías section 2).",
        "emission",
        emission=emission,
    )
