from decimal import Decimal

import pytest

from apps.core.models import Approval
from apps.core.services import approvals
from apps.ledger.services import movements
from apps.participants.services import users
from apps.sandbox.simulation.engine import ask
from tests.market import fresh, refused, together

CASH = {"direction": "paid_in", "member": "DELTA", "currency": "CRC", "reference": "BANK-7"}


def request_cash(market, **changes):
    return ask(
        movements.record_cash,
        market.actor("operations"),
        **{**CASH, "amount": "1000.50", **changes},
    )


def test_money_moves_only_when_a_second_person_approves(market):
    path = "/admin/ledger/account/cash/"
    page = market.browser("operations").post(path, {**CASH, "amount": "1 000,50"}, follow=True)
    approval = Approval.objects.latest("pk")
    assert ("1,000.50" in page.text, market.balance("DELTA", "CRC")) == (True, 0)
    assert str(approval) in market.browser("administrator").get("/admin/").text
    market.browser("administrator").post(f"/admin/core/approval/{approval.pk}/approve/")
    assert (fresh(approval).state, market.balance("DELTA", "CRC")) == (
        "approved",
        Decimal("1000.50"),
    )


@pytest.mark.parametrize(
    ("who", "code"),
    [("operations", "not_allowed"), ("listing", "not_found"), ("delta", "not_found")],
)
def test_the_second_person_is_another_with_the_same_role(market, who, code):
    assert refused(market.do, approvals.approve_request, who, request_cash(market)).codes == [code]


def test_the_service_cannot_be_called_around_its_approval(market):
    arguments = {**CASH, "member": market.user("delta").firm, "amount": Decimal(5)}
    assert refused(movements.record_cash, actor=market.actor("operations"), **arguments).codes == [
        "second_person"
    ]


def test_the_rules_are_checked_again_at_approval(market):
    market.pay("DELTA", 2000)
    request = request_cash(market, direction="paid_out")
    market.pay("DELTA", 1500, direction="paid_out")
    assert refused(market.do, approvals.approve_request, "administrator", request).codes == [
        "insufficient_balance"
    ]
    market.do(approvals.decline_request, "operations", request, reason="No longer covered")
    assert (fresh(request).state, market.balance("DELTA", "CRC")) == ("declined", 500)


def test_a_removed_persons_request_cannot_be_approved(market):
    request = request_cash(market)
    market.do(users.remove_user, "administrator", market.user("operations"), reason="Dismissed")
    assert refused(market.do, approvals.approve_request, "administrator", request).codes == [
        "requester_removed"
    ]


def test_approving_twice_at_once_pays_once(committed):
    request, approver = request_cash(committed), committed.actor("administrator")
    together(*[lambda: approvals.approve_request(request, actor=approver)] * 2)
    assert committed.balance("DELTA", "CRC") == Decimal("1000.50")
