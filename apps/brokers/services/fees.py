"""What courses and examinations cost (Reglas, Agentes de Bolsa sections 1a and 3; Tarifas)."""

from collections.abc import Mapping

from django.utils.translation import gettext_lazy as _

from apps.billing.services import Cause, charge
from apps.brokers import forms, selectors
from apps.brokers.models import Broker, Fee
from apps.brokers.services.flows import THE_BROKER, flow
from apps.core import clock, wording
from apps.core.actors import LEGAL, Actor
from apps.core.rules.money import cents, percent
from apps.core.rules.refusals import Conflict, Text
from apps.core.wording import Remark
from apps.rulebook import selectors as rulebook


def levy(broker: Broker, lines: Mapping[str, str], *, firm_id: int | None) -> None:
    """`lines` are the tariff's, by occasion. An occasion is paid for once, whoever pays."""
    today, tariff = clock.today(), rulebook.parameters(clock.today())
    for occasion, name in lines.items():
        line = f"fees.{name}"
        if not tariff.texts.get(line) or broker.fees.filter(occasion=occasion).exists():
            continue
        amount = cents(tariff.figure(line))
        total = amount + cents(percent(amount * tariff.figure("fees.vat_pct")))
        Fee.objects.create(
            broker=broker, line=line, occasion=occasion, day=today, total=total, firm_id=firm_id
        )
        if firm_id:
            charge(line, [Cause(firm_id, broker, Text("%(text)s", text=broker.name), occasion)])


def _owed(broker: Broker) -> Remark:
    return wording.cash(selectors.owed(broker), rulebook.rulebook().tariff_currency)


def require_paid(broker: Broker) -> None:
    if selectors.owed(broker):
        raise Conflict(
            "fees_unpaid",
            "This person still owes %(amount)s in fees (Agentes de Bolsa section 1a).",
            amount=_owed(broker),
        )


@flow.transition(
    Broker.State.values,
    None,
    _("Record the payment of fees"),
    by=[LEGAL],
    form=forms.FeePaymentForm,
    when=lambda row: selectors.owed(row) > 0,
    name="pay",
)
def record_fee_payment(row: Broker, *, actor: Actor, receipt: str) -> Remark:
    """Of all that the person owes."""
    paid = _owed(row)
    selectors.unpaid_fees(row).update(receipt=receipt)
    flow.tell(row, Text("%(row)s: the fees are paid.", row=row), THE_BROKER)
    return wording.phrase(paid, "·", receipt)
