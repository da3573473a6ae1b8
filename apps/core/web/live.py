"""Pages that refresh themselves. `live.js` counts down by the market clock that comes with each answer."""

from datetime import UTC, datetime, timedelta

from django.http import HttpResponse

from apps.core import clock

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def milliseconds(moment: datetime) -> str:
    return str((moment - _EPOCH) // timedelta(milliseconds=1))


def timed(response: HttpResponse) -> HttpResponse:
    response["X-Market-Clock"] = milliseconds(clock.now())
    return response
