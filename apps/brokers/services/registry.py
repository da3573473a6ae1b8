"""Registration with one firm, and its end (Reglas, Agentes de Bolsa, preamble and section 5)."""

import secrets
from collections.abc import Sequence
from datetime import date, datetime

from django.core.files import File
from django.utils.translation import gettext_lazy as _

from apps.billing.services import Cause, charge
from apps.brokers import forms, selectors
from apps.brokers.models import Broker, Petition
from apps.brokers.services import candidates, credentials
from apps.brokers.services.flows import BASIS, ITS_FIRM, THE_BROKER, flow, petition_flow
from apps.cases import selectors as cases
from apps.cases.forms import GroundsForm, StatementForm
from apps.cases.services import resolutions
from apps.core import clock
from apps.core.actors import CLOCK, LEGAL, MANAGEMENT, Actor, Party, Role
from apps.core.forms import ReasonForm
from apps.core.rules.refusals import Conflict, Refusal, Text
from apps.core.services import documents as storage
from apps.core.services import locks
from apps.core.wording import Remark
from apps.core.workflow import action
from apps.participants.models import Firm, User
from apps.participants.services import firms

State = Broker.State


def _require_free(user: User, broker: Broker) -> None:
    if Broker.objects.filter(user=user).exclude(pk=broker.pk or 0).exists():
        raise Refusal("user_taken", "This user is another broker's.", "user")


def _require_fit(broker: Broker) -> None:
    if broker.user and broker.user.bars.exists():
        raise Conflict("broker_suspended", "This broker is serving a suspension.")
    if selectors.declaration_due(broker) < clock.today():
        raise Conflict(
            "declaration_lapsed", "This broker must first renew their sworn declaration."
        )


@action(_("Enter an existing broker"), by=[LEGAL], form=forms.EnrolmentForm)
def enrol_broker(
    *, actor: Actor, draft: Broker, user: User, authorised_on: date, declared_on: date
) -> Broker:
    """They are entered as registered with the user's firm, with valid credentials."""
    locks.take(flow.lock_name)
    today = clock.today()
    for field, day in (("authorised_on", authorised_on), ("declared_on", declared_on)):
        if day > today:
            raise Refusal("in_the_future", "This date is in the future.", field)
    row = Broker(
        **{name: getattr(draft, name) for name in ("nationality", "phone", "degree")},
        state=State.REGISTERED,
        id_number=candidates.identity(draft.id_number),
        name=user.name,
        email=user.email,
        language=user.language,
        ticket=secrets.token_hex(32),  # no code leads to it, until one is sent
        firm_id=user.firm_id,
        user=user,
        authorised_on=authorised_on,
        declared_on=declared_on,
        registered_on=today,
        reviewed_year=today.year,
    )
    candidates.require_first_file(row.id_number)
    _require_free(user, row)
    _require_fit(row)
    flow.open(row, actor=actor)
    credentials.recognise_credentials.if_open(credentials.request(row, user, actor), actor)
    return row


@action(
    _("Register a broker"),
    by=[Party((Role.ADMINISTRATOR,), kinds=(Firm.Kind.BROKER,))],
    form=forms.BrokerRegistrationForm,
    name="sponsor",
)
def sponsor_broker(
    *, actor: Actor, number: str, id_number: str, user: User, documents: Sequence[File]
) -> Broker:
    """The identification, which the public register does not show, proves that the firm knows them."""
    known = Broker.objects.filter(
        pk=int(number.rpartition("-")[2]), id_number=candidates.identity(id_number)
    )
    if (found := known.filter(state__in=Broker.LICENSED).first()) is None:
        raise Refusal(
            "unknown_broker", "No authorised broker has this number and identification.", "number"
        )
    if Firm.objects.filter(pk=actor.firm_id or 0, state=Firm.State.RETIRED).exists():
        raise Conflict("firm_retired", "Your firm is no longer a member of the exchange.")
    broker = flow.lock(found)
    if broker.state != State.AUTHORISED:
        raise Conflict(
            "registered_elsewhere",
            "A broker is registered with one firm only, and this one already is.",
        )
    _require_free(user, broker)
    _require_fit(broker)
    storage.attach(broker, documents, actor=actor)
    propose_registration.apply(broker, actor, {"actor": actor, "user": user})
    return broker


@flow.transition([State.AUTHORISED], State.REGISTERING, _("Ask for registration"))
def propose_registration(row: Broker, *, actor: Actor, user: User) -> None:
    """The broker is told, and legal counsel checks the contract."""
    row.firm_id, row.proposed_user = user.firm_id, user


