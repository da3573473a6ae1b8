"""Which ratings count on a day, and the class that they give each security."""

from collections import defaultdict
from datetime import date
from functools import cache

from apps.emissions.models import Emission
from apps.issuers.models import Issuer
from apps.rulebook.selectors import rulebook
from apps.trading.selectors.today import Today
from apps.valuation.models import Profile, Rating
from apps.valuation.rules import ratings
from apps.valuation.rules.ratings import Grade, Ground, Known, Verdict

_ByOwner = dict[int, dict[int | None, list[Grade]]]  # by issuer, then by emission or none


class Grades:
    def __init__(self, today: Today) -> None:
        self.today = today
        rows = Profile.objects.filter(since__lte=today.day).prefetch_related("market_made")
        self._profiles = {profile.issuer_id: profile for profile in rows.order_by("pk")}
        self._as_of = cache(_published_by)

    def profile(self, issuer: Issuer) -> Profile:
        return self._profiles.get(issuer.pk) or Profile.by_default(issuer, self.today.day)

    def is_market_made(self, emission: Emission) -> bool:
        profile = self._profiles.get(emission.issuer_id)
        return profile is not None and emission in profile.market_made.all()

    def period(self, emission: Emission) -> date:
        """The first day of the month that a rating holds for or, for a foreign issuer, of the half-year."""
        day, rules = self.today.day, self.today.rules("valuation")
        months = (
            max(rules.count("foreign_rating_months"), 1)
            if self.profile(emission.issuer).is_foreign
            else 1
        )
        return date(day.year, day.month - (day.month - 1) % months, 1)

    def cut_off(self, emission: Emission, first_marked: date) -> date:
        """A security that is new in the period takes the latest rating."""
        period, calendar = self.period(emission), self.today.calendar
        if first_marked >= period:
            return self.today.day
        return calendar.add(
            calendar.on_or_after(period), -self.today.rules("valuation").count("rating_notice_days")
        )

    def verdict(self, emission: Emission, cut_off: date) -> Verdict:
        if emission.segment == Emission.Segment.INTERNATIONAL:
            return Verdict(ratings.UNRATED, Ground.UNREGISTERED)
        known, profile = self._as_of(cut_off), self.profile(emission.issuer)
        family = {emission.issuer_id} | {
            pk
            for pk, other in self._profiles.items()
            if profile.economic_group
            and other.economic_group.casefold() == profile.economic_group.casefold()
        }
        treasury = known[profile.treasury_id] if profile.treasury_id else {}
        return ratings.classify(
            rulebook().ratings,
            Known(
                own=known[emission.issuer_id][emission.pk],
                issuer=known[emission.issuer_id][None],
                treasury=treasury.get(None)
                or [grade for grades in treasury.values() for grade in grades],
                related=[
                    grade
                    for pk in sorted(family)
                    for grades in known[pk].values()
                    for grade in grades
                ],
            ),
            is_debt=emission.maturity is not None,
            is_individual=emission.segment == Emission.Segment.INDIVIDUAL,
            in_own_currency=emission.currency == profile.own_currency,
            notches=self.today.rules("valuation").count("central_bank_notches"),
        )


def _published_by(day: date) -> _ByOwner:
    """Each agency's latest grade of each security and issuer, unless that one withdraws it."""
    rows = Rating.objects.filter(published_on__lte=day).select_related(
        "issuer__firm", "emission__issuer__firm"
    )
    latest = {
        (one.issuer_id, one.emission_id, one.agency): one
        for one in rows.order_by("published_on", "pk")
    }
    found: _ByOwner = defaultdict(lambda: defaultdict(list))
    for one in latest.values():
        if one.scale != ratings.UNRATED:
            name = str(one.emission or one.issuer.firm.code)
            grade = Grade(name, one.agency, one.kind, one.symbol, one.scale, one.published_on)
            found[one.issuer_id][one.emission_id].append(grade)
    return found
