"""A firm's whole collateral against its whole position, in dollars (Reglas, CFD section 11)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.db.models import F, OuterRef, Q, QuerySet, Subquery, Sum

from apps.cfds.models import Cfd, CfdDay, CfdGuarantee, CfdMovement
from apps.cfds.rules import terms
from apps.cfds.selectors import cases
from apps.core.actors import Actor
from apps.core.rules.money import ZERO, cents
from apps.core.rules.refusals import Refusal
from apps.emissions.models import Emission
from apps.emissions.selectors import listed
from apps.issuers.models import Issuer
from apps.margins.models import Collateral, MarginCall, Reading
from apps.marketdata.selectors import conversion
from apps.pricing.rules.valuation import Quote, value
from apps.rulebook.selectors import rulebook
from apps.trading.selectors import desk
from apps.trading.selectors.today import Today
from apps.valuation.models import Mark


def guarantees(viewer: Actor) -> QuerySet[CfdGuarantee]:
    """Each with its latest evening's figures."""
    latest = Reading.objects.filter(cover=OuterRef("cover")).order_by("-day")[:1]
    rows = CfdGuarantee.objects.select_related("firm", "cover").annotate(
        valued_on=Subquery(latest.values("day")),
        required=Subquery(latest.values("owed")),
        balance=Subquery(latest.values(balance=F("lendable") - F("owed"))),
    )
    return rows.filter(cases.own(viewer, "firm_id")).order_by("firm__code")


def movements(viewer: Actor) -> QuerySet[CfdMovement]:
    rows = CfdMovement.objects.select_related(
        "firm", "emission__issuer__firm", "account", "signed_by"
    )
    return rows.filter(cases.own(viewer, "firm_id")).order_by("-pk")


def days(viewer: Actor) -> QuerySet[CfdDay]:
    rows = CfdDay.objects.order_by("-day")
    return rows if viewer.sees_all else rows.none()


def public_debt() -> QuerySet[Emission]:
    """The securities that are taken."""
    return desk.tradable(Emission.Segment.STANDARD).filter(
        issuer__sector=Issuer.Sector.PUBLIC, maturity__isnull=False, state=Emission.State.ADMITTED
    )


class Held(NamedTuple):
    """One asset, over all its lots. With no `value`, it has no price or no rate."""

    asset: str
    emission: Emission | None
    quantity: Decimal
    price: Decimal | None
    value: Decimal | None
    counted: Decimal | None


class Exposure(NamedTuple):
    """A crossed deal is two of the firm's sides."""

    cfd: Cfd
    sides: int
    required: Decimal | None


def _total(amounts: Iterable[Decimal | None]) -> Decimal:
    return sum(filter(None, amounts), ZERO)


@dataclass(frozen=True)
class Standing:
    """`coming` is cash that a settlement sheet has yet to bring."""

    currency: str
    held: list[Held]
    exposures: list[Exposure]
    coming: Decimal

    @property
    def value(self) -> Decimal:
        return _total(one.value for one in self.held)

    @property
    def counted(self) -> Decimal:
        return _total(one.counted for one in self.held)

    @property
    def required(self) -> Decimal:
        return _total(one.required for one in self.exposures)

    @property
    def balance(self) -> Decimal:
        return self.counted - self.required

    @property
    def lacking(self) -> Decimal:
        return max(-self.balance - self.coming, ZERO)

    @property
    def knows_required(self) -> bool:
        return all(one.required is not None for one in self.exposures)

    @property
    def is_priced(self) -> bool:
        return self.knows_required and all(one.value is not None for one in self.held)

    @property
    def is_covered(self) -> bool:
        """Whatever the securities that lack a price are worth."""
        return self.knows_required and self.balance >= 0


class Appraiser:
    """At the newest vector, of today or of the business day before. Nothing missing is read as zero."""

    def __init__(self) -> None:
        self.today, self.currency = Today(), rulebook().tariff_currency
        self._rates: dict[tuple[str, str], Fraction | None] = {}

    def rate(self, unit: str, currency: str = "") -> Fraction | None:
        pair, day = (unit, currency or self.currency), self.today.day
        if pair not in self._rates:
            age = self.today.parameters.count("fees.rate_max_age_days")
            try:
                self._rates[pair] = conversion(
                    *pair, trade_date=day, settlement_date=day, max_age_days=age
                )
            except Refusal:
                self._rates[pair] = None
        return self._rates[pair]

    def price(self, emission: Emission) -> Decimal | None:
        recent = self.today.calendar.add(self.today.day, -1), self.today.day
        marks = Mark.objects.filter(emission=emission, state=Mark.State.CURRENT, day__range=recent)
        return marks.order_by("-day").values_list("price", flat=True).first()

    def held(self, asset: str, emission: Emission | None, quantity: Decimal) -> Held:
        unit, price, haircut_pct = self.rate(emission.currency if emission else asset), None, ZERO
        if emission:
            bond, price, day = emission.terms.bond(), self.price(emission), self.today.day
            is_alive = bond and day < bond.maturity
            unit = (
                unit * value(bond, day, Quote.PRICE, price).per_unit
                if unit and price and is_alive
                else None
            )
            haircut_pct = self.today.rules("CFD").figure("haircut_pct")
        if unit is None:
            return Held(asset, emission, quantity, price, None, None)
        figures = cents(Fraction(quantity) * unit), terms.counted(quantity, unit, haircut_pct)
        return Held(asset, emission, quantity, price, *figures)

    def standing(self, guarantee: CfdGuarantee) -> Standing:
        lots = Collateral.objects.filter(cover_id=guarantee.cover_id)
        totals = list(
            lots.values_list("asset", "emission").annotate(Sum("quantity")).order_by("asset")
        )
        emissions = listed().in_bulk([pk for _asset, pk, _quantity in totals if pk])
        held = [self.held(asset, emissions.get(pk), quantity) for asset, pk, quantity in totals]
        debited = MarginCall.objects.filter(
            cover_id=guarantee.cover_id, state=MarginCall.State.DEBITED
        )
        asked = guarantee.movements.filter(
            state=CfdMovement.State.PENDING, direction=CfdMovement.Direction.IN
        )
        cash = [
            *debited.values_list("currency", "outstanding"),
            *asked.values_list("asset", "amount"),
        ]
        coming = _total(self.held(currency, None, amount).counted for currency, amount in cash)
        return Standing(self.currency, held, list(self._exposures(guarantee.firm_id)), coming)

    def _exposures(self, firm_id: int) -> Iterator[Exposure]:
        """By the clock, whether or not the tick has released a delivered one yet."""
        states = (Cfd.State.RUNNING, Cfd.State.DUE, Cfd.State.DEFAULTED)
        rows = Cfd.objects.filter(Q(buyer_id=firm_id) | Q(seller_id=firm_id), state__in=states)
        for cfd in rows.order_by("delivery_on", "pk"):
            is_over = (
                cfd.delivery_on < self.today.day and cases.default_deadline(cfd) <= self.today.now
            )
            if cfd.state == Cfd.State.DEFAULTED or not is_over:
                sides, rate = 1 + cfd.is_crossed, self.rate(cfd.currency)
                yield Exposure(
                    cfd, sides, cents(Fraction(cfd.margin) * sides * rate) if rate else None
                )
