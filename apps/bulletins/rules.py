"""A notice's words, as they are kept and as they are searched."""

import re
import unicodedata

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def printable(text: str) -> str:
    """Text pasted from a PDF can carry control characters, and one of them would break the feed."""
    return _NOT_IN_XML.sub(" ", text.replace("\r\n", "\n")).strip()


def searchable(text: str) -> str:
    """In lower case and with no accents, so that “emision” finds “Emisión”."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
