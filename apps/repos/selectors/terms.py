"""A repo's terms, checked and priced. Previews and services share these."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from apps.billing import selectors as billing
from apps.billing.rules import Fees, exchange_fees
from apps.core import clock
from apps.core.rules.money import cents, percent
from apps.core.rules.refusals import Conflict, Refusal, refuse_any
from apps.emissions.models import Emission
from apps.issuers.models import Issuer
from apps.margins.rules.cover import owed
from apps.margins.selectors.eligibility import pool_classes
from apps.marketdata.selectors import conversion
from apps.pricing.rules.valuation import MAX_AMOUNT
from apps.repos.rules import classes, legs
from apps.repos.rules.classes import GenericClass
from apps.rulebook.selectors import rulebook
from apps.trading.rules.boards import Board, Mechanism
from apps.trading.selectors import tickets
from apps.trading.selectors.today import Today, boards
from apps.valuation.models import Mark
from apps.valuation.selectors import marks

_HIGHEST_RATE_PCT = 100


def boards_of(*mechanisms: Mechanism) -> list[Board]:
    return [board for board in boards().values() if board.mechanism in mechanisms]


def generic_classes() -> dict[str, GenericClass]:
    return {code: GenericClass(code, **terms) for code, terms in rulebook().repo_classes.items()}


def classes_of(emission: Emission, currency: str) -> list[str]:
    """Narrowest first."""
    family = classes.family(
        is_debt=emission.maturity is not None, is_sovereign=emission.issuer.is_sovereign
    )
    taking = [
        one
        for one in generic_classes().values()
        if one.currency == currency and family in one.takes
    ]
    return [one.code for one in sorted(taking, key=lambda one: len(one.takes))]


@dataclass(frozen=True)
class Backing:
    """Specific collateral. `per_unit` is in the repo's currency, before the haircut."""

    emission: Emission
    quantity: Decimal
    mark: Mark
    per_unit: Fraction
    haircut_pct: Decimal

    @property
    def value(self) -> Decimal:
        return cents(self.per_unit * Fraction(self.quantity))

    @property
    def raises(self) -> Decimal:
        return legs.first_leg(self.per_unit * Fraction(self.quantity), self.haircut_pct)

    def enough_for(self, amount: Decimal) -> "Backing":
        return replace(
            self,
            quantity=legs.collateral_for(
                amount, self.per_unit, self.haircut_pct, self.emission.multiple
            ),
        )


@dataclass(frozen=True)
class Term:
    """Where, in what and for how long."""

    today: Today
    board: Board
    currency: str
    starts_on: date
    ends_on: date

    @property
    def days(self) -> int:
        return (self.ends_on - self.starts_on).days

    @property
    def dollar(self) -> Fraction:
        return billing.dollar(self.today.day, self.currency)

    @property
    def minimum(self) -> Decimal:
        return cents(self.dollar * Fraction(self.today.rules(self.board.venue).figure("minimum")))

    def second_leg(self, amount: Decimal, rate_pct: Decimal) -> Decimal:
        return owed(amount, rate_pct, self.starts_on, self.ends_on)

    def fees(self, amount: Decimal) -> Fees:
        """What each side pays."""
        return exchange_fees(amount, self.days, billing.tariff(self.today.day, self.currency))

    def tax(self, interest: Decimal) -> Decimal:
        """In the local currency, whatever the repo's (Reglas, Mercados de dinero section 6)."""
        local = clock.exchange().currency
        rate = billing.dollar(self.today.day, local) / self.dollar
        return cents(
            Fraction(interest) * rate * percent(self.today.parameters.figure("repos.tax_pct"))
        )

    def require_amount(self, amount: Decimal, field: str = "amount") -> None:
        if amount < max(self.minimum, Decimal("0.01")):
            raise Refusal(
                "under_repo_minimum",
                "This comes to %(amount)s %(currency)s, and the minimum in %(venue)s is %(minimum)s.",
                field,
                amount=amount,
                currency=self.currency,
                venue=self.board.venue,
                minimum=self.minimum,
            )
        if amount * 3 >= MAX_AMOUNT:  # its interest must fit too
            raise Refusal("amount_too_large", "The cash amount is too large to settle.", field)

    def backing(
        self, emission: Emission, quantity: Decimal, haircut_pct: Decimal | None = None
    ) -> Backing:
        """At the exchange's haircut, unless the parties agree one."""
        today = self.today
        self.require_collateral(emission)
        refuse_any(emission.terms.lots.problems(quantity))
        appraisal = marks.appraisal(emission, today.day, self.starts_on)
        rate = conversion(
            emission.currency, self.currency, trade_date=today.day, settlement_date=today.day
        )
        haircut_pct = (
            appraisal.mark.haircut(self.currency).total if haircut_pct is None else haircut_pct
        )
        found = Backing(emission, quantity, appraisal.mark, appraisal.per_unit * rate, haircut_pct)
        self.require_amount(found.raises, "quantity")
        return found

    def require_collateral(self, emission: Emission) -> None:
        rules = self.today.rules(self.board.venue)
        sectors = {
            Issuer.Sector.PUBLIC: "takes_public_paper",
            Issuer.Sector.FINANCIAL: "takes_bank_paper",
        }
        flag = sectors.get(Issuer.Sector(emission.issuer.sector), "")
        is_paper = (
            emission.segment == Emission.Segment.INDIVIDUAL
            and flag in rules.texts
            and rules.flag(flag)
        )
        if emission.segment != self.board.segment and not is_paper:
            raise Refusal(
                "not_collateral",
                "%(emission)s is not taken as collateral in %(venue)s.",
                "emission",
                emission=emission,
                venue=self.board.venue,
            )
        tickets.require_trading(self.today, emission)
        if emission.maturity and emission.maturity <= self.ends_on:
            raise Refusal(
                "matures_first",
                "The collateral must outlive the repo, and it matures on %(day)s "
                "(Mercados de dinero section 2).",
                "emission",
                day=emission.maturity,
            )


