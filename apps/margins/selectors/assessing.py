"""Values any number of positions in a fixed number of queries, at the prices that hold on a day."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from django.db.models import QuerySet

from apps.core import clock
from apps.core.rules.money import ZERO, percent, scaled
from apps.core.rules.refusals import Refusal
from apps.margins.models import Collateral, Cover, Debt, MarginCall
from apps.margins.rules import cover as rules
from apps.margins.selectors import eligibility
from apps.marketdata.selectors import conversion
from apps.rulebook import selectors as rulebook
from apps.valuation.models import Mark
from apps.valuation.rules.haircuts import fx_add_on
from apps.valuation.selectors import marks

_WHOLE = Decimal(100)


@dataclass(frozen=True)
class Shock:
    """By how much every price falls, and the local currency against the others."""

    prices_pct: Decimal = ZERO
    currency_pct: Decimal = ZERO


class Unit(NamedTuple):
    """One of an asset, in a position's currency. Cash has no `mark`."""

    worth: Fraction
    haircut_pct: Decimal
    margin_pct: Decimal
    mark: Mark | None = None


class Line(NamedTuple):
    """With no `unit`, the lot has no price."""

    lot: Collateral
    unit: Unit | None
    value: Decimal | None
    lendable: Decimal | None


@dataclass(slots=True)
class Assessment:
    """`callable` leaves out what is due today or tomorrow. `coming` is cash on its way from earlier calls."""

    is_called: bool
    value: Decimal = ZERO
    lendable: Decimal = ZERO
    tolerated: Decimal = ZERO
    owed: Decimal = ZERO
    callable: Decimal = ZERO
    coming: Decimal = ZERO
    is_priced: bool = True

    @property
    def balance(self) -> Decimal:
        return self.lendable - self.owed

    @property
    def lacking(self) -> Decimal:
        """What it would take to restore the whole haircut."""
        return max(self.callable - self.lendable - self.coming, ZERO)

    @property
    def call(self) -> Decimal:
        return (
            rules.call(-self.lacking, self.tolerated) if self.is_called and self.is_priced else ZERO
        )


class Assessor:
    def __init__(self, day: date | None = None, shock: Shock | None = None) -> None:
        self.day, self.shock = day or clock.today(), shock or Shock()
        self.next_day = rulebook.calendar().add(self.day, 1)
        self.parameters = rulebook.parameters(self.day)
        self.unit, self._rate = cache(self._unit), cache(self._convert)
        self._appraisals: dict[int, marks.Appraisal] = {}

    def one(self, cover: Cover, counted_by: datetime | None = None) -> Assessment:
        return self.all(Cover.objects.filter(pk=cover.pk), counted_by)[cover.pk]

    def all(
        self, covers: QuerySet[Cover], counted_by: datetime | None = None
    ) -> dict[int, Assessment]:
        """With `counted_by`, deposits that await a later window are left out."""
        ids = covers.order_by().values("pk")
        terms = {
            pk: (currency, bool(pool), haircut, margin)
            for pk, currency, pool, haircut, margin in covers.order_by().values_list(
                "pk", "currency", "pool_class", "haircut_pct", "margin_pct"
            )
        }
        found = {
            pk: Assessment(haircut is None or margin is not None)
            for pk, (*_, haircut, margin) in terms.items()
        }
        lots = Collateral.objects.filter(cover__in=ids)
        lots = lots.exclude(counts_from__gt=counted_by) if counted_by else lots
        rows = list(lots.values_list("cover", "emission", "asset", "quantity"))
        self.load({emission for _pk, emission, _asset, _quantity in rows if emission})
        for pk, emission, asset, quantity in rows:
            one = found.get(pk)
            if one and (unit := self.unit(emission, asset, *terms[pk])):
                value = scaled(quantity, unit.worth)
                one.value += value
                one.lendable += rules.lendable(value, unit.haircut_pct)
                one.tolerated += rules.tolerance(value, unit.margin_pct)
            elif one:
                one.is_priced = False
        self._add_debts(found, ids)
        return found

    def lines(self, cover: Cover) -> list[Line]:
        lots = list(
            cover.collateral.select_related("emission__issuer__firm", "account").order_by("pk")
        )
        self.load({lot.emission_id for lot in lots if lot.emission_id})
        found = []
        for lot in lots:
            terms = (cover.currency, bool(cover.pool_class), cover.haircut_pct, cover.margin_pct)
            if unit := self.unit(lot.emission_id, lot.asset, *terms):
                value = scaled(lot.quantity, unit.worth)
                found.append(Line(lot, unit, value, rules.lendable(value, unit.haircut_pct)))
            else:
                found.append(Line(lot, None, None, None))
        return found

    def load(self, emissions: set[int]) -> None:
        self._appraisals |= marks.appraisals(
            emissions - self._appraisals.keys(), self.day, self.day
        )

    def _add_debts(self, found: dict[int, Assessment], ids: QuerySet[Cover, Any]) -> None:
        found = defaultdict(
            lambda: Assessment(False), found
        )  # a position may have opened meanwhile
        debts = Debt.objects.filter(cover__in=ids).values_list(
            "cover", "principal", "rate_pct", "starts_on", "ends_on"
        )
        for pk, principal, rate_pct, starts_on, ends_on in debts:
            owed = rules.owed(
                principal, rate_pct, starts_on, max(min(self.day, ends_on), starts_on)
            )
            found[pk].owed += owed
            if not self.day <= ends_on <= self.next_day:
                found[pk].callable += owed
        debited = MarginCall.objects.filter(state=MarginCall.State.DEBITED, cover__in=ids)
        for pk, amount in debited.values_list("cover", "outstanding"):
            found[pk].coming += amount

    def _unit(
        self,
        emission: int | None,
        asset: str,
        currency: str,
        in_pool: bool,
        agreed: Decimal | None,
        margin: Decimal | None,
    ) -> Unit | None:
        """None where a price or a rate is missing: that is never read as zero."""
        if emission is None:
            rate = self._rate(asset, currency)
            haircut_pct = ZERO if asset == currency else fx_add_on(self.parameters, None)
            return Unit(rate, haircut_pct, ZERO) if rate else None
        appraisal = self._appraisals.get(emission)
        if appraisal is None or not (
            rate := self._rate(appraisal.mark.emission.currency, currency)
        ):
            return None
        mark, cut = appraisal.mark, appraisal.mark.haircut(currency)
        worth = appraisal.per_unit * rate * (1 - percent(self.shock.prices_pct))
        if in_pool and not eligibility.counts_in_pool(mark, self.next_day):
            return Unit(worth, _WHOLE, ZERO, mark)
        if agreed is not None:
            return Unit(worth, max(agreed, cut.total), margin or ZERO, mark)
        return Unit(worth, cut.total, cut.margin, mark)

    def _convert(self, unit: str, currency: str) -> Fraction | None:
        age, foreign = (
            self.parameters.count("fees.rate_max_age_days"),
            rulebook.rulebook().currencies[1:],
        )
        try:
            rate = conversion(
                unit, currency, trade_date=self.day, settlement_date=self.day, max_age_days=age
            )
        except Refusal:
            return None
        return rate * (1 - percent(self.shock.currency_pct)) ** (
            (currency in foreign) - (unit in foreign)
        )
