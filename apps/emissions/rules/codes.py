"""Security codes. One that starts with a country is an ISIN; one that starts with a digit is local."""

import re
from collections.abc import Iterator

from stdnum import isin
from stdnum.exceptions import InvalidChecksum, ValidationError

from apps.core.rules.refusals import Problem


def normalise(code: str) -> str:
    return "".join(code.split()).upper()


def problems(code: str) -> Iterator[Problem]:
    """Local codes are not checked further: some are running numbers, with no check digit."""
    if not re.fullmatch(r"[0-9A-Z]{12}", code):
        yield Problem("bad_code", "A code has 12 letters and digits.", "code")
    elif not code[0].isdigit():
        try:
            isin.validate(code)
        except InvalidChecksum:
            yield Problem(
                "bad_check_digit",
                "The ISIN's check digit does not match: look for a typing error.",
                "code",
            )
        except ValidationError:
            yield Problem(
                "bad_code",
                "An ISIN starts with a country code, and a local code with a digit.",
                "code",
            )
