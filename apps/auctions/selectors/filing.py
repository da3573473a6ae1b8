"""Whether a filing meets the rules (Reglas, LICI sections 1 to 7), for its preview and its service."""

from collections.abc import Collection, Iterator
from decimal import Decimal

from apps.auctions.models import Auction
from apps.auctions.rules import bidding, timetable
from apps.auctions.selectors import auctions, figures
from apps.billing.rules import placement_commission
from apps.core import clock
from apps.core.rules.refusals import Conflict, Problem, Refusal, refuse_any
from apps.emissions.selectors import require_admitted
from apps.participants.models import Firm
from apps.pricing.rules.daycount import days_between
from apps.pricing.rules.valuation import Quote, tradable_value
from apps.rulebook import selectors as rulebook

MAX_COMMISSION_PCT = 10


def complete(draft: Auction, participants: Collection[Firm]) -> None:
    """Fill in what follows from the filing, and refuse it for every rule that it breaks."""
    emission, now, calendar = draft.emission, clock.now(), rulebook.calendar()
    draft.venue, draft.allotment_day = auctions.venue(), draft.allotment_day or draft.day
    parameters, hours = rulebook.parameters(draft.day), auctions.hours(draft.day)
    if not parameters.flag(f"{draft.venue}.enabled"):
        raise Conflict("venue_off", "The %(venue)s venue is switched off.", venue=draft.venue)
    require_admitted(emission)
    if draft.settlement_days > (longest := parameters.count(f"{draft.venue}.max_settlement_days")):
        raise Refusal(
            "settlement_term",
            "The longest term is %(days)s business days.",
            "settlement_days",
            days=longest,
        )
    draft.firm_id, draft.representative_id = emission.firm_id, emission.representative_id
    draft.settlement_date = calendar.add(draft.allotment_day, draft.settlement_days)
    draft.announce_by = timetable.announce_by(draft.day, hours, calendar).replace(
        tzinfo=clock.zone()
    )
    draft.quote = bidding.quote_for(
        emission.terms.bond(), parameters.count(f"{draft.venue}.yield_quote_max_days")
    )
    is_currency = emission.currency in rulebook.rulebook().currencies
    draft.currency = draft.currency or (
        emission.currency if is_currency else clock.exchange().currency
    )
    if draft.commission == Auction.Commission.NONE:
        draft.commission_pct = None
    lead_days = auctions.lead_days(emission, is_renewal=draft.is_renewal)
    refuse_any(
        [
            *emission.terms.lots.problems(draft.amount, "amount"),
            *figures.beyond_unplaced(draft, draft.amount),
            *timetable.day_problems(
                draft.timetable, now=now, lead_days=lead_days, hours=hours, calendar=calendar
            ),
            *timetable.hour_problems(draft.timetable, hours),
            *_security_problems(
                draft, parameters.count(f"{draft.venue}.commercial_paper_max_days")
            ),
            *_parameter_problems(draft, participants),
        ]
    )


def _security_problems(draft: Auction, paper_days: int) -> Iterator[Problem]:
    emission, bond = draft.emission, draft.emission.terms.bond()
    if draft.settlement_date < emission.issue_date or (
        bond and draft.settlement_date >= bond.maturity
    ):
        yield Problem(
            "outside_life",
            "It would settle on %(day)s, before the security is issued or once it has matured.",
            "day",
            day=draft.settlement_date,
        )
    elif draft.limit is not None:
        try:
            tradable_value(bond, draft.settlement_date, Quote(draft.quote), draft.limit)
        except Refusal as refusal:
            yield from (problem.at(None, "limit") for problem in refusal.problems)
    if draft.is_renewal and not (
        bond and days_between(emission.issue_date, bond.maturity, bond.basis) <= paper_days
    ):
        yield Problem(
            "not_paper",
            "Commercial paper is debt of at most %(days)s days.",
            "is_renewal",
            days=paper_days,
        )
    if draft.commission == Auction.Commission.ANNUALISED and bond is None:
        yield Problem(
            "no_term", "Shares and fund units have no term to annualise over.", "commission"
        )


def _parameter_problems(draft: Auction, participants: Collection[Firm]) -> Iterator[Problem]:
    if draft.method == Auction.Method.DUTCH and not draft.prorates:
        yield Problem(
            "dutch_prorates", "A Dutch auction must prorate (LICI section 13).", "prorates"
        )
    if draft.is_single_price and draft.limit is None:
        yield Problem("required", "Give the single price or yield.", "limit")
    rate = draft.commission_pct or Decimal(0)
    in_all_pct = placement_commission(Decimal(100), rate, draft.commission_days)
    if draft.commission != Auction.Commission.NONE and (
        rate <= 0 or max(rate, in_all_pct) > MAX_COMMISSION_PCT
    ):
        yield Problem(
            "bad_commission",
            "The commission must be more than 0%% and come to at most %(most)s%% of the cash amount.",
            "commission_pct",
            most=MAX_COMMISSION_PCT,
        )
    if not draft.is_open and any(firm.kind != Firm.Kind.BROKER for firm in participants):
        yield Problem(
            "closed_auction",
            "Only member firms bid in a closed auction (LICI section 3).",
            "participants",
        )
