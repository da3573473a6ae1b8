"""The voluntary days, and the choice of a forced mechanism (Reglas, settlement 6a and 6c; Reglamento 34)."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.clearing.models import Shortfall
from apps.core import clock
from apps.core.actors import OPERATIONS, Actor, Role
from apps.core.rules.refusals import Conflict, Refusal, Text
from apps.core.services import notices
from apps.core.wording import Remark
from apps.core.workflow import Transition
from apps.fails.forms import (
    AcceptanceForm,
    AgreedRemedyForm,
    ChoiceForm,
    DifferencesForm,
    ExecutionForm,
)
from apps.fails.models import REMEDIES, Fail
from apps.fails.rules.remedies import Family, Remedy
from apps.fails.selectors import cases
from apps.fails.services import closing, executing, opening
from apps.fails.services.flows import DEFAULTER, INJURED, by_clock, fail_flow
from apps.lending import selectors as lending
from apps.lending.services import forcing
from apps.rulebook import selectors as rulebook

State = Fail.State
_UNDECIDED = [State.VOLUNTARY, State.CHOOSING]
_CHOSEN = {"by": [INJURED, OPERATIONS], "second_person": True}


def _has(remedy: Remedy) -> Callable[[Fail], bool]:
    return lambda fail: fail.family != Family.SECOND_LEG and remedy in fail.remedies


def _after_the_voluntary_days(actor: Actor, fail: Fail) -> None:
    if fail.state == State.VOLUNTARY and not actor.is_staff:
        raise Conflict(
            "voluntary_days",
            "Until %(when)s the defaulter may still make it good, unless both of you agree otherwise "
            "(Reglamento 34).",
            when=cases.hours(fail).voluntary_until,
        )


@fail_flow.transition(
    [State.VOLUNTARY],
    State.CHOOSING,
    _("End the voluntary days"),
    due=lambda fail: cases.hours(fail).voluntary_until,
    when=lambda fail: fail.family != Family.SECOND_LEG,
    name="invite",
)
def invite_choice(fail: Fail, *, actor: Actor) -> None:
    """The contract can still settle late, until a mechanism replaces it."""
    opening.restate(fail)
    fail.proposal, fail.proposer = "", None


@fail_flow.transition(
    _UNDECIDED,
    State.EXECUTING,
    _("Order forced execution"),
    form=ExecutionForm,
    when=_has(Remedy.EXECUTION),
    guard=_after_the_voluntary_days,
    **_CHOSEN,
)
def execute_fail(fail: Fail, *, actor: Actor, reason: str = "") -> None:
    """The contract ends as soon as a broker is instructed."""
    fail.remedy = Remedy.EXECUTION
    executing.instruct(fail)


@fail_flow.transition(
    _UNDECIDED,
    State.COLLECTING,
    _("Resolve by differences"),
    form=DifferencesForm,
    when=_has(Remedy.DIFFERENCES),
    guard=_after_the_voluntary_days,
    **_CHOSEN,
)
def resolve_by_differences(
    fail: Fail, *, actor: Actor, reason: str = "", waives_penalty: bool = False
) -> None:
    """At today's price. Nothing is owed for a move in the injured party's favour."""
    fail.remedy = Remedy.DIFFERENCES
    closing.assess(fail, waives_penalty=waives_penalty)


def _void(fail: Fail, remedy: Remedy) -> None:
    fail.remedy = remedy
    closing.drop_contract(fail)
    closing.charge_resolution(fail)


@fail_flow.transition(
    _UNDECIDED,
    State.COLLECTING,
    _("Resolve cleanly"),
    form=ChoiceForm,
    when=_has(Remedy.CLEAN),
    guard=_after_the_voluntary_days,
    name="clean",
    **_CHOSEN,
)
def resolve_cleanly(fail: Fail, *, actor: Actor, reason: str = "") -> None:
    """The repo is void, with no difference. The defaulter pays both sides' fees."""
    _void(fail, Remedy.CLEAN)


@fail_flow.transition([State.VOLUNTARY], State.COLLECTING, _("Cancel by agreement"))
def cancel_placement(fail: Fail, *, actor: Actor) -> None:
    """The securities go out of circulation, and the issuer may place them again."""
    _void(fail, Remedy.CANCELLATION)


