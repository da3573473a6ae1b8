"""Who reaches each route that only the Dominican exchange has."""

import pytest

from apps.core.rules.products import PRODUCTS
from apps.rulebook import shipped
from apps.trading.models import Connection, Cut
from apps.trading.services import connections
from tests.bvrd.market import grant
from tests.bvrd.test_placements import file
from tests.bvrd.test_requests import answer, ask
from tests.market import THURSDAY
from tests.portal.access import ALFA, ALL, BROKERS, FILERS, OPERATIONS, STAFF, USERS
from tests.portal.routes import routes
from tests.portal.visitor import Visitor

LINE_SETTERS = {"alfa_desk_head", "alfa_administrator", "gama", "delta"}
ACCESS = {
    "placement": {
        "list": ALL,
        "detail history documents rounds": STAFF | {"company", "beta"},
        "file": FILERS,
        "approve reject": OPERATIONS,
        "withdraw": {"company", "beta"},
    },
    "quoterequest": {
        "list detail history": USERS,
        "book": ALFA,  # staff see the answers once it has ended
        "request": BROKERS,
        "answer": BROKERS - {"alfa"},
        "accept": {"alfa"},
    },
    "firmquote": {"list": USERS, "detail history improve": {"beta"}},
    "counterpartyline": {"list": USERS, "set": LINE_SETTERS},
    "lineuse": {"list": USERS},
    "connection": {"list": USERS, "detail history": STAFF | ALFA},
    "cut": {"list detail history contracts": USERS, "file": set()},  # it has yet to be sent
    "closingprice": {"list": ALL},
    "outsidetrade": {"list": USERS, "load": OPERATIONS},
    "order": {"two_sided": BROKERS},
}
# Alfa's line for Gama, which is blind.
SECRET = ("7777777777", "7,777,777,777")


def is_only_here(model, page):
    return model in ACCESS and (model != "order" or page == "two_sided")


def test_the_table_has_every_product_that_costa_rica_lacks():
    own = set(shipped.load("bvrd").products) - set(shipped.load("bnv").products)
    parts = {part.rpartition(".")[2].lower() for name in own for part in PRODUCTS[name].parts}
    assert parts - ACCESS.keys() == {"placements", "quote_both_sides"}


@pytest.mark.whole_system
def test_every_route_admits_exactly_its_parties_and_shows_no_other_firms_line(bvrd):
    grant(bvrd, "alfa", "GAMA", SECRET[0])
    bvrd.set_reference()
    request, alfa = ask(bvrd), bvrd.user("alfa").firm
    connections.note_contact(alfa.pk)
    bvrd.at("10:00")
    rows = {
        "placement": file(bvrd, "single", THURSDAY),
        "quoterequest": request,
        "firmquote": answer(bvrd, "beta", request, 100),
        "connection": Connection.objects.get(firm=alfa),
        "cut": Cut.objects.get(),
    }
    bvrd.at("10:01")
    own = list(routes(rows, access=ACCESS, only=is_only_here))
    found = {who: Visitor(bvrd, who).survey(own, SECRET) for who in sorted(ALL)}
    assert {who: wrong for who, (wrong, _shown) in found.items() if wrong} == {}
    assert {who for who, (_wrong, shown) in found.items() if shown} == ALFA | STAFF
