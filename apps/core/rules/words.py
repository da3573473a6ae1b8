"""Comparing words regardless of case, accents and punctuation."""

import re
import unicodedata


def fold(text: str) -> str:
    """“ Días_al-Vencimiento ” and “dias al vencimiento” fold to the same."""
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", text).casefold())
