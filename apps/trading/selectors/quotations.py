"""Block quotations and their answers, as each viewer may see them (Reglas, COVE section 4g)."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db.models import BooleanField, Case, ExpressionWrapper, Q, QuerySet, When

from apps.core import clock
from apps.core.actors import Actor
from apps.core.rules.money import ZERO, cents, rounded
from apps.core.rules.refusals import Conflict, Refusal, refuse_any
from apps.emissions.models import Emission
from apps.ledger.models import Account
from apps.trading.models import Answer, Quotation, Waiver
from apps.trading.models.base import Side
from apps.trading.rules import blocks, reference, units
from apps.trading.rules.boards import Mechanism
from apps.trading.rules.valuer import Level
from apps.trading.selectors import prices
from apps.trading.selectors.desk import Figures
from apps.trading.selectors.today import Today, board_of


@dataclass(frozen=True)
class Allotment:
    """Best first. One that comes to less than the minimum `is_charged`."""

    shares: list[tuple[Answer, Decimal]]
    amount: Decimal
    is_charged: bool


def quotations(viewer: Actor) -> QuerySet[Quotation]:
    """Others see one from its launch, with no name, and show `shown_price`, never `price`."""
    own = Q(pk__isnull=not viewer.sees_all) | Q(firm_id=viewer.firm_id or 0)
    rows = Quotation.objects.select_related("emission__issuer__firm", "firm").annotate(
        is_inside=ExpressionWrapper(own, BooleanField()),
        shown_price=Case(When(own | Q(shows_price=True), "price")),
    )
    public = Q(launched_at__isnull=False) if viewer.user_id else Q(pk=None)
    return rows.filter(own | public).order_by("-pk")


def answers(viewer: Actor) -> QuerySet[Answer]:
    """A firm's own. Staff see them once subscription is over."""
    rows = Answer.objects.select_related("quotation__emission__issuer__firm", "firm", "account")
    if viewer.is_staff:
        return rows.filter(quotation__answers_until__lte=clock.now()).order_by("-pk")
    return (rows if viewer.sees_all else rows.filter(firm_id=viewer.firm_id or 0)).order_by("-pk")


def standing(quotation: Quotation) -> list[Answer]:
    """In order of time. Not for showing: they carry their firms."""
    rows = quotation.answers.exclude(state=Answer.State.WITHDRAWN).select_related("account")
    return list(rows.order_by("entered_at", "pk"))


def disclosed(quotation: Quotation) -> list[dict[str, Decimal]] | None:
    """Prices and amounts, best first, once subscription has run its course."""
    if quotation.state not in (
        quotation.State.ALLOTMENT,
        quotation.State.ALLOTTED,
        quotation.State.VOID,
    ):
        return None
    best_first = sorted(standing(quotation), key=lambda one: -merit(quotation, one.price))
    return [
        {"price": one.price, "quantity": one.quantity, "allotted": one.allotted}
        for one in best_first
    ]


def merit(quotation: Quotation, price: Decimal) -> int:
    rank = quotation.valuer.rank(price)
    return rank if quotation.side == Side.SELL else -rank


def as_rules_see_them(quotation: Quotation, rows: list[Answer]) -> list[blocks.Answer]:
    return [blocks.Answer(merit(quotation, one.price), one.quantity) for one in rows]


def on_terms(quotation: Quotation) -> Decimal:
    found = as_rules_see_them(quotation, standing(quotation))
    return blocks.on_terms(found, merit(quotation, quotation.price))


def waivers(viewer: Actor) -> QuerySet[Waiver]:
    rows = Waiver.objects.select_related("firm", "emission__issuer__firm").order_by("-pk")
    return rows if viewer.sees_all else rows.filter(firm_id=viewer.firm_id or 0)


def waived_hours(today: Today, emission: Emission) -> tuple[datetime, datetime] | None:
    granted = (Waiver.State.APPROVED, Waiver.State.ANNOUNCED)
    if not Waiver.objects.filter(emission=emission, day=today.day, state__in=granted).exists():
        return None
    start, end = (
        clock.at(today.day, today.rules(board_of(Mechanism.QUOTATION).venue).hour(f"waiver_{name}"))
        for name in ("from", "until")
    )
    return start, end


def outstanding(emission: Emission) -> Decimal:
    """What is outstanding or, if that is more, what the ledger holds."""
    outside = Account.objects.filter(asset=emission.code, purpose=Account.Purpose.OUTSIDE).first()
    return Decimal(max(emission.outstanding, -outside.balance if outside else ZERO))


def band(today: Today, emission: Emission, settlement: date) -> tuple[Level, Decimal] | None:
    """The reference, and how far from it a price may be, as a percentage."""
    board = board_of(Mechanism.QUOTATION)
    level = prices.standing(today, emission, board, settlement).level
    return (level, prices.band_pct(today, emission, board)) if level else None


def require_admissible(
    today: Today, emission: Emission, figures: Figures, *, launched_at: datetime
) -> None:
    """The minimum and the band bind a quotation and its answers alike (Reglas, COVE 4e and 4h)."""
    if (dollars := figures.valuer.in_dollars(figures.amount)) < (minimum := _minimum(today)):
        raise Refusal(
            "under_block_minimum",
            "This comes to %(amount)s USD, and the minimum is %(minimum)s USD (COVE section 4e).",
            "quantity",
            amount=cents(dollars),
            minimum=minimum,
        )
    waived = waived_hours(today, emission)
    if waived and waived[0] <= launched_at < waived[1]:
        return
    if not (found := band(today, emission, figures.valuer.settlement)):
        raise Conflict(
            "no_reference",
            "%(emission)s has no reference price yet. Ask the exchange to load one "
            "(COVE section 4h).",
            emission=emission,
        )
    centre, margin = found
    if not reference.within(figures.level.price, centre.price, units.to_rank(margin)):
        low, high = prices.band(centre, margin)
        raise Refusal(
            "outside_band",
            "The price, %(price)s, must lie from %(low)s to %(high)s: within %(band)s%% of the "
            "reference (COVE section 4h).",
            "price",
            price=rounded(figures.price, 6),
            low=low,
            high=high,
            band=margin,
        )


def allotment(quotation: Quotation, quantity: Decimal) -> Allotment:
    refuse_any(quotation.emission.terms.lots.problems(quantity))
    found, valuer = standing(quotation), quotation.valuer
    given = blocks.allot(
        as_rules_see_them(quotation, found),
        quantity,
        quoted=quotation.quantity,
        promised=merit(quotation, quotation.price),
    )
    shares = [(answer, share) for answer, share in zip(found, given, strict=True) if share]
    shares.sort(key=lambda pair: -merit(quotation, pair[0].price))
    amount = sum((valuer.amount(answer.price, share) for answer, share in shares), ZERO)
    return Allotment(shares, amount, valuer.in_dollars(amount) < _minimum(Today()))


def _minimum(today: Today) -> Decimal:
    return today.rules(board_of(Mechanism.QUOTATION).venue).figure("minimum")
