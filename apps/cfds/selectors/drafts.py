"""A CFD's terms as someone writes them, checked. The preview and the services share this."""

from collections.abc import Iterator
from typing import TypeVar

from apps.cfds.models.contracts import CfdTerms
from apps.cfds.rules import terms
from apps.cfds.selectors import cases
from apps.cfds.selectors.standing import Appraiser
from apps.core import clock
from apps.core.rules.dates import FIRST_YEAR, LAST_YEAR
from apps.core.rules.refusals import Problem, Refusal, refuse_any
from apps.core.rules.words import fold
from apps.facilities.rules import amount_problems, rate_problems
from apps.rulebook.selectors import calendar

T = TypeVar("T", bound=CfdTerms)


def priced(draft: T) -> T:
    """With its currency and collateral, by the rules of the day of the deal."""
    if not FIRST_YEAR < draft.traded_at.year < LAST_YEAR:
        raise Refusal("bad_moment", "The deal cannot be later than its report.", "traded_at")
    rules, dates = (
        cases.rules_on(draft.traded_on),
        (draft.traded_on, draft.starts_on, draft.delivery_on),
    )
    refuse_any([*terms.date_problems(draft.kind, *dates, rules, calendar()), *_problems(draft)])
    draft.currency = terms.notional_currency(draft.kind, clock.exchange().currency)
    draft.margin_pct = terms.margin_pct(draft.kind, *dates, rules)
    known = {fold(name): name for name in cases.reference_rates()}
    draft.reference = known.get(
        fold(draft.reference), " ".join(draft.reference.upper().split())[:40]
    )
    return draft


def _problems(draft: CfdTerms) -> Iterator[Problem]:
    yield from amount_problems(draft.notional, "size")
    if draft.is_of_currency:
        usual = Appraiser().rate(terms.FOREIGN[draft.kind], clock.exchange().currency)
        yield from rate_problems(draft.price, usual)
    elif not 0 <= draft.price <= 100:
        yield Problem("bad_rate", "It must lie between 0%% and 100%%.", "price")
    if bool(draft.reference) != (draft.kind in terms.ON_A_REFERENCE):
        yield Problem(
            "bad_reference",
            "A contract on a reference rate names it, and no other type does.",
            "reference",
        )