_AGREED: dict[str, Transition[..., Any]] = {
    Remedy.EXECUTION: execute_fail,
    Remedy.DIFFERENCES: resolve_by_differences,
    Remedy.CLEAN: resolve_cleanly,
    Remedy.CANCELLATION: cancel_placement,
}


def _require_agreeable(fail: Fail, remedy: str) -> None:
    if remedy not in fail.remedies or remedy not in _AGREED:
        raise Refusal(
            "not_in_the_table", "The rulebook has no such mechanism for this case.", "remedy"
        )
    if remedy == Remedy.CANCELLATION and clock.now() >= (until := cases.hours(fail).cancel_until):
        raise Conflict(
            "too_late",
            "A placement could be cancelled until %(when)s (settlement section 6c).",
            when=until,
        )


@fail_flow.transition(
    [State.VOLUNTARY],
    None,
    _("Propose an early end"),
    by=[DEFAULTER, INJURED],
    form=AgreedRemedyForm,
    when=lambda fail: fail.family != Family.SECOND_LEG and bool(fail.remedies),
)
def propose_remedy(fail: Fail, *, actor: Actor, remedy: str) -> Remark:
    """It replaces any earlier proposal."""
    _require_agreeable(fail, remedy)
    fail.proposal, fail.proposer_id = remedy, actor.firm_id
    other = fail.injured_id if actor.is_of(fail.defaulter_id) else fail.defaulter_id
    text = Text("%(row)s: the other party proposes: %(remedy)s.", row=fail, remedy=REMEDIES[remedy])
    notices.notify(notices.people_at([other], Role.BACK_OFFICE), text, fail.get_absolute_url())
    return REMEDIES[remedy]


def _is_the_others(actor: Actor, fail: Fail) -> None:
    if actor.is_of(fail.proposer_id) and fail.defaulter_id != fail.injured_id:
        raise Conflict("own_proposal", "It is the other party that accepts your proposal.")


@fail_flow.transition(
    [State.VOLUNTARY],
    None,
    _("Accept the proposal"),
    by=[DEFAULTER, INJURED],
    form=AcceptanceForm,
    when=lambda fail: bool(fail.proposal),
    guard=_is_the_others,
    audited=False,
)
def accept_remedy(fail: Fail, *, actor: Actor, remedy: str) -> None:
    """It takes effect at once."""
    if remedy != fail.proposal:
        raise Conflict("proposal_changed", "The proposal has changed. Read it again.")
    _require_agreeable(fail, remedy)
    _AGREED[remedy].apply(fail, actor, {"actor": actor})


@fail_flow.transition(
    [State.CHOOSING],
    None,
    _("Ask for a forced loan"),
    form=ChoiceForm,
    when=lambda fail: Remedy.LOAN in fail.remedies and not fail.asks_loan,
    name="loan",
    **_CHOSEN,
)
def ask_for_loan(fail: Fail, *, actor: Actor, reason: str = "") -> None:
    """The exchange bids for it in each session, beside any forced execution, while the contract stands."""
    fail.asks_loan = True
    now, calendar = clock.now(), rulebook.calendar()
    opens, closes = (lending.hour(name, now.date()) for name in ("forced_from", "closes"))
    if calendar.is_business_day(now.date()) and opens <= now < closes:
        forcing.force_for(fail.shortfall)
    else:
        forcing.expect_session(calendar.on_or_after(now.date() + timedelta(days=now >= closes)))
    if (last := cases.hours(fail).choose_by.date()) > now.date():
        forcing.expect_session(last)


def _choice_lapses(fail: Fail) -> datetime | None:
    """A loan that was asked for gets that day's session first."""
    hours = cases.hours(fail)
    if cases.choice_deadline(fail) != hours.choose_by:
        return None
    return lending.hour("closes", hours.choose_by.date()) if fail.asks_loan else hours.choose_by


@fail_flow.transition(
    [State.CHOOSING], None, _("Apply the usual mechanism"), due=_choice_lapses, audited=False
)
def apply_default(fail: Fail, *, actor: Actor) -> None:
    """Forced execution of a sale, or the only mechanism that a first leg has."""
    by_clock(execute_fail if Remedy.EXECUTION in fail.remedies else resolve_cleanly, fail)


def _wanting_loans() -> list[Shortfall]:
    return [
        fail.shortfall
        for fail in Fail.objects.filter(state=State.CHOOSING, asks_loan=True).order_by("pk")
    ]


forcing.ASKED_FOR.append(_wanting_loans)
