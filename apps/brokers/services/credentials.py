"""Keys to the trading system (Reglas, Agentes de Bolsa section 1c). Only these let a firm's user trade."""

from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from apps.billing.services import Cause, charge
from apps.brokers import forms
from apps.brokers.models import Broker, Credential
from apps.brokers.services.flows import (
    ITS_FIRM,
    ITS_USER,
    RESPONSIBLE_BROKER,
    credential_flow,
    flow,
)
from apps.core import clock, wording
from apps.core.actors import CLOCK, LEGAL, Actor
from apps.core.forms import ReasonForm
from apps.core.rules.refusals import Conflict, Text
from apps.core.wording import Remark
from apps.participants.models import User
from apps.participants.services import standing, users
from apps.rulebook.selectors import parameters

State = Credential.State


def _own(broker: Broker, *states: str) -> bool:
    return broker.credentials.filter(is_dependent=False, state__in=states).exists()


def request(broker: Broker, user: User, actor: Actor) -> Credential:
    if Credential.objects.filter(user=user, state__in=Credential.LIVE).exists():
        raise Conflict(
            "has_credentials", "This user already has credentials, or has asked for them."
        )
    draft = Credential(
        broker=broker, user=user, firm_id=broker.firm_id, is_dependent=user.pk != broker.user_id
    )
    return credential_flow.open(draft, actor=actor)


@flow.transition(
    [Broker.State.REGISTERED],
    None,
    _("Ask for trading credentials"),
    by=[ITS_USER, ITS_FIRM],
    when=lambda row: not _own(row, *Credential.LIVE),
    audited=False,
    name="credentials",
)
def request_credentials(broker: Broker, *, actor: Actor) -> Credential:
    """They are valid once the system's course is attended and its examination passed."""
    return request(broker, broker.user, actor)


@flow.transition(
    [Broker.State.REGISTERED],
    None,
    _("Designate a dependent user"),
    by=[ITS_USER],
    form=forms.DependentForm,
    when=lambda row: _own(row, State.VALID),
    audited=False,
)
def designate_dependent(broker: Broker, *, actor: Actor, user: User) -> Credential:
    """A trader who is not a broker, and who trades only while this broker may."""
    if (
        Broker.objects.filter(
            user=user, state__in=(*Broker.LICENSED[1:], Broker.State.REVOKED)
        ).exists()
        or user.bars.exists()
    ):
        raise Conflict(
            "is_a_broker",
            "A registered or sanctioned broker cannot trade as a dependent user.",
            "user",
        )
    return request(broker, user, actor)


@credential_flow.transition(
    [State.REQUESTED],
    State.EXAMINED,
    _("Record the examination"),
    by=[LEGAL],
    form=forms.SystemExaminationForm,
)
def examine_user(
    row: Credential, *, actor: Actor, score: Decimal, attended: bool = False
) -> Remark:
    """Both the course and the pass mark are needed. A dependent user's firm pays for the course."""
    if attended and row.is_dependent:  # a broker took it in module II
        why = Text("Trading system course of %(name)s", name=row.user.name)
        charge("fees.system_course_member", [Cause(row.firm_id, row.user, why)])
    row.score_pct = score
    row.has_passed = attended and score >= parameters(clock.today()).figure("brokers.pass_pct")
    return wording.phrase(score, "%")


@credential_flow.transition([State.REQUESTED], State.EXAMINED, _("Examined before"))
def recognise_credentials(row: Credential, *, actor: Actor) -> None:
    """For a broker who is entered with the key that they already had."""
    row.has_passed = True


@credential_flow.at_once([State.EXAMINED], State.VALID, _("Grant"), when=lambda row: row.has_passed)
def grant_credentials(row: Credential, *, actor: Actor) -> None:
    """The user can trade from now."""
    standing.grant_credentials(row.user, under=row.broker.user)


@credential_flow.at_once([State.EXAMINED], State.FAILED, _("Deny"))
def deny_credentials(row: Credential, *, actor: Actor) -> None:
    """They may be asked for again."""


@credential_flow.transition(
    Credential.LIVE,
    State.REVOKED,
    _("Revoke"),
    by=[RESPONSIBLE_BROKER, ITS_FIRM, LEGAL],
    form=ReasonForm,
    grave=True,
)
def revoke_credentials(row: Credential, *, actor: Actor, reason: str) -> None:
    """A broker's own take their dependent users' with them. Offers already made stay the firm's."""
    standing.grant_credentials(row.user, under=None)
    if not row.is_dependent:
        revoke_all(row.broker, row.number, is_dependent=True)


def revoke_all(broker: Broker, reason: str, **which: object) -> None:
    for row in broker.credentials.filter(state__in=Credential.LIVE, **which).order_by("pk"):
        revoke_credentials.if_open(row, CLOCK, reason=reason)


def _follow_user(user: User) -> None:
    """Nobody goes on trading under a broker who has lost their access."""
    if not user.is_active:
        for row in Credential.objects.filter(user=user, state__in=Credential.LIVE):
            revoke_credentials.if_open(row, CLOCK, reason="")


users.flow.followers.append(_follow_user)
