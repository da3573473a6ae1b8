"""Values and messages as a person reads them: in their language and the market's formats."""

from collections.abc import Callable
from datetime import date, datetime, time
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import TypeVar

from babel import numbers
from django.conf import settings
from django.utils import translation
from django.utils.formats import date_format
from django.utils.functional import lazy
from django.utils.translation import gettext, gettext_lazy
from django_stubs_ext import StrOrPromise

from apps.core import clock
from apps.core.rules.money import Exact, plain, rounded
from apps.core.rules.refusals import Problem, Refusal, Text

T = TypeVar("T")
NOTHING = "—"
# What a row's history says of a step. Any but a plain string is worded for its reader.
Remark = StrOrPromise | Text

# The columns of uploaded files, each under a title that the reader accepts in that language.
_COLUMNS = {
    "account": gettext_lazy("account"),
    "agency": gettext_lazy("agency"),
    "asset": gettext_lazy("asset"),
    "balance": gettext_lazy("balance"),
    "board": gettext_lazy("board"),
    "buy": gettext_lazy("buy"),
    "code": gettext_lazy("code"),
    "contract": gettext_lazy("contract"),
    "custodian": gettext_lazy("custodian"),
    "date": gettext_lazy("date"),
    "display": gettext_lazy("quantity shown"),
    "grade": gettext_lazy("grade"),
    "lot": gettext_lazy("lot"),
    "member": gettext_lazy("member"),
    "price": gettext_lazy("price"),
    "quantity": gettext_lazy("quantity"),
    "reference": gettext_lazy("reference"),
    "scale": gettext_lazy("scale"),
    "security": gettext_lazy("security"),
    "sell": gettext_lazy("sell"),
    "settlement_date": gettext_lazy("settlement date"),
    "side": gettext_lazy("side"),
}


@cache
def _symbols(locale: str) -> dict[int, str]:
    marks = {",": numbers.get_group_symbol(locale), ".": numbers.get_decimal_symbol(locale)}
    return str.maketrans(marks)


def localise(digits: str) -> str:
    """Django knows no es-CR or es-DO formats, so the marks come from the rulebook's locale."""
    in_english = language() == "en"
    return digits.translate(_symbols("en_US" if in_english else clock.exchange().locale))


def number(value: Exact, least: int = 0, most: int = 10) -> str:
    """Grouped, with between `least` and `most` decimals."""
    figure = rounded(value, most)
    places = max(least, len(plain(figure).partition(".")[2]))
    return localise(f"{figure:,.{places}f}")


def money(value: Exact) -> str:
    return number(value, 2, 2)


def cash(amount: Exact, currency: str) -> StrOrPromise:
    """Worded when it is shown, and so in its reader's number format."""
    return lazy(lambda: f"{money(amount)} {currency}", str)()


def price(value: Exact) -> str:
    return number(value, 2, 6)


def at_price(quantity: Exact, level: Exact) -> StrOrPromise:
    return lazy(lambda: f"{number(quantity)} @ {price(level)}", str)()


def phrase(*parts: object) -> StrOrPromise:
    """Values and signs side by side, worded when they are shown. An empty string is left out."""
    return lazy(lambda: " ".join(show(part) for part in parts if part != ""), str)()


def percentage(value: Exact | None) -> str | None:
    return None if value is None else f"{price(value)}\N{NO-BREAK SPACE}%"


def show(value: object) -> str:
    """Any value. Dates carry the month's name, which nobody can read the wrong way round."""
    match value:
        case None | "":
            return NOTHING
        case bool():
            return gettext("Yes") if value else gettext("No")
        case Decimal() | Fraction():
            return number(value)
        case datetime():
            return date_format(value.astimezone(clock.zone()), "j M Y, H:i:s").removesuffix(":00")
        case date():
            return date_format(value, "j M Y")
        case time():
            return f"{value:%H:%M}"
        case Text():
            return gettext(value.template) % {key: show(v) for key, v in value.values.items()}
        case list() | tuple():
            return ", ".join(map(show, value)) or NOTHING
    return str(value)


def located(problem: Problem) -> str:
    """A problem's sentence, after its row and column if it is in a file."""
    places = []
    if problem.row:
        places.append(gettext("Row %(row)s") % {"row": problem.row})
    if problem.field and (problem.row or problem.code == "missing_column"):
        column = _COLUMNS.get(problem.field, problem.field)
        places.append(gettext("column %(column)s") % {"column": column})
    return f"{', '.join(places)}: {show(problem.text)}" if places else show(problem.text)


def reasons(refusal: Refusal) -> str:
    return " ".join(map(located, refusal.problems))


def language() -> str:
    return translation.get_language() or settings.LANGUAGE_CODE


def in_each_language(word: Callable[[], T]) -> dict[str, T]:
    """For text that is stored now and read later, by someone whose language is not yet known."""
    wordings = {}
    for code, _ in settings.LANGUAGES:
        with translation.override(code):
            wordings[code] = word()
    return wordings


def shown_in_each_language(value: object) -> dict[str, str]:
    return in_each_language(lambda: show(value))
