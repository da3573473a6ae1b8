"""The one search box. It asks each list for what that list would show, and so can reveal no more."""

import re
import uuid
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from django.contrib import admin
from django.db.models import Model, Q, QuerySet, UUIDField
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.brokers.models import Broker, RegisterEntry
from apps.brokers.selectors import register
from apps.core.actors import Actor, any_includes
from apps.core.grids import Column, Grid, Named
from apps.core.web.links import admin_url
from apps.core.web.pages import Pages, open_lists
from apps.publications.selectors import members, record

_SHOWN, _SHORTEST = 5, 2
# These grow by the thousand each day: they are found by number, and searched in their own lists.
_BY_NUMBER = ("contract", "order", "book", "mark", "repooffer", "repo", "cover", "allocation")
_FIRST = ("contract", "emission", "issuer", "firm")
# These are also found by the number of their contract.
_ABOUT_A_CONTRACT = ("fail", "annulment", "loan")
_COLUMNS = (Column("title", _("Found")), Column("state", _("State")), Column("url", _("Address")))
_NUMBER = re.compile(r"(?:[^\W\d_]+\.? +|#)?([0-9]{1,18})")
# A case's number, as in ANU-12, or that of one of its resolutions, as in ANU-12-R1.
_CASE = re.compile(r"([A-Z]+)[- ]?([0-9]{1,18})(?:-R[0-9]+)?")


def find(viewer: Actor, words: str) -> list[Grid]:
    """A table for each kind of thing that matches. A number may follow a word, as in "contract 12"."""
    words = " ".join(words.split())
    if not words:
        return []
    found = [
        *_public(words),
        *(_in(pages, viewer, words, in_portal) for pages, in_portal in _meant(viewer, words)),
    ]
    return [grid for grid in found if grid.rows]


def _meant(viewer: Actor, words: str) -> list[tuple[Pages, bool]]:
    """A number that follows the name of a kind of thing is of that kind alone, or of a case about it."""
    lists, word = list(_lists(viewer)), words.partition(" ")[0].casefold()
    kinds = {
        pages.model._meta.model_name
        for pages, _in_portal in lists
        if word == str(pages.model._meta.verbose_name).casefold()
    }
    if not (kinds and _NUMBER.fullmatch(words)):
        return lists
    kinds.update(_ABOUT_A_CONTRACT if "contract" in kinds else ())
    return [one for one in lists if one[0].model._meta.model_name in kinds]


def _lists(viewer: Actor) -> Iterator[tuple[Pages, bool]]:
    """Those whose rows have a page, the likeliest first, and whether the portal has them."""
    portal = open_lists(viewer)
    yield from (
        (portal[name], True)
        for name in sorted(portal, key=lambda name: name not in _FIRST)
        if portal[name].flow
    )
    for model, office in admin.site._registry.items() if viewer.is_staff else ():
        pages = office.pages  # type: ignore[attr-defined]
        if (
            model._meta.model_name not in portal
            and pages.flow
            and pages.flow.is_offered
            and any_includes(pages.open_to, viewer)
        ):
            yield pages, False


def _public(words: str) -> Iterator[Grid]:
    if len(words) < _SHORTEST:
        return
    rows = [
        _row(f"{one} · {one.code}", one, reverse("market:security", args=[one.code]))
        for one in record.securities().filter(code__iexact=words)
    ]
    yield Grid(_("Prices and volumes"), _COLUMNS, rows)
    firms = members.member_firms().filter(Q(name__icontains=words) | Q(code__iexact=words))
    rows = [_row(one.name, one, reverse("members:show")) for one in firms[:_SHOWN]]
    yield Grid(_("Members"), _COLUMNS, rows)
    brokers = register().filter(Q(name__icontains=words) | Q(pk=_case_key(Broker, words)))
    yield Grid(_("Register of brokers"), _COLUMNS, [_entry(one) for one in brokers[:_SHOWN]])


def _entry(broker: RegisterEntry) -> tuple[Named, object, str]:
    url = f"{reverse('registerentry:list')}?{urlencode({'search': broker.name})}"
    return Named(str(broker), broker, url), members.standing_of(broker), url


def _in(pages: Pages, viewer: Actor, words: str, in_portal: bool) -> Grid:
    visible, name = pages.visible(viewer), str(pages.model._meta.model_name)
    key, matches = _key(pages, words), []
    found = _first(visible.filter(pk=key), 1) if key is not None else []
    if name in _ABOUT_A_CONTRACT and (number := _NUMBER.fullmatch(words)):
        found += visible.filter(contract=int(number[1])).exclude(pk=key)[:_SHOWN]
    search = pages.filters.base_filters.get("search") if pages.filters else None
    if search and len(words) >= _SHORTEST and name not in _BY_NUMBER:
        matches = _first(_searched(pages, visible, words), _SHOWN + 1)
    found += [row for row in matches[:_SHOWN] if row not in found]
    rows = [_row(str(row), row, _url(row, in_portal)) for row in found]
    if len(matches) > _SHOWN and in_portal:
        rest = f"{reverse(f'{name}:list')}?{urlencode({'search': words})}"
        rows.append((Named("…", _("See all"), rest), "", rest))
    return Grid(pages.heading, _COLUMNS, rows)


def _first(rows: QuerySet[Any], count: int) -> list[Any]:
    """Most lists have no match, and it is far quicker to ask that than for their columns."""
    return list(rows[:count]) if rows.exists() else []


def _searched(pages: Pages, visible: QuerySet[Any], words: str) -> QuerySet[Any]:
    """By the list's own box alone, without the filters that it applies by default."""
    assert pages.filters
    found: QuerySet[Any] = pages.filters({}, visible).filters["search"].filter(visible, words)
    return found


def _case_key(model: type[Model], words: str) -> int | None:
    case = _CASE.fullmatch(words.upper())
    return int(case[2]) if case and case[1] == getattr(model, "PREFIX", "") else None


def _key(pages: Pages, words: str) -> object:
    if (key := _case_key(pages.model, words)) is not None:
        return key
    if not isinstance(pages.model._meta.pk, UUIDField):
        number = _NUMBER.fullmatch(words)
        return int(number[1]) if number else None
    try:
        return uuid.UUID(words)
    except ValueError:
        return None


def _url(row: Any, in_portal: bool) -> str:
    return str(row.get_absolute_url() if in_portal else admin_url(type(row), "change", row.pk))


def _row(title: str, row: Any, url: str) -> tuple[Named, object, str]:
    return Named(title, title, url), Named(row.state, row.state_label), url
