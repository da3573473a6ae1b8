"""Specialisations, training, declarations and certificates (Reglas, Agentes de Bolsa sections 2 to 5)."""

from collections.abc import Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from django.core.files import File
from django.utils.translation import gettext_lazy as _

from apps.billing.services import Cause, charge
from apps.brokers import forms, selectors
from apps.brokers.models import Broker, Petition, Specialty
from apps.brokers.services import fees
from apps.brokers.services.flows import BASIS, DECIDERS, ITS_FIRM, THE_BROKER, flow, petition_flow
from apps.cases import selectors as cases
from apps.cases.forms import GroundsForm
from apps.cases.rules import months_after
from apps.cases.services import resolutions
from apps.core import clock, wording
from apps.core.actors import LEGAL, Actor
from apps.core.forms import ReasonForm
from apps.core.rules.refusals import Conflict, Refusal, Text
from apps.core.services import documents as storage
from apps.core.wording import Remark
from apps.rulebook.selectors import parameters

State, Kind = Petition.State, Petition.Kind
_PENDING = (State.FILED, State.OWED)
_MOST_HOURS = 2000
_SECTIONS = {
    Kind.SPECIALTY: 2,
    Kind.TRAINING: 3,
    Kind.REGULARISATION: 3,
    Kind.LOST: 4,
    Kind.DAMAGED: 4,
    Kind.DECLARATION: 5,
}


def _file(
    broker: Broker, actor: Actor, documents: Sequence[File], reason: str = "", **terms: Any
) -> Petition:
    if (
        terms["kind"] != Kind.TRAINING
        and broker.petitions.filter(state__in=_PENDING, **terms).exists()
    ):
        raise Conflict("already_pending", "A request for this is already open. Answer in that one.")
    draft = Petition(broker=broker, filed_on=clock.today(), **terms)
    return petition_flow.open(draft, actor=actor, documents=documents, reason=reason)


@flow.transition(
    Broker.LICENSED,
    None,
    _("Ask for a specialisation"),
    by=THE_BROKER,
    form=forms.SpecialtyForm,
    audited=False,
    name="specialise",
)
def request_specialty(
    broker: Broker, *, actor: Actor, specialty: str, reason: str, documents: Sequence[File]
) -> Petition:
    """Once granted, it shows in the public register."""
    if specialty in broker.specialties:
        raise Refusal(
            "already_granted", "This specialisation has already been granted.", "specialty"
        )
    return _file(broker, actor, documents, reason, kind=Kind.SPECIALTY, specialty=specialty)


@flow.transition(
    [Broker.State.REGISTERED],
    None,
    _("Report training"),
    by=[*THE_BROKER, ITS_FIRM, LEGAL],
    form=forms.TrainingForm,
    audited=False,
    name="train",
)
def report_training(
    broker: Broker,
    *,
    actor: Actor,
    day: date,
    hours: Decimal,
    reason: str,
    documents: Sequence[File] = (),
) -> Petition:
    """The hours count for their year once the exchange validates them."""
    if day > clock.today():
        raise Refusal("in_the_future", "This date is in the future.", "day")
    if not 0 < hours <= _MOST_HOURS:
        raise Refusal(
            "bad_hours",
            "The hours must be more than zero, and at most %(most)s.",
            "hours",
            most=_MOST_HOURS,
        )
    return _file(broker, actor, documents, reason, kind=Kind.TRAINING, year=day.year, hours=hours)


@flow.transition(
    Broker.LICENSED,
    None,
    _("Renew the sworn declaration"),
    by=THE_BROKER,
    form=forms.DeclarationForm,
    audited=False,
)
def declare_good_conduct(broker: Broker, *, actor: Actor, documents: Sequence[File]) -> Petition:
    """Both papers go in together."""
    return _file(broker, actor, documents, kind=Kind.DECLARATION)


@flow.transition(
    Broker.LICENSED,
    None,
    _("Ask for a replacement certificate"),
    by=THE_BROKER,
    form=forms.ReplacementForm,
    audited=False,
)
def replace_certificate(
    broker: Broker, *, actor: Actor, kind: str, documents: Sequence[File]
) -> Petition:
    """General management decides."""
    return _file(broker, actor, documents, kind=kind)


def _new_year(broker: Broker) -> datetime:
    return clock.at(date((broker.reviewed_year or 0) + 2, 1, 1), time.min)


@flow.transition([Broker.State.REGISTERED], None, _("Count the year's training"), due=_new_year)
def count_training(broker: Broker, *, actor: Actor) -> Remark:
    """For each full calendar year on the register. A lack is regularised, and deregisters nobody."""
    broker.reviewed_year = year = (broker.reviewed_year or 0) + 1
    hours, least = (
        selectors.hours(broker, year),
        cases.count("brokers.training_hours", date(year, 12, 31)),
    )
    found = Text(
        "%(hours)s of the %(least)s hours of training for %(year)s are validated.",
        hours=hours,
        least=least,
        year=str(year),
    )
    if hours < least:
        draft = Petition(
            state=State.OWED, broker=broker, kind=Kind.REGULARISATION, year=year, is_required=True
        )
        petition_flow.open(draft, actor=actor, reason=found)
    return found


@flow.transition(
    [Broker.State.REGISTERED],
    None,
    _("Require a missed course to be made up"),
    by=[LEGAL],
    form=forms.MissedCourseForm,
    audited=False,
    name="regularise",
)
def require_regularisation(broker: Broker, *, actor: Actor, reason: str) -> Petition:
    """For a compulsory course or examination that the exchange convened, whatever the year's hours."""
    draft = Petition(state=State.OWED, broker=broker, kind=Kind.REGULARISATION, is_required=True)
    draft.year = clock.today().year
    return petition_flow.open(draft, actor=actor, reason=reason)