def term(
    today: Today, board: Board, currency: str, days: int | None = None, ends_on: date | None = None
) -> Term:
    """Given by its days from the first leg, or by its end. An overnight venue needs neither."""
    if not today.is_on(board):
        raise Conflict("venue_off", "%(venue)s is switched off.", venue=board.venue)
    starts_on, longest = today.settlement_date(board), today.rules(board.venue).count("max_days")
    next_day = today.calendar.add(starts_on, 1)
    asked = ends_on or (starts_on + timedelta(days=days) if days else None)
    if not longest:
        if asked not in (None, next_day) and days != 1:
            raise Refusal(
                "overnight_only",
                "A repo in %(venue)s ends on the next business day, %(day)s.",
                "days",
                venue=board.venue,
                day=next_day,
            )
        return Term(today, board, currency, starts_on, next_day)
    if asked is None or not starts_on < asked <= starts_on + timedelta(days=longest):
        raise Refusal(
            "bad_term",
            "The term must be from 1 to %(longest)s days (Mercados de dinero section 1).",
            "days",
            longest=longest,
        )
    if not today.calendar.is_business_day(asked):
        nearest = (today.calendar.on_or_after(asked) - starts_on).days
        raise Refusal(
            "ends_on_a_holiday",
            "It would end on %(day)s, which is not a business day. Try %(days)s days.",
            "days",
            day=asked,
            days=nearest,
        )
    return Term(today, board, currency, starts_on, asked)


def require_rate(rate_pct: Decimal) -> None:
    if not 0 <= rate_pct < _HIGHEST_RATE_PCT or rate_pct != round(rate_pct, 2):
        raise Refusal(
            "bad_rate",
            "A rate is from 0 to 99.99, with at most two decimals (Mercados de dinero section 5).",
            "rate_pct",
        )


def figures(
    found: Term, amount: Decimal, rate_pct: Decimal, backing: Backing | None = None
) -> dict[str, object]:
    """The context of a preview."""
    require_rate(rate_pct)
    second = found.second_leg(amount, rate_pct)
    return {
        "term": found,
        "backing": backing,
        "first": amount,
        "second": second,
        "fees": found.fees(amount).total,
        "tax": found.tax(second - amount),
        "local": clock.exchange().currency,
    }


def lenders_term(
    today: Today,
    code: str,
    generic_class: str,
    emission: Emission | None,
    currency: str,
    days: int | None,
) -> Term:
    """A lender names one of the board's classes or, where the venue allows, a security."""
    board = today.boards[code]
    known = pool_classes() if board.mechanism == Mechanism.POOL else generic_classes()
    if (
        emission
        and not generic_class
        and today.rules(board.venue).texts.get("specific_bids") == "true"
    ):
        found = term(today, board, currency, days)
        found.require_collateral(emission)
        return found
    if emission or generic_class not in known:
        raise Refusal(
            "bad_class",
            "Name one class of %(venue)s, and no security: %(codes)s.",
            "generic_class",
            venue=board.venue,
            codes=list(known),
        )
    return term(today, board, known[generic_class].currency, days)
