"""The allotment of a block quotation (Reglas, COVE sections 4j and 4n)."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from apps.core.rules.money import ZERO
from apps.core.rules.refusals import Refusal


@dataclass(frozen=True)
class Answer:
    """`merit` is higher the better the answer is for the quoting firm."""

    merit: int
    quantity: Decimal


def on_terms(answers: Sequence[Answer], promised: int) -> Decimal:
    """How much was offered at the price that was notified, or better."""
    return sum((answer.quantity for answer in answers if answer.merit >= promised), ZERO)


def allot(
    answers: Sequence[Answer], quantity: Decimal, *, quoted: Decimal, promised: int
) -> list[Decimal]:
    """What each answer gets: best price first, then earliest. They come in order of time."""
    good, offered = on_terms(answers, promised), sum((one.quantity for one in answers), ZERO)
    if quantity > offered:
        raise Refusal(
            "above_answers", "The answers total only %(total)s.", "quantity", total=offered
        )
    if quantity < quoted <= good:
        raise Refusal(
            "duty_to_allot",
            "The answers cover the quotation at the price that you notified, so all %(quoted)s "
            "must be allotted (COVE section 4n).",
            "quantity",
            quoted=quoted,
        )
    if quantity > quoted and quantity != good:
        raise Refusal(
            "excess_must_take_all",
            "More than the %(quoted)s quoted can be allotted only by taking every answer at the "
            "notified price or better, which total %(total)s (COVE section 4n).",
            "quantity",
            quoted=quoted,
            total=good,
        )
    shares, left = [ZERO] * len(answers), quantity
    for place in sorted(range(len(answers)), key=lambda place: -answers[place].merit):
        shares[place] = min(left, answers[place].quantity)
        left -= shares[place]
    return shares
