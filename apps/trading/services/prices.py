"""Indicative prices, which stand in until trades form a reference (Reglas, COVE section 2f)."""

from collections.abc import Sequence
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from apps.core import clock, wording
from apps.core.actors import OPERATIONS, Actor
from apps.core.rules.refusals import Problem, Refusal, refuse_any
from apps.core.services import audit
from apps.core.tabular.columns import Formats
from apps.core.tabular.reader import UNSTATED, Row, read_table
from apps.core.workflow import action
from apps.emissions.models import Emission
from apps.emissions.rules import codes
from apps.pricing.rules import offer_columns
from apps.trading.forms.controls import IndicativePriceForm, IndicativePricesUploadForm
from apps.trading.models import Command, IndicativePrice
from apps.trading.rules import order_columns
from apps.trading.selectors import desk, prices
from apps.trading.services import log


@action(_("Enter a price"), by=[OPERATIONS], form=IndicativePriceForm)
def enter_indicative_price(*, actor: Actor, emission: Emission, price: Decimal) -> IndicativePrice:
    """It holds from now, until a later one or a qualifying trade of a later session."""
    if price <= 0:
        raise Refusal("not_positive", "It must be more than zero.", "price")
    return _store([IndicativePrice(emission=emission, price=price)], actor)[0]


@action(_("Load prices"), by=[OPERATIONS], form=IndicativePricesUploadForm)
def load_indicative_prices(
    *, actor: Actor, content: bytes, formats: Formats = UNSTATED
) -> list[IndicativePrice]:
    price = offer_columns.price_column(offer_columns.PRICE_TITLES, is_percent=False, places=6)
    rows = read_table(content, (order_columns.SECURITY, price), formats)
    if not rows:
        raise Refusal("empty_file", "The file has no rows.", "file")
    known = {emission.code: emission for emission in desk.tradable(*Emission.Segment.values)}
    problems, first = list[Problem](), dict[str, Row]()
    for row in rows:
        code = codes.normalise(row["security"])
        if code not in known:
            problems.append(order_columns.unknown_security().at(row.number))
        elif first.setdefault(code, row).number != row.number:
            again = Problem(
                "repeated", "This repeats row %(first)s.", "security", first=first[code].number
            )
            problems.append(again.at(row.number))
        if row["price"] <= 0:
            problems.append(
                Problem("not_positive", "It must be more than zero.", "price").at(row.number)
            )
    refuse_any(problems)
    return _store(
        [IndicativePrice(emission=known[code], price=row["price"]) for code, row in first.items()],
        actor,
    )


def _store(rows: Sequence[IndicativePrice], actor: Actor) -> list[IndicativePrice]:
    now = clock.now()
    by_emission = {row.emission.pk: row for row in rows}
    for row in rows:
        row.day = now.date()
        row.save()
        audit.record(
            row,
            actor=actor,
            action=enter_indicative_price.key,
            reason=wording.phrase(row.emission.code, row.price),
        )
    commands = []
    for book in log.open_books(emission__in=by_emission):
        price = by_emission[book.emission_id].price
        level = prices.level_at(book.valuer.bond, book.settlement_date, price)
        commands.append(
            Command(book=book, kind=Command.Kind.INDICATE, at=now, terms={"level": level})
        )
    log.send(commands)
    return list(rows)
