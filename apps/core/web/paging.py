"""Pages of a list that take as long with a million rows as with a thousand."""

from typing import Any

from django.core.paginator import Paginator
from django.db.models import QuerySet

_PAGES_AHEAD, _LAST_PAGE = 20, 100_000


def count_up_to(rows: QuerySet[Any], most: int) -> int:
    plain = rows.order_by() if rows.query.group_by else rows.order_by("-pk").values("pk")
    return plain[:most].count()


def page(rows: QuerySet[Any], asked: str | None, size: int) -> Any:
    """Rows are counted only some pages beyond this one. If there may be more, it `goes_on`."""
    try:
        number = min(max(int(asked or 1), 1), _LAST_PAGE)
    except ValueError:
        number = 1
    paginator: Any = Paginator(rows, size)
    most = (number - 1 + _PAGES_AHEAD) * size
    paginator.count = count_up_to(rows, most)
    found = paginator.get_page(number)
    found.goes_on = paginator.count == most
    return found