def _notice_of_declaration(broker: Broker) -> datetime | None:
    if broker.declaration_asked_for == broker.declared_on:
        return None
    months = cases.count("brokers.declaration_notice_months")
    return clock.at(months_after(selectors.declaration_due(broker), -months), time(8))


@flow.transition(
    [Broker.State.REGISTERED],
    None,
    _("Ask for a new declaration"),
    due=_notice_of_declaration,
    name="require",
)
def require_declaration(broker: Broker, *, actor: Actor) -> None:
    """The broker is deregistered if the old one runs out first."""
    broker.declaration_asked_for = broker.declared_on
    if not broker.petitions.filter(kind=Kind.DECLARATION, state__in=_PENDING).exists():
        last_day = selectors.declaration_due(broker)
        draft = Petition(
            state=State.OWED,
            broker=broker,
            kind=Kind.DECLARATION,
            last_day=last_day,
            is_required=True,
        )
        petition_flow.open(draft, actor=actor)
        flow.tell(
            broker,
            Text(
                "%(name)s must renew their sworn declaration by %(day)s.",
                name=broker.name,
                day=last_day,
            ),
            [ITS_FIRM],
        )


@petition_flow.transition(
    [State.OWED],
    State.FILED,
    _("Answer"),
    by=[*THE_BROKER, ITS_FIRM],
    form=forms.PetitionAnswerForm,
)
def answer_petition(
    row: Petition, *, actor: Actor, reason: str, documents: Sequence[File] = ()
) -> None:
    """To regularise, show courses taken elsewhere or ask for an examination."""
    row.filed_on = clock.today()
    storage.attach(row, documents, actor=actor)


@petition_flow.transition(
    [State.FILED], State.OWED, _("Ask for more"), by=DECIDERS, form=ReasonForm
)
def ask_on_petition(row: Petition, *, actor: Actor, reason: str) -> None:
    """It waits for the broker's answer."""


@petition_flow.transition(
    [State.FILED],
    None,
    _("Record an examination"),
    by=DECIDERS,
    form=forms.PetitionExaminationForm,
    when=lambda row: row.kind in (Kind.SPECIALTY, Kind.REGULARISATION),
)
def examine_petition(row: Petition, *, actor: Actor, score: Decimal, fee: str = "") -> Remark:
    """It is paid for whatever the mark, and the request is granted only once the last one is passed."""
    row.score_pct, broker = score, flow.lock(row.broker)
    firm_id = broker.firm_id if broker.state == Broker.State.REGISTERED else None
    fees.levy(broker, {f"{row.number} {clock.today()}": fee} if fee else {}, firm_id=firm_id)
    return wording.phrase(score, "%")


@petition_flow.transition([State.FILED], State.GRANTED, _("Grant"), by=DECIDERS, form=GroundsForm)
def grant_petition(row: Petition, *, actor: Actor, reason: str) -> None:
    """The resolution on a replacement is the new certificate. A registered broker's firm pays for it."""
    if row.score_pct is not None:
        if row.score_pct < (least := parameters(clock.today()).figure("brokers.pass_pct")):
            raise Conflict("not_passed", "The pass mark is %(least)s.", least=least)
        fees.require_paid(row.broker)
    broker, ruling = flow.lock(row.broker), Text("Granted: %(what)s.", what=Kind(row.kind).label)
    if row.kind == Kind.SPECIALTY:
        broker.specialties = [
            one for one in Specialty.values if one in (*broker.specialties, row.specialty)
        ]
        ruling = Text("Granted: %(what)s.", what=Specialty(row.specialty).label)
    elif row.kind == Kind.DECLARATION:
        broker.declared_on = row.filed_on
    elif row.kind in (Kind.LOST, Kind.DAMAGED):
        ruling = Text(
            "This replaces the certificate of %(name)s, authorised as broker %(number)s on %(day)s.",
            name=broker.name,
            number=broker.number,
            day=broker.authorised_on,
        )
        if broker.state == Broker.State.REGISTERED and broker.firm_id:
            why = Text("Card of %(name)s", name=broker.name)
            charge("fees.broker_card_replacement", [Cause(broker.firm_id, row, why)])
    broker.save()
    resolutions.issue(
        row, ruling, actor=actor, basis=f"{BASIS} §{_SECTIONS[Kind(row.kind)]}", grounds=reason
    )


@petition_flow.transition(
    _PENDING,
    State.REFUSED,
    _("Decline"),
    by=DECIDERS,
    form=GroundsForm,
    when=lambda row: not row.is_required,
    grave=True,
)
def decline_petition(row: Petition, *, actor: Actor, reason: str) -> None:
    """What the exchange itself required is sent back instead, until it is met."""
    what = Specialty(row.specialty).label if row.specialty else Kind(row.kind).label
    ruling = Text("Refused: %(what)s.", what=what)
    resolutions.issue(
        row, ruling, actor=actor, basis=f"{BASIS} §{_SECTIONS[Kind(row.kind)]}", grounds=reason
    )


def _retime_broker(row: Petition) -> None:
    """A declaration under review holds back the broker's deregistration."""
    if row.kind == Kind.DECLARATION:
        flow.schedule(Broker.objects.get(pk=row.broker_id))


petition_flow.followers.append(_retime_broker)
