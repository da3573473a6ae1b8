"""Standing give-up agreements (Reglas, settlement section 1; Reglamento 28 bis)."""

from collections.abc import Sequence
from datetime import date, time, timedelta
from typing import Any

from django.db.models import Count, Exists, F, OuterRef, QuerySet
from django.utils.translation import gettext_lazy as _

from apps.billing.services import Cause, charge
from apps.clearing.forms import allocation as forms
from apps.clearing.models import Agreement, Allocation, Batch, Side
from apps.clearing.selectors import allocations as selectors
from apps.clearing.services.scheduling import BROKERS
from apps.contracts.services import ROUTERS, Deal
from apps.core import clock, prepared
from apps.core.actors import OPERATIONS, Actor, Party, Role
from apps.core.forms import ReasonForm
from apps.core.rules.refusals import Conflict, Refusal, Text
from apps.core.services import locks
from apps.core.workflow import Awaiting, Workflow, action
from apps.participants.models import Firm
from apps.participants.selectors import default_account
from apps.rulebook import selectors as rulebook
from apps.rulebook.services import RECOUNT_TERMS

State = Agreement.State
_CUSTODIAN = Party((Role.BACK_OFFICE,), of=("custodian_id",))
_EITHER = Party((Role.BACK_OFFICE,), of=("broker_id", "custodian_id"))

flow = Workflow(
    Agreement,
    visible=selectors.agreements,
    firms=_EITHER.of,
    informed=(_EITHER, OPERATIONS),
    awaiting={State.FILED: Awaiting(_("Accept or decline"), (_CUSTODIAN,))},
)


@action(_("Propose an agreement"), by=[BROKERS], form=forms.AgreementForm)
def propose_agreement(*, actor: Actor, custodian: Firm) -> Agreement:
    """Once the custodian accepts, every contract that your firm trades goes to its own account."""
    assert actor.firm_id is not None
    if actor.is_of(custodian.pk):
        raise Refusal("own_firm", "Choose a firm other than your own.", "custodian")
    locks.take(f"agreements:{actor.firm_id}")
    standing = Agreement.objects.filter(state__in=(State.FILED, *Agreement.IN_FORCE))
    if standing.filter(broker_id=actor.firm_id).exists():
        raise Conflict("has_agreement", "Your firm already has an agreement, proposed or in force.")
    agreement = Agreement.objects.create(
        broker_id=actor.firm_id, custodian=custodian, account=default_account(custodian)
    )
    return flow.start(agreement, actor=actor)


@flow.transition([State.FILED], State.ACTIVE, _("Accept"), by=[_CUSTODIAN])
def accept_agreement(agreement: Agreement, *, actor: Actor) -> None:
    """Your firm then settles everything that the broker trades, and can refuse none of it."""


@flow.transition(
    [State.FILED], State.DECLINED, _("Decline"), by=[_EITHER], form=ReasonForm, grave=True
)
def decline_agreement(agreement: Agreement, *, actor: Actor, reason: str) -> None:
    """The broker may also take its proposal back."""


def _last_day(noticed_on: date) -> date:
    days = rulebook.parameters(noticed_on).count("settlement.agreement_notice_days")
    return rulebook.calendar().add(noticed_on, days)


@flow.transition(
    [State.ACTIVE],
    State.ENDING,
    _("Give notice"),
    by=[_EITHER],
    form=ReasonForm,
    name="notice",
    grave=True,
)
def give_notice(agreement: Agreement, *, actor: Actor, reason: str) -> None:
    """It still covers what is traded up to the third business day from today."""
    agreement.noticed_on, agreement.last_day = clock.today(), _last_day(clock.today())


@flow.transition(
    [State.ENDING],
    State.ENDED,
    _("End the agreement"),
    due=lambda agreement: clock.at(agreement.last_day + timedelta(days=1), time.min),
)
def end_agreement(agreement: Agreement, *, actor: Actor) -> None:
    """The custodian still settles what was traded before."""


def _recount_terms() -> None:
    ending = Agreement.objects.filter(state=State.ENDING)
    for pk, noticed_on in ending.values_list("pk", "noticed_on"):
        assert noticed_on is not None
        ending.filter(pk=pk).update(last_day=_last_day(noticed_on))


@prepared.Query
def _in_force() -> QuerySet[Agreement]:
    """A suspended custodian takes on nothing new."""
    states = [str(state) for state in Agreement.IN_FORCE]
    return Agreement.objects.filter(state__in=states, custodian__state=Firm.State.ACTIVE.value)


def route(deals: Sequence[Deal]) -> Sequence[Deal]:
    terms = {one.broker_id: (one.custodian_id, one.account_id, one.last_day) for one in _in_force()}
    if not terms:
        return deals
    routed = []
    for deal in deals:
        for side, firm_id in (("buyer", deal.buyer_id), ("seller", deal.seller_id)):
            if firm_id in terms:
                custodian, account, last_day = terms[firm_id]
                if not last_day or deal.traded_at.astimezone(clock.zone()).date() <= last_day:
                    changes: dict[str, Any] = {
                        f"{side}_member_id": custodian,
                        f"{side}_account_id": account,
                    }
                    deal = deal._replace(**changes)
        routed.append(deal)
    return routed


def charge_for(batch: Batch) -> None:
    """The broker pays an allocation's fee for each side that an agreement moved."""
    agreed = Agreement.objects.filter(state__in=(*Agreement.IN_FORCE, State.ENDED))
    if not (brokers := set(agreed.values_list("broker_id", flat=True))):
        return
    by_hand = Allocation.objects.filter(
        contract_id=OuterRef("contract_id"),
        side=OuterRef("side"),
        member_id=OuterRef("member_id"),
        is_give_up=True,
    )
    moved = Side.objects.filter(~Exists(by_hand), batch=batch, firm_id__in=brokers)
    counts = moved.exclude(member_id=F("firm_id")).values_list("firm_id").annotate(Count("pk"))
    causes = [
        Cause(
            firm_id,
            batch,
            Text(
                "Automatic allocations in %(reference)s: %(count)s",
                reference=batch.reference,
                count=count,
            ),
            times=count,
        )
        for firm_id, count in counts.order_by("firm_id")
    ]
    charge("fees.allocation", causes)


RECOUNT_TERMS.append(_recount_terms)
ROUTERS.append(route)
