"""Works out a day's marks from its inputs (Reglas, Gestión de Garantías sections 2 to 7)."""

import json
from collections import defaultdict
from dataclasses import asdict
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from dateutil.relativedelta import relativedelta
from django.db.models import Min

from apps.core import clock
from apps.core.rules.money import ZERO, rounded
from apps.emissions.models import Emission
from apps.emissions.rules.terms import Kind
from apps.emissions.selectors import listed
from apps.marketdata.models import Rate
from apps.pricing.rules.daycount import days_between
from apps.rulebook.selectors import rulebook
from apps.trading.selectors.today import Today
from apps.valuation.models import Mark, Valuation
from apps.valuation.rules import haircuts, liquidity, vector
from apps.valuation.rules.vector import Source
from apps.valuation.selectors import activity
from apps.valuation.selectors.grades import Grades

_EQUITY_GROUPS = {Kind.SHARE: haircuts.SHARES, Kind.FUND: haircuts.FUNDS}


def valued(day: date) -> list[Emission]:
    """Every live security that can be collateral."""
    alive = listed().exclude(maturity__lte=day).exclude(state=Emission.State.DELISTED)
    return list(alive.exclude(segment=Emission.Segment.RESTRICTED).order_by("pk"))


class Report:
    """Reads each source once for all the securities."""

    def __init__(self, valuation: Valuation) -> None:
        self.valuation, self.day = valuation, valuation.day
        self.today = today = Today(self.day)
        self.rules, self.grades = today.rules("valuation"), Grades(today)
        self.emissions = valued(self.day)
        self.sent: dict[str, dict[str, str]] = defaultdict(dict)
        for one in valuation.vectors.select_related("vendor").order_by("pk"):
            for code, price in one.prices.items():
                self.sent[code][one.vendor.code] = price
        self.references = activity.references(today, self.emissions)
        self.placed = activity.placements(self.day)
        earlier = Mark.objects.filter(day__lt=self.day, state=Mark.State.CURRENT).defer("inputs")
        self.first_marked = dict(earlier.values_list("emission").annotate(Min("day")).order_by())
        self.window = self.day - timedelta(days=self.rules.count("volatility_days") - 1)
        self.history: dict[int, list[Mark]] = defaultdict(list)
        for mark in earlier.filter(day__gte=min(self.window, self.day.replace(day=1))).order_by(
            "day"
        ):
            self.history[mark.emission_id].append(mark)
        months = relativedelta(months=self.rules.count("liquidity_months"))
        self.traded = activity.traded(self.day - months + timedelta(days=1), self.day)
        self.ranked = self._rank()
        self.fx_cv = {code: self._fx_variation(code) for code in rulebook().currencies[1:]}

    def marks(self) -> list[Mark]:
        return [self._mark(emission) for emission in self.emissions]

    def _mark(self, emission: Emission) -> Mark:
        mark = Mark(valuation=self.valuation, emission=emission, day=self.day, inputs={})
        if bond := emission.terms.bond():
            mark.days = days_between(self.day, bond.maturity, bond.basis)
        self._price(mark)
        self._adjust(mark)
        self._cut(mark)
        mark.inputs = json.loads(json.dumps(mark.inputs, default=str))
        return mark

    def _price(self, mark: Mark) -> None:
        sent, reference = self.sent[mark.emission.code], self.references.get(mark.emission_id)
        last = next((one for one in reversed(self.history[mark.emission_id]) if one.price), None)
        placed = self.placed.get(mark.emission_id)
        oldest = self.today.calendar.add(self.day, -self.rules.count("carry_days"))
        mark.inputs |= {"vendors": sent, "reference": reference, "before": last and last.price}
        mark.source = Source.MISSING
        if found := vector.minimum(
            [*map(Decimal, sent.values())], reference, self.rules.figure("tolerance_pct")
        ):
            (mark.price, mark.source), mark.priced_on = found, self.day
        elif (
            placed
            and self.day <= placed.settles_on
            and not (last and last.priced_on and last.priced_on > placed.last_on)
        ):
            mark.price, mark.source, mark.priced_on = placed.average, Source.AUCTION, placed.last_on
        elif last and last.priced_on and last.priced_on >= oldest:
            mark.price, mark.source, mark.priced_on = last.price, Source.CARRIED, last.priced_on

    def _rank(self) -> dict[int, liquidity.Ranked]:
        figure = self.rules.figure
        parts = tuple(figure(f"{part}_weight_pct") for part in liquidity.Activity._fields)
        weights = liquidity.Weights(
            parts, figure("family_weight_pct"), figure("least_presence_pct")
        )
        indexed = (one for one in self.emissions if one.segment not in Emission.UNREGISTERED)
        return liquidity.rank(
            {one.pk: (self._family(one), self.traded[one.pk]) for one in indexed}, weights
        )

    def _family(self, emission: Emission) -> str:
        if emission.maturity is None:
            return str(emission.kind)
        if emission.segment == Emission.Segment.INDIVIDUAL:
            return "certificate"
        return "sovereign" if emission.issuer.is_sovereign else "corporate"

    def _adjust(self, mark: Mark) -> None:
        """The class of the month's first valuation holds all month."""
        ranked, month = self.ranked.get(mark.emission_id), self.day.replace(day=1)
        mark.index = ranked.index if ranked else None
        mark.liquidity_today = ranked.liquidity if ranked else liquidity.Liquidity.MINIMAL
        first = next((one for one in self.history[mark.emission_id] if one.day >= month), mark)
        mark.liquidity, mark.exemption = first.liquidity_today, self._exemption(mark.emission)
        is_raised = mark.liquidity == liquidity.Liquidity.HIGH  # a parameter is never negative
        factor = (
            ZERO
            if mark.exemption
            else self.rules.figure(f"{mark.liquidity}_liquidity_pct") * (-1 if is_raised else 1)
        )
        by_pct = vector.adjustment_pct(
            factor, mark.days, max(int(self.rules.figure("full_adjustment_days")), 1)
        )
        mark.adjusted = None if mark.price is None else vector.adjusted(mark.price, by_pct)
        mark.inputs |= {
            "family": self._family(mark.emission),
            "activity": self.traded[mark.emission_id],
            "ranked": ranked and asdict(ranked),
            "fixed_on": first.day,
            "factor_pct": factor,
            "adjustment_pct": rounded(by_pct, 10),
        }

    def _exemption(self, emission: Emission) -> str:
        if (
            emission.segment in Emission.UNREGISTERED
            or self.grades.profile(emission.issuer).is_foreign
        ):
            return "international"
        if self.grades.is_market_made(emission):
            return "market_made"
        placed = self.placed.get(emission.pk)
        # One that was issued long before its first auction here was first placed elsewhere.
        grace = relativedelta(months=self.rules.count("grace_months"))
        first = (
            placed.first_on
            if placed and placed.first_on < emission.issue_date + grace
            else emission.issue_date
        )
        return (
            "new"
            if first + grace > self.today.calendar.on_or_after(self.day.replace(day=1))
            else ""
        )

    def _cut(self, mark: Mark) -> None:
        emission, parameters = mark.emission, self.today.parameters
        cut_off = self.grades.cut_off(emission, self.first_marked.get(emission.pk, self.day))
        verdict = self.grades.verdict(emission, cut_off)
        mark.scale, mark.group = verdict.scale, self._group(emission)
        series = [
            one.price
            for one in (*self.history[emission.pk], mark)
            if one.price and one.day >= self.window and one.priced_on == one.day
        ]
        mark.price_cv_pct = haircuts.variation_pct(series)
        cut = haircuts.haircut(parameters, mark.group, mark.scale, mark.days, mark.price_cv_pct)
        mark.performance_pct, mark.margin_pct = cut.performance, cut.margin
        others = [code for code in rulebook().currencies if code != emission.currency]
        variations = (
            {}
            if mark.group == haircuts.UNREGISTERED
            else {code: self._pair(emission.currency, code) for code in others}
        )
        mark.fx_pct = {
            code: str(haircuts.fx_add_on(parameters, cv)) for code, cv in variations.items()
        }
        inputs: dict[str, Any] = {
            "cut_off": cut_off,
            "rating": asdict(verdict),
            "prices_seen": len(series),
        }
        mark.inputs |= inputs | {"fx_cv_pct": variations}

    def _group(self, emission: Emission) -> int:
        if emission.segment == Emission.Segment.INTERNATIONAL:
            return haircuts.UNREGISTERED
        return _EQUITY_GROUPS.get(Kind(emission.kind)) or self.grades.profile(emission.issuer).group

    def _fx_variation(self, code: str) -> Decimal | None:
        rates = Rate.objects.filter(code=code, day__range=(self.window, self.day))
        return haircuts.variation_pct(list(rates.values_list("sell", flat=True)))

    def _pair(self, one: str, other: str) -> Decimal | None:
        """A currency's series against the local one also serves against an index. No other pair has one."""
        foreign = {one, other} - {clock.exchange().currency, *rulebook().indices}
        return self.fx_cv[foreign.pop()] if len(foreign) == 1 else None
