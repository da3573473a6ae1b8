"""Delivering a certificate, and what happens to one that is late (Reglas, Liquidación section 6c)."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from apps.billing.services import Cause, charge
from apps.certificates.forms import DeliveryForm
from apps.certificates.models import Certificate
from apps.certificates.selectors import window
from apps.certificates.services.flows import DELIVERERS, flow
from apps.clearing.models import Batch
from apps.clearing.services import annulling, batches, dropping
from apps.clearing.services.curing import SETTLED_LATE
from apps.contracts import services as contracts
from apps.contracts.models import Contract
from apps.core import clock
from apps.core.actors import CLOCK, Actor, Role
from apps.core.rules.refusals import Conflict, Text
from apps.core.services import notices
from apps.core.workflow import action
from apps.emissions import services as emissions
from apps.emissions.models import Emission
from apps.issuers.selectors import certificate_issuers
from apps.ledger.services.movements import issue_securities
from apps.payments.models import Payment
from apps.payments.services import scheduling as payments

State = Certificate.State
_ANY_DELIVERER = replace(
    DELIVERERS, of=(), when=lambda actor, row: certificate_issuers(actor).exists()
)


def _in_its_window(actor: Actor, certificate: Certificate) -> None:
    if certificate.state == State.PENDING and clock.now() < certificate.deliver_from:
        raise Conflict(
            "too_early",
            "This certificate is delivered from %(opens)s until %(ends)s (Liquidación section 6c).",
            opens=certificate.deliver_from,
            ends=certificate.deliver_by,
        )


@flow.transition(
    [State.PENDING], State.DELIVERED, _("Deliver"), by=[DELIVERERS], guard=_in_its_window
)
def deliver_certificate(certificate: Certificate, *, actor: Actor) -> None:
    """The issuer presents it to the depository, and its contract settles with its batch."""


@flow.transition([State.EXCLUDED], State.LATE, _("Deliver"), by=[DELIVERERS], name="deliver_late")
def deliver_late(certificate: Certificate, *, actor: Actor) -> None:
    """Its contract settles at the next retry, if the buyer can then pay."""
    _issue(certificate, certificate.contract.quantity)


@action(_("Deliver all that are due"), by=[_ANY_DELIVERER], form=DeliveryForm, name="deliver_all")
def deliver_all(*, actor: Actor) -> list[Certificate]:
    """Every certificate of yours whose time for delivery has come."""
    delivered = []
    for certificate in window.deliverable(actor).order_by("pk"):
        held = flow.lock(certificate)
        for step in (deliver_certificate, deliver_late):
            if step.is_open(held):
                step.apply(held, actor, {"actor": actor})
                delivered.append(held)
    if not delivered:
        raise Conflict("nothing_due", "No certificate of yours can be delivered now.")
    return delivered


@flow.transition(
    [State.PENDING],
    State.EXCLUDED,
    _("Time to deliver ends"),
    due=lambda row: row.deliver_by,
    when=lambda row: row.is_same_day,
)
def exclude_certificate(certificate: Certificate, *, actor: Actor) -> None:
    """A same-day contract leaves its batch, and is retried in real time that afternoon."""
    dropping.exclude(certificate.contract)
    _issue(certificate, -certificate.contract.quantity)
    _charge(certificate)


@flow.transition(
    [State.PENDING],
    State.DROPPED,
    _("Time to deliver ends"),
    due=lambda row: row.deliver_by,
    when=lambda row: not row.is_same_day,
)
def drop_undelivered(certificate: Certificate, *, actor: Actor) -> None:
    """A contract of an earlier day has no second chance."""
    _drop(certificate)
    _charge(certificate)


@flow.transition(
    [State.EXCLUDED, State.LATE],
    State.DROPPED,
    _("The last retry has passed"),
    due=lambda row: window.last_retry(row) + timedelta(seconds=1),
)
def abandon_certificate(certificate: Certificate, *, actor: Actor) -> None:
    """Its contract is dropped."""
    _drop(certificate)


@flow.transition([State.PENDING, State.LATE], State.DELIVERED, _("Its contract has settled"))
def settle_certificate(certificate: Certificate, *, actor: Actor) -> None:
    """At a retry, or ahead of time in an extraordinary cycle."""


@flow.transition(
    [State.PENDING, State.EXCLUDED, State.LATE], State.DROPPED, _("Its contract was annulled")
)
def void_certificate(certificate: Certificate, *, actor: Actor) -> None:
    """There is nothing left to deliver."""
    certificate.dropped_at = clock.now()


@payments.flow.transition([Payment.State.ANNOUNCED], Payment.State.REJECTED, _("Cancel"))
def cancel_payment(payment: Payment, *, actor: Actor) -> None:
    """Its certificate never came into being."""


def _issue(certificate: Certificate, quantity: Decimal) -> None:
    emission, reference = emissions.flow.lock(certificate.emission), f"C-{certificate.contract_id}"
    issue_securities(certificate.contract.seller_account, emission, quantity, reference)
    emissions.record_placement(emission, quantity, reference)


def _charge(certificate: Certificate) -> None:
    payer = certificate.representative_id or certificate.firm_id
    charge("fees.certificate_late", [Cause(payer, certificate, Text("%(text)s", text=certificate))])


def _drop(certificate: Certificate) -> None:
    certificate.dropped_at, contract = clock.now(), Contract.objects.get(pk=certificate.contract_id)
    certificate.save(update_fields=["dropped_at"])
    if contract.state == Contract.State.PENDING:
        annulling.annul(contract, actor=CLOCK)
    else:
        dropping.drop(contract)
    if placed := Emission.objects.get(pk=certificate.emission_id).placed:
        _issue(certificate, -placed)
    people = notices.people_at(
        (contract.buyer_id, contract.buyer_member_id), Role.TRADER, Role.BACK_OFFICE
    )
    text = Text(
        "%(row)s is dropped, because its certificate was not delivered in time. Nothing is owed on it.",
        row=contract,
    )
    notices.notify(people, text, contract.get_absolute_url())


def _follow_contract(contract: Contract) -> None:
    """A certificate whose one contract is undone leaves the register."""
    if contract.state != Contract.State.ANNULLED:
        return
    if certificate := Certificate.objects.filter(contract=contract).first():
        if certificate.dropped_at is None:
            void_certificate.if_open(certificate)
        for payment in Payment.objects.filter(emission=certificate.emission_id).order_by("pk"):
            cancel_payment.if_open(payment)
        emissions.delist_emission.if_open(certificate.emission, reason="")


def _note_settled(*_settled: object) -> None:
    waiting = Certificate.objects.filter(state__in=settle_certificate.sources)
    for certificate in waiting.filter(contract__state=Contract.State.SETTLED).order_by("pk"):
        settle_certificate.if_open(certificate)


contracts.flow.followers.append(_follow_contract)
batches.flow.followers.append(
    lambda batch: _note_settled() if batch.state == Batch.State.SETTLED else None
)
SETTLED_LATE.append(_note_settled)
