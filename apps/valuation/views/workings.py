"""How a mark was reached, step by step, from the inputs stored with it."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.actors import Actor
from apps.core.web.facts import Line, Sections
from apps.rulebook.rules.parameters import Parameters
from apps.rulebook.selectors import parameters
from apps.valuation.models import Mark, Rating
from apps.valuation.rules import haircuts
from apps.valuation.rules.haircuts import Volatility
from apps.valuation.rules.ratings import Ground
from apps.valuation.rules.vector import Source
from apps.valuation.selectors import marks

_EXEMPTIONS = {
    "new": _("New security"),
    "market_made": _("Market makers' programme"),
    "international": _("International security"),
}
_GROUNDS = {
    Ground.OWN: _("Its own grade; of several, the second best"),
    Ground.ISSUER: _("Its issuer's grade; of several, the second best"),
    Ground.TREASURY: _("Its treasury's grade"),
    Ground.ABOVE_TREASURY: _("Its treasury's grade, raised for its own currency"),
    Ground.WORST_RELATED: _("The worst grade of its issuer or economic group"),
    Ground.NONE: _("It has no rating"),
    Ground.UNREGISTERED: _("Not registered: the parties agree its haircut"),
}
_VOLATILITIES = {
    Volatility.HIGH: _("High"),
    Volatility.MEDIUM: _("Medium"),
    Volatility.LOW: _("Low"),
    Volatility.UNKNOWN: _("No series"),
}
_ACTIVITY = (_("Trades"), _("Days traded"), _("Volume"))


def sections(viewer: Actor, mark: Mark) -> Sections:
    rules = parameters(mark.day)
    return [
        (_("1. Vector price"), _price(viewer, mark, rules)),
        (_("2. Liquidity adjustment"), _adjustment(mark)),
        (_("3. Rating class"), _rating(mark)),
        (_("4. Haircut"), _haircut(mark, rules)),
    ]


def activity(mark: Mark) -> list[tuple[Any, ...]]:
    """Each measure of the index: the security's, its family's highest, and the market's."""
    if not (ranked := mark.inputs["ranked"]):
        return []
    columns = (mark.inputs["activity"], ranked["family_most"], ranked["market_most"])
    return list(zip(_ACTIVITY, *(map(Decimal, column) for column in columns), strict=True))


def _shown(price: Any) -> str | None:
    return None if price is None else wording.price(Decimal(price))


def _price(viewer: Actor, mark: Mark, rules: Parameters) -> list[Line]:
    sent, reference = mark.inputs["vendors"], mark.inputs["reference"]
    lines: list[Line] = [
        (code, _shown(price)) for code, price in marks.vendors_prices(viewer, mark).items()
    ]
    lines += [
        (_("Vendors that priced it"), len(sent)),
        (_("Session's reference"), _shown(reference)),
    ]
    if sent and reference:
        lines.append(
            (
                _("The reference prevails within"),
                wording.percentage(rules.figure("valuation.tolerance_pct")),
            )
        )
    is_old = mark.source in (Source.CARRIED, Source.AUCTION)
    return [
        *lines,
        "source",
        (_("Price of"), mark.priced_on if is_old else None),
        (_("Vector price"), _shown(mark.price)),
    ]


def _adjustment(mark: Mark) -> list[Line]:
    ranked, is_adjusted = mark.inputs["ranked"], not mark.exemption
    place = f"{ranked['ahead'] + 1} / {ranked['among']}" if mark.index is not None else None
    factor, applied = (
        wording.percentage(Decimal(mark.inputs[name])) for name in ("factor_pct", "adjustment_pct")
    )
    return [
        (_("Liquidity index"), None if mark.index is None else wording.number(mark.index, 2, 4)),
        (_("Place in the ranking"), place),
        *("liquidity_today", "liquidity"),
        (_("Fixed on"), date.fromisoformat(mark.inputs["fixed_on"])),
        (_("Exempt as"), _EXEMPTIONS.get(mark.exemption)),
        (_("Factor"), factor if is_adjusted else None),
        "days",
        (_("Taken off the price"), applied if is_adjusted else None),
        (_("Adjusted price"), _shown(mark.adjusted)),
    ]


def _rating(mark: Mark) -> list[Line]:
    rating = mark.inputs["rating"]
    grades = [_grade(**one) for one in rating["grades"]]
    cut_off = (_("Ratings published by"), date.fromisoformat(mark.inputs["cut_off"]))
    return [cut_off, *grades, (_("Rule"), _GROUNDS[rating["ground"]]), "scale"]


def _grade(
    of: str, agency: str, symbol: str, scale: str, published_on: str, **_others: str
) -> Line:
    day = wording.show(date.fromisoformat(published_on))
    return f"{Rating.Agency(agency).label} · {of} · {day}", f"{symbol} = {scale}"


def _haircut(mark: Mark, rules: Parameters) -> list[Line]:
    printed = haircuts.table(rules, mark.group, mark.scale, mark.days)
    lines: list[Line] = [
        *("group", "performance_pct"),
        (_("Margin, from the table"), wording.percentage(printed.margin)),
        (_("Prices in the last 30 days"), mark.inputs["prices_seen"]),
        (_("Price volatility"), _volatility(rules, "price", mark.price_cv_pct)),
        "margin_pct",
        (_("Total in its own currency"), wording.percentage(mark.total_pct)),
    ]
    for currency, cv_pct in mark.inputs["fx_cv_pct"].items():
        cut, named = mark.haircut(currency), {"currency": currency}
        lines += [
            (
                _("Volatility against %(currency)s") % named,
                _volatility(rules, "fx", cv_pct and Decimal(cv_pct)),
            ),
            (
                _("Total in %(currency)s") % named,
                f"+{wording.percentage(cut.fx)} = {wording.percentage(cut.total)}",
            ),
        ]
    return lines


def _volatility(rules: Parameters, of: str, cv_pct: Decimal | None) -> str:
    label = str(_VOLATILITIES[haircuts.volatility(rules, of, cv_pct)])
    return label if cv_pct is None else f"{wording.number(cv_pct, 2, 4)} % · {label}"
