from django.db import connection, reset_queries, transaction
from django.test.utils import CaptureQueriesContext

from apps.core import clock
from tests.portal.routes import routes


def turned_away(response):
    """A trader whom an auction's own rules exclude has reached it, and is told the rule."""
    if response.status_code == 302:
        return response.url.startswith(("/account/sign-in/", "/admin/login/"))
    return response.status_code in (401, 404) or (
        response.status_code == 403 and "LICI section" not in response.text
    )


class Visitor:
    def __init__(self, market, who):
        self.who = who
        self.browser = market.browser(None if who == "public" else who)
        self.api = market.browser() if who == "public" else market.api(who).client

    def visit(self, route):
        """Whatever the request changes is undone."""
        client = self.api if route.name.startswith("api:") else self.browser
        with transaction.atomic():
            response = getattr(client, route.method)(route.url, headers={"Idempotency-Key": "key"})
            transaction.set_rollback(True)
        return response

    def survey(self, to_visit, secrets):
        """The routes that wrongly admit this visitor, refuse them or fail, and those that show a secret."""
        wrong, shown = [], set()
        with clock.as_of(clock.now()):  # or a slow machine would see the quotations' seals come off
            for route in to_visit:
                answer = self.visit(route)
                if answer.status_code >= 500 or turned_away(answer) == (self.who in route.allowed):
                    wrong.append((route.method, route.name, answer.status_code))
                shown |= {route.name for mark in secrets if mark.encode() in answer.content}
        return wrong, shown


def weigh_lists(market):
    """The queries and the size of every list, in the portal, the admin and the API."""
    lists = [one for one in routes({}, "list") if one.method == "get"]
    weighed = {}
    for who in ("alfa_administrator", "administrator"):
        visitor = Visitor(market, who)
        for route in (route for route in lists if who in route.allowed):
            reset_queries()  # a full log would count none
            with CaptureQueriesContext(connection) as queries:
                size = len(visitor.visit(route).content)
            weighed[who, route.name] = len(queries), size
    return weighed
