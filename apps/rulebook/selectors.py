from bisect import bisect_right
from datetime import date
from functools import lru_cache

from django.db.models import F

from apps.core import clock, prepared, wording
from apps.core.rules.words import fold
from apps.rulebook import shipped
from apps.rulebook.models import Parameter
from apps.rulebook.rules.calendar import Calendar
from apps.rulebook.rules.parameters import Parameters

_DIGEST = """
    SELECT sum(hashtextextended(
        key || '=' || value, id * 100000 + coalesce(effective_from - '1970-01-01', 0)
    )) FROM rulebook_parameter
"""
_HOLIDAYS = "SELECT array_agg(day) FROM rulebook_holiday"


def rulebook() -> shipped.Rulebook:
    return shipped.load(clock.exchange().rulebook)


def parameters(on: date) -> Parameters:
    """They are read again only when the table's digest changes, which costs far less than its rows."""
    ((digest,),) = prepared.run(_DIGEST)
    return _parameters(on, digest)


def parameters_and_calendar(on: date) -> tuple[Parameters, Calendar]:
    ((digest, days),) = prepared.run(f"SELECT ({_DIGEST}), ({_HOLIDAYS})")
    return _parameters(on, digest), Calendar(frozenset(days or ()))


def _parameters(on: date, digest: object) -> Parameters:
    """All the days between two amendments share theirs."""
    in_force = bisect_right(_stored(digest), on, key=lambda row: row[0] or date.min)
    return _after(in_force, digest)


@lru_cache(maxsize=4)
def _stored(_digest: object) -> list[tuple[date | None, str, str]]:
    oldest_first = Parameter.objects.order_by(F("effective_from").asc(nulls_first=True), "id")
    return list(oldest_first.values_list("effective_from", "key", "value"))


@lru_cache(maxsize=32)
def _after(rows: int, digest: object) -> Parameters:
    latest = {key: value for _since, key, value in _stored(digest)[:rows]}
    return Parameters({**rulebook().unlisted, **latest})


def calendar() -> Calendar:
    ((days,),) = prepared.run(_HOLIDAYS)
    return Calendar(frozenset(days or ()))


def keys_matching(text: str) -> list[str]:
    """Of the parameters that have every word in their key, title or source."""
    words, language = [fold(word) for word in text.split()], wording.language()
    return [
        key
        for key, one in rulebook().parameters.items()
        if all(word in fold(f"{key} {one.labels[language]} {one.source}") for word in words)
    ]
