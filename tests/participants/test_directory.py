from apps.core.services import approvals
from apps.participants.models import CustodyAccount, Firm
from apps.participants.services import firms, users
from apps.sandbox.simulation.engine import ask
from tests.market import fresh, refused


def test_a_new_firm_has_a_default_account_where_it_settles(market):
    market.do(
        firms.create_firm,
        "operations",
        code="seguros",
        name="Seguros",
        kind="institution",
        clearing_member="ALFA",
    )
    account = CustodyAccount.objects.get(holder__code="SEGUROS")
    assert (account.custodian.code, account.is_default) == ("ALFA", True)
    assert refused(
        market.do, firms.create_firm, "operations", code="alfa", name="x", kind="broker"
    ).codes == ["code_taken"]


def test_a_broker_cannot_bid_into_the_account_of_an_institution_that_it_backs(market):
    market.do(
        firms.edit_firm, "operations", Firm.objects.get(code="PENSION"), clearing_member="ALFA"
    )
    auction = market.open_auction()
    assert market.bid("pension", auction, 99, 1000).account.custodian.code == "ALFA"
    assert refused(market.bid, "alfa", auction, 99, 1000, account="PENSION-0").codes == [
        "invalid_choice"
    ]


def test_an_account_for_an_institution_is_at_its_clearing_member(market):
    account = {"custodian": "ALFA", "code": "P-1", "name": "Second", "holder": "PENSION"}
    assert refused(market.do, firms.open_account, "operations", **account).codes == [
        "not_its_custodian"
    ]


def test_a_firm_manages_its_own_roles_and_cannot_grant_the_exchanges(market):
    viewer = market.user("alfa_viewer")
    market.do(users.change_roles, "alfa_administrator", viewer, roles=["back_office", "trader"])
    assert fresh(viewer).roles == ["trader", "back_office"]
    assert refused(
        users.change_roles, viewer, actor=market.actor("alfa_administrator"), roles=["operations"]
    ).codes == ["wrong_roles"]
    assert refused(market.do, users.change_roles, "gama", viewer, roles=["trader"]).codes == [
        "not_found"
    ]


def test_an_administrator_cannot_leave_the_firm_without_one(market):
    own = market.user("alfa_administrator")
    assert refused(
        market.do, users.change_roles, "alfa_administrator", own, roles=["trader"]
    ).codes == ["own_account"]
    assert refused(market.do, users.remove_user, "alfa_administrator", own, reason="x").codes == [
        "own_account"
    ]


def test_a_code_holds_only_letters_digits_and_hyphens(market):
    assert refused(
        market.do, firms.create_firm, "operations", code="A,ß", name="x", kind="broker"
    ).codes == ["bad_code"]


def test_an_exchange_administrator_lets_people_in_alone_only_while_there_is_no_other(market):
    def invite(email, **more):
        return ask(
            users.invite_user, market.actor("administrator"), name="Nora", email=email, **more
        )

    assert invite("one@alfa.example", firm="ALFA", roles=["read_only"]).state == "active"
    assert "has given Nora access" in market.browser("alfa_administrator").get("/inbox/").text
    invite("second@bolsa.example", roles=["staff_administrator"])
    market.browser("second@bolsa.example")
    request = invite("two@alfa.example", firm="ALFA", roles=["trader"])
    assert (request.state, str(request)) == (
        "pending",
        "Invite a user: Nora · two@alfa.example · Alfa Ficticia Puesto de Bolsa · Trader",
    )
    market.do(approvals.approve_request, "second@bolsa.example", request)
    assert market.user("two@alfa.example").roles == ["trader"]
