"""Staff and firms' administrators: funding, shortfalls, people and parameters."""

from datetime import time

from django.db.models import Sum

from apps.clearing.models import Shortfall
from apps.clearing.services import curing
from apps.core.actors import Role
from apps.core.services import approvals
from apps.ledger.models import Account
from apps.ledger.services import movements
from apps.participants.models import Firm
from apps.participants.services import firms, users
from apps.rulebook import selectors as rulebook
from apps.rulebook import services as rulebook_services
from apps.sandbox.simulation.defaulting import DEFAULTER
from apps.sandbox.simulation.engine import Day, Step, ask, do, first_user, person


def cure_shortfalls(day: Day) -> None:
    """A member that was short of cash pays in the next morning, and settles late."""
    operations = person("operations@bolsa.example")
    cases = Shortfall.objects.filter(state=Shortfall.State.OPEN, account=None)
    cases = cases.exclude(member__code__startswith=DEFAULTER)
    for member, currency, amount in (
        cases.values_list("member__code", "asset")
        .annotate(Sum("needed"))
        .order_by("member__code", "asset")
    ):
        cash = {"member": member, "currency": currency, "amount": amount}
        do(
            movements.record_cash,
            operations,
            direction="paid_in",
            reference="FONDEO",
            **cash,
        )
    for case in cases.order_by("pk"):
        do(curing.settle_late, first_user(case.member_id, Role.BACK_OFFICE), case)


def pay_out_proceeds(day: Day) -> None:
    """The treasury takes half of what it has raised to its bank, every few days."""
    if day.number % 4 == 3:
        raised = Account.objects.filter(
            member__code="TESORO", custody=None, purpose="available", balance__gte=2
        )
        for account in raised.order_by("asset"):
            cash = {"member": "TESORO", "currency": account.asset, "amount": account.balance // 2}
            do(
                movements.record_cash,
                person("operations@bolsa.example"),
                direction="paid_out",
                reference="RETIRO",
                **cash,
            )


def housekeeping(day: Day) -> None:
    operations, place = person("operations@bolsa.example"), day.number % 12
    if place == 2:
        administrator = person("admin@alfa.example")
        intern = {"name": "Pasante Inventado", "email": f"intern{day.number}@alfa.example"}
        user = do(users.invite_user, administrator, roles=[Role.READ_ONLY], **intern)
        do(users.remove_user, administrator, user, reason="Terminó su pasantía.")
    elif place == 5:
        change = {
            "key": "fees.ticket",
            "value": "5",
            "effective_from": rulebook.calendar().add(day.date, 20),
        }
        request = ask(
            rulebook_services.amend_parameter, operations, reason="Propuesta de tarifa.", **change
        )
        do(
            approvals.decline_request,
            person("admin@bolsa.example"),
            request,
            reason="Falta el acuerdo de junta.",
        )
    elif place in (7, 8):
        firm = Firm.objects.get(code="GAMA")
        action = firms.suspend_firm if place == 7 else firms.reinstate_firm
        if action.is_offered(operations, firm):
            do(action, operations, firm, reason="Simulacro de suspensión.")


STEPS: list[Step] = [
    (time(9, 30), cure_shortfalls),
    (time(15, 30), pay_out_proceeds),
    (time(16, 30), housekeeping),
]
