"""Reading dates as people and banks write them, in Spanish or English."""

import re
from datetime import date

from apps.core.rules.refusals import Refusal
from apps.core.rules.words import fold

DAY_FIRST, MONTH_FIRST = "dmy", "mdy"
FIRST_YEAR, LAST_YEAR = 1900, 2200

_MONTH_NAMES = (
    "enero january", "febrero february", "marzo march", "abril april", "mayo may", "junio june",
    "julio july", "agosto august", "septiembre setiembre september", "octubre october",
    "noviembre november", "diciembre december",
)  # fmt: skip
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in (3, 4, len(name))
}
_TIME_OF_DAY = re.compile(
    r"[T\s]+\d{1,2}:\d{2}(:\d{2}(\.\d+)?)?\s*([ap]\.?\s?m\.?)?\s*(Z|[+-]00:?00)?$", re.IGNORECASE
)


def readings(text: str) -> dict[str, date]:
    """What `text` means under each order of day and month that can read it."""
    text = _TIME_OF_DAY.sub("", text.strip())
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = [
        part for part in re.split(r"[\s,./-]+", text) if part and fold(part) not in ("de", "del")
    ]
    if len(parts) != 3:
        return {}
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        orders = dict.fromkeys((DAY_FIRST, MONTH_FIRST), (first, second, third))
    elif fold(second) in _MONTHS:
        orders = dict.fromkeys((DAY_FIRST, MONTH_FIRST), (third, second, first))
    elif fold(first) in _MONTHS:
        orders = dict.fromkeys((DAY_FIRST, MONTH_FIRST), (third, first, second))
    else:
        orders = {DAY_FIRST: (third, second, first), MONTH_FIRST: (third, first, second)}
    return {order: day for order, ymd in orders.items() if (day := _build(*ymd))}


def read_date(text: str, *, order: str | None = None) -> date:
    """Read in the given order, or in whichever one leaves no doubt."""
    found = readings(text)
    if not found or (order is not None and order not in found):
        raise Refusal(
            "not_a_date",
            "“%(text)s” is not a valid date here. Write it with a four-digit year, as in 2027-03-31.",
            text=text[:40],
        )
    if order is None and len(set(found.values())) > 1:
        raise Refusal(
            "ambiguous_date",
            "“%(text)s” could mean %(first)s or %(second)s. Say whether the day or the month "
            "comes first.",
            text=text[:40],
            first=found[DAY_FIRST],
            second=found[MONTH_FIRST],
        )
    return found[order] if order else next(iter(found.values()))


def _build(year: str, month: str, day: str) -> date | None:
    try:
        built = date(int(year), _MONTHS.get(fold(month)) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return built if FIRST_YEAR <= built.year <= LAST_YEAR else None