@flow.transition([State.REGISTERING], State.REGISTERED, _("Register"), by=[LEGAL])
def register_broker(row: Broker, *, actor: Actor) -> None:
    """The firm is charged for the card. Trading credentials are asked for next."""
    assert row.firm_id
    _require_free(row.proposed_user, row)
    _require_fit(row)
    row.user, row.proposed_user, row.registered_on = row.proposed_user, None, clock.today()
    row.reviewed_year, row.declaration_asked_for = clock.today().year, None
    ruling = Text("%(name)s is registered as a broker of %(firm)s.", name=row.name, firm=row.firm)
    resolution = resolutions.issue(row, ruling, actor=actor, basis=f"{BASIS} §5")
    charge(
        "fees.broker_card",
        [Cause(row.firm_id, row, Text("Card of %(name)s", name=row.name), resolution.number)],
    )


@flow.transition(
    [State.REGISTERING],
    State.AUTHORISED,
    _("Decline"),
    by=[LEGAL, *THE_BROKER],
    form=ReasonForm,
    grave=True,
)
def decline_registration(row: Broker, *, actor: Actor, reason: Remark) -> None:
    """The firm is told why."""
    flow.tell(
        row,
        Text("The registration of %(name)s was declined: %(reason)s", name=row.name, reason=reason),
        [ITS_FIRM],
    )
    row.firm, row.proposed_user = None, None


@flow.transition(
    [State.REGISTERED],
    State.AUTHORISED,
    _("Deregister"),
    by=[ITS_FIRM, LEGAL, *THE_BROKER],
    form=GroundsForm,
    grave=True,
)
def deregister_broker(row: Broker, *, actor: Actor, reason: Remark) -> Remark:
    """Their credentials end at once, with their dependent users'. They stay authorised."""
    ruling = Text("%(name)s is no longer registered with %(firm)s.", name=row.name, firm=row.firm)
    resolutions.issue(
        row, ruling, actor=actor if actor.is_staff else CLOCK, basis=f"{BASIS} §5", grounds=reason
    )
    flow.tell(row, ruling, [ITS_FIRM, LEGAL])
    credentials.revoke_all(row, row.number)
    for owed in row.petitions.filter(is_required=True, state=Petition.State.OWED).order_by("pk"):
        lapse_petition.if_open(owed)
    row.firm, row.registered_on = None, None
    return reason


@petition_flow.transition([Petition.State.OWED], Petition.State.LAPSED, _("Close"))
def lapse_petition(row: Petition, *, actor: Actor) -> None:
    """Its broker is no longer registered."""


def _declaration_runs_out(row: Broker) -> datetime | None:
    """Not while a new one is under review."""
    filed = row.petitions.filter(kind=Petition.Kind.DECLARATION, state=Petition.State.FILED)
    return None if filed.exists() else cases.end_of(selectors.declaration_due(row))


@flow.transition(
    [State.REGISTERED],
    State.AUTHORISED,
    _("Deregister for want of a declaration"),
    due=_declaration_runs_out,
)
def strike_broker_off(row: Broker, *, actor: Actor) -> Remark:
    """Of the exchange's own motion."""
    why = Text("The sworn declaration and criminal record were not renewed in time.")
    return deregister_broker.perform(row, actor=actor, reason=why)


@flow.transition(
    [State.REGISTERED], None, _("Report a court case"), by=[ITS_FIRM], form=StatementForm
)
def report_court_case(
    row: Broker, *, actor: Actor, reason: str, documents: Sequence[File] = ()
) -> None:
    """A firm must, as soon as it knows of one that touches its broker's good conduct."""
    storage.attach(row, documents, actor=actor)
    flow.tell(
        row, Text("%(row)s: the firm has reported a court case.", row=row), [LEGAL, MANAGEMENT]
    )


@flow.transition(Broker.LICENSED, State.REVOKED, _("Revoke the authorisation"))
def revoke_broker(row: Broker, *, actor: Actor, reason: str) -> None:
    """By a final sanction."""
    if row.state == State.REGISTERED:
        deregister_broker.perform(row, actor=actor, reason=reason)
    row.firm, row.proposed_user = None, None


def _follow_firm(firm: Firm) -> None:
    if firm.state == Firm.State.RETIRED:
        for row in Broker.objects.filter(firm=firm).order_by("pk"):
            why = Text("The firm is no longer a member.")
            deregister_broker.if_open(row, reason=why)
            decline_registration.if_open(row, reason=why)


firms.flow.followers.append(_follow_firm)
