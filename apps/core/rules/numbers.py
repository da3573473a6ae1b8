"""Reading numbers as people type them, without ever guessing what a separator means."""

import re
from decimal import Context, Decimal

from apps.core.rules.money import plain
from apps.core.rules.refusals import Refusal

MAX_DIGITS = 15
POINT, COMMA = ".", ","

_SPACES = re.compile(r"[\s'\u2019]")
_CURRENCY_SIGN = re.compile(r"^(-?)(?:US\$|RD\$|[$₡¢€]) ?")
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?P<group>[ {group}])\d{{3}}(?:(?P=group)\d{{3}})*)"
        rf"(?:[{mark}]\d+)?|[{mark}]\d+)",
        re.ASCII,
    )
    for mark, group in ((POINT, COMMA), (COMMA, POINT))
}
_CANONICAL = re.compile(r"[+-]?\d+(\.\d+)?", re.ASCII)


def readings(text: str, *, is_percent: bool = False) -> dict[str, Decimal]:
    """What `text` means under each decimal mark that can read it."""
    text = _SPACES.sub(" ", text.strip()).replace("\u2212", "-")
    text = text.removesuffix("%").rstrip() if is_percent else _CURRENCY_SIGN.sub(r"\1", text)
    found = {
        mark: Decimal(re.sub(rf"[^\d{mark}+-]", "", text).replace(mark, POINT))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }
    is_round = text.endswith("000") and len(text) <= len("1,000")
    if is_percent and len(set(found.values())) > 1 and not is_round:
        # No rate or bond price runs into the thousands, so 99,125 has three decimals. Only 1,000
        # is still asked about: it is more likely a quantity in the wrong place.
        mark = POINT if POINT in text else COMMA
        return {mark: found[mark]}
    return found


def read_number(text: str, *, mark: str | None = None, is_percent: bool = False) -> Decimal:
    """Read with the given decimal mark, or with whichever one leaves no doubt."""
    found = readings(text, is_percent=is_percent)
    if not found:
        raise _not_a_number(text)
    if mark is not None:
        if mark not in found:
            raise Refusal(
                "mixed_decimal_marks",
                "“%(text)s” does not fit the decimal mark “%(mark)s” of this column.",
                text=text[:40],
                mark=mark,
            )
        return found[mark]
    low, high = min(found.values(), key=abs), max(found.values(), key=abs)
    if low != high:
        raise Refusal(
            "ambiguous_number",
            "“%(text)s” could mean %(high)s or %(low)s. Write it without a thousands separator, "
            "or with a number of decimals other than three.",
            text=text[:40],
            high=plain(high),
            low=plain(low),
        )
    return low


def read_canonical(text: str) -> Decimal:
    """Read a machine's number: digits and at most a decimal point."""
    if not _CANONICAL.fullmatch(text.strip()):
        raise _not_a_number(text)
    return Decimal(text.strip())


def within_size(value: Decimal, *, places: int, digits: int = MAX_DIGITS) -> Decimal:
    """Refuse a number that has more digits, before or after the point, than can be kept."""
    if value.adjusted() >= digits:
        raise Refusal(
            "number_too_large",
            "The number is too large: at most %(digits)s digits before the decimals.",
            digits=digits,
        )
    if _places(value) <= places:
        return value
    # A spreadsheet writes 102.378031 as 102.37803099999999; fifteen digits undo that.
    mended = Context(prec=15).create_decimal(value)
    if len(value.as_tuple().digits) in (16, 17) and _places(mended) <= min(
        places, _places(value) - 4
    ):
        return Decimal(plain(mended))
    raise Refusal("too_many_decimals", "At most %(places)s decimals are allowed.", places=places)


def _places(value: Decimal) -> int:
    return len(plain(value).partition(POINT)[2])


def _not_a_number(text: str) -> Refusal:
    return Refusal(
        "not_a_number",
        "“%(text)s” is not a number. Write digits only, as in 1500000 or 99.25.",
        text=text[:40],
    )
