"""Putting a positive silence back (Reglas, settlement section 2b)."""

from datetime import timedelta

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.clearing.forms import allocation as forms
from apps.clearing.forms import desk
from apps.clearing.models import Batch, Extension, Side, Silence
from apps.clearing.selectors import batches as selectors
from apps.clearing.selectors import timetable
from apps.clearing.selectors.allocations import coming_batches
from apps.clearing.services import scheduling
from apps.clearing.services.scheduling import BACK_OFFICES
from apps.core import clock
from apps.core.actors import OPERATIONS, Actor, Party, Role
from apps.core.forms import ReasonForm
from apps.core.rules.refusals import Conflict, Refusal, Text, Unknown
from apps.core.services import notices
from apps.core.wording import Remark
from apps.core.workflow import Awaiting, Workflow, action
from apps.rulebook.selectors import parameters

State = Extension.State

flow = Workflow(
    Extension,
    visible=selectors.extensions,
    firms=("firm_id",),
    informed=(Party((Role.BACK_OFFICE,), of=("firm_id",)),),
    awaiting={
        State.FILED: Awaiting(_("Grant or decline"), (OPERATIONS,), lambda row: row.answer_by)
    },
)


def _require_room(batch: Batch, silence: int) -> None:
    if batch.silences > silence or silence >= len(Silence) or batch.fixed_at:
        raise Conflict("too_late", "This batch has no positive silence left to extend.")
    most = parameters(batch.day).count("settlement.max_extensions")
    if sum(earlier // 2 == silence // 2 for earlier, _minutes in batch.delays) >= most:
        raise Conflict(
            "no_more_extensions", "A silence can be extended at most %(most)s times.", most=most
        )


@action(_("Ask for more time"), by=[BACK_OFFICES], form=forms.ExtensionForm, name="request")
def request_extension(*, actor: Actor, batch: Batch, reason: str) -> Extension:
    """Of the batch's next positive silence or, once it is too near, of the custodians' that follows it."""
    assert actor.firm_id is not None
    if not coming_batches(actor).filter(pk=batch.pk).exists():
        raise Unknown("not_found", "Not found.")
    batch = scheduling.flow.share(batch)
    _require_room(batch, batch.silences)
    times, silence = timetable.times(batch), batch.silences
    notice = parameters(batch.day).count("settlement.extension_notice_minutes")
    soonest = clock.now() + timedelta(minutes=notice)
    if times[timetable.SILENCES[silence]] < soonest:
        silence |= 1  # the custodians' of the same pair
    if (closes := times[timetable.SILENCES[silence]]) < soonest:
        raise Conflict(
            "too_late",
            "An extension must be asked for %(minutes)s minutes before the silence, at %(when)s.",
            minutes=notice,
            when=closes,
        )
    extension = Extension.objects.create(
        batch=batch, silence=silence, firm_id=actor.firm_id, reason=reason, answer_by=closes
    )
    return flow.start(extension, actor=actor)


@scheduling.flow.transition(Batch.GATHERING, None, _("Extend a positive silence"))
def extend_silence(batch: Batch, *, actor: Actor, silence: int, minutes: int) -> Remark:
    """The custodians' silence keeps its distance from the brokers'."""
    batch.delays = [*batch.delays, [silence, minutes]]
    return Text(
        "%(silence)s: %(minutes)s minutes later.",
        silence=Silence(silence).label,
        minutes=minutes,
    )


@flow.transition(
    [State.FILED],
    State.APPROVED,
    _("Grant"),
    by=[OPERATIONS],
    form=desk.GrantForm,
    second_person=True,
)
def grant_extension(extension: Extension, *, actor: Actor, minutes: int) -> None:
    """It applies to every member, and to this batch alone."""
    batch = scheduling.flow.lock(extension.batch)
    _require_room(batch, extension.silence)
    rules = parameters(batch.day)
    least, most = (rules.count(f"settlement.extension_{end}_minutes") for end in ("min", "max"))
    if not least <= minutes <= most:
        raise Refusal(
            "bad_minutes",
            "An extension lasts from %(least)s to %(most)s minutes.",
            "minutes",
            least=least,
            most=most,
        )
    extension.minutes = minutes
    terms = {"actor": actor, "silence": extension.silence, "minutes": minutes}
    extend_silence.apply(batch, actor, terms)
    times, limit = timetable.times(batch), timetable.latest_silence(batch)
    if times["custodian_silence"] > limit:
        raise Refusal(
            "delays_the_day",
            "This would hold back a later stage of the batch, at %(time)s.",
            "minutes",
            time=limit.time(),
        )
    pairs = Side.objects.filter(batch=batch).values_list("firm_id", "member_id").distinct()
    text = Text(
        "%(row)s. %(silence)s is now at %(when)s.",
        row=batch,
        silence=Silence(extension.silence).label,
        when=times[timetable.SILENCES[extension.silence]],
    )
    people = notices.people_at({firm for pair in pairs for firm in pair}, Role.BACK_OFFICE)
    notices.notify(people, text, reverse("side:list"))


@flow.transition(
    [State.FILED], State.DECLINED, _("Decline"), by=[OPERATIONS], form=ReasonForm, grave=True
)
def decline_extension(extension: Extension, *, actor: Actor, reason: str) -> None:
    """The member is told why."""


@flow.transition([State.FILED], State.DECLINED, _("Lapse"), due=lambda row: row.answer_by)
def lapse_extension(extension: Extension, *, actor: Actor) -> None:
    """The silence came before an answer did."""
