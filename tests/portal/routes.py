"""Every route of the portal, the admin and the API, with who may reach it."""

from dataclasses import dataclass
from uuid import UUID

from django.urls import URLResolver, get_resolver, reverse

from portal.api import RESOURCES
from portal.products import offers
from portal.urls import PAGES
from tests.market import BOND
from tests.portal.access import ACCESS, ALL, OTHERS, STAFF, USERS

POSTED = {"language", "revoke_token", "sandbox:next_event"}
SIGNS_OUT = {"sign_out", "admin:logout"}


@dataclass(frozen=True)
class Route:
    name: str
    url: str
    method: str
    allowed: set


def routes(rows, ending="", access=ACCESS, only=lambda model, page: True):
    for name, pattern, parameters in _walk(get_resolver()):
        model, page = _what(name, access)
        if not (name.endswith(ending) and only(model, page)):
            continue
        values = {"kind": "csv", "uidb64": "MQ", "token": "x", "prefix": "x", "app_label": "core"}
        values["code"] = BOND
        row = rows.get(model or page.removeprefix("api:").removeprefix("track:"))
        unknown = UUID(int=1) if "<uuid:pk>" in str(pattern.pattern) else 1
        values |= dict.fromkeys(("pk", "object_id"), row.pk if row else unknown)
        url = reverse(name, kwargs={key: values[key] for key in parameters})
        if not offers(url):
            continue
        for method, action in _methods(name, pattern, page):
            is_public_form = name.startswith("api:track:") and action == "file"
            allowed = ALL if is_public_form else _lookup(OTHERS, name)
            if allowed is None:
                is_rowless = action == "detail" and model not in rows
                allowed = set() if is_rowless else _lookup(access[model], action)
                assert allowed is not None, f"Say who may reach {name}"
                allowed &= (
                    STAFF
                    if name.startswith("admin:")
                    else USERS
                    if name.startswith("api:")
                    else ALL
                )
            yield Route(name, url, method, allowed)


def offered_pages():
    return {prefix: pages for prefix, pages in PAGES.items() if offers(f"/{prefix}/")}


def plain_pages():
    """Those of the portal and the admin that this exchange has, and that are about no one row."""
    names = (name for name, _pattern, parameters in _walk(get_resolver()) if not parameters)
    urls = (
        reverse(name) for name in names if name not in SIGNS_OUT and not name.startswith("api:")
    )
    return [url for url in urls if offers(url)]


def _lookup(table, name):
    return next((set(who) for names, who in table.items() if name in names.split()), None)


def _walk(resolver, prefix="", above=()):
    for entry in resolver.url_patterns:
        parameters = (*above, *entry.pattern.regex.groupindex)
        if isinstance(entry, URLResolver):
            yield from _walk(
                entry, f"{prefix}{entry.namespace}:" if entry.namespace else prefix, parameters
            )
        else:
            yield prefix + entry.name, entry, parameters


def _what(name, access):
    """The model that a route is about, and which of its pages it is."""
    space, _, page = name.rpartition(":")
    if space == "api":
        for prefix, resource in sorted(RESOURCES.items(), reverse=True):  # the longest first
            if page.startswith(f"{prefix}-"):
                return resource.pages.model._meta.model_name, page.removeprefix(f"{prefix}-")
    elif space == "admin" and page.count("_") >= 2:
        _app, model, page = page.replace("guarantee_fund", "fund").split("_", 2)
        return model, {"changelist": "list", "change": "detail"}.get(page, page.removeprefix("do_"))
    elif space in access:
        return space, page
    return None, name


def _methods(name, pattern, page):
    view = pattern.callback
    if name in SIGNS_OUT:
        return []
    if actions := getattr(view, "actions", None):  # a REST resource
        return [
            (method, view.cls.creates.name if handler == "create" else page)
            for method, handler in list(actions.items())
            if method != "head"
        ]
    if "action" in getattr(view, "view_initkwargs", {}):
        return [("get", page), ("post", page)]
    return [("post" if name in POSTED else "get", page)]
