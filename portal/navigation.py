"""What frames each page of the portal and the admin, for its viewer."""

from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.core import clock, selectors
from apps.core.actors import PUBLIC, any_includes
from apps.sandbox import cast
from apps.sandbox.views import coming_event, visited_logins
from apps.supervision.selectors.watching import interruption_under_way
from portal.admin_menu import ADMIN_MENU
from portal.menus import MENU
from portal.products import offers


@dataclass(frozen=True)
class Link:
    label: StrOrPromise
    url: str
    is_current: bool


@cache
def _url(name: str) -> str:
    return reverse(name if ":" in name else f"{name}:list")


def frame(request: HttpRequest) -> dict[str, Any]:
    """Someone who still owes their second factor gets the frame of a visitor."""
    is_inside = hasattr(request, "user") and not getattr(request, "is_halfway", True)
    viewer = getattr(request.user, "actor", PUBLIC) if is_inside else PUBLIC
    here = request.resolver_match.namespace if request.resolver_match else ""
    menu: list[Link] = []
    tabs: list[Link] = []
    for title, pages in MENU:
        shown = (page for page in pages if offers(_url(page[1])) and any_includes(page[2], viewer))
        is_here = any(name.split(":")[0] == here for _label, name, _parties in pages)
        links = [
            Link(label, _url(name), name.split(":")[0] == here)
            for label, name, _parties in islice(shown, None if is_here else 1)
        ]
        is_current = any(link.is_current for link in links)
        menu += [Link(title, links[0].url, is_current)] if links else []
        tabs = links if is_current and len(links) > 1 else tabs
    exchange = clock.exchange()
    return {
        "exchange": exchange,
        "viewer": viewer,
        "menu": menu,
        "tabs": tabs,
        "interruption": interruption_under_way if viewer.user_id else None,
        "market_now": clock.now,
        "unread": selectors.inbox(viewer).filter(is_read=False).count,
        "sandbox_logins": cast.OFFERED_LOGINS if exchange.is_sandbox else (),
        "visited_logins": visited_logins(request) if exchange.is_sandbox and is_inside else (),
        "next_event": lambda: coming_event(viewer),
        "sandbox_password": cast.PASSWORD if exchange.is_sandbox else "",
    }


def admin_sidebar(request: HttpRequest) -> list[dict[str, Any]]:
    own = [
        {
            "title": _("Work queue"),
            "icon": "checklist",
            "link": reverse("admin:index"),
            "active": request.path == reverse("admin:index"),
        },
        {
            "title": _("Operations board"),
            "icon": "monitoring",
            "link": reverse("admin:clearing_batch_board"),
        },
        {"title": _("Search"), "icon": "search", "link": reverse("search")},
        {"title": _("Reports"), "icon": "bar_chart", "link": reverse("report:show")},
        {
            "title": _("Open and overdue cases"),
            "icon": "folder_open",
            "link": reverse("admin:cases_docket_changelist"),
        },
        {"title": _("Inbox"), "icon": "inbox", "link": reverse("inbox")},
    ]
    groups = [
        {
            "title": title,
            "items": [
                {"title": label, "icon": icon, "link": reverse(f"admin:{name}_changelist")}
                for label, name, icon in items
                if offers(_url(f"admin:{name}_changelist"))
            ],
        }
        for title, items in ADMIN_MENU
    ]
    return [{"items": own}, *(group for group in groups if group["items"])]
