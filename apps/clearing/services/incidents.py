"""Members found short when a batch blocks: notices, fees and warnings (Reglas, settlement 6a, 6h)."""

from collections import defaultdict
from datetime import datetime

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.billing.services import Cause, charge
from apps.clearing.models import Batch, Incident, Position
from apps.clearing.rules import warnings
from apps.clearing.selectors import batches as selectors
from apps.clearing.selectors import depositories, faults, timetable
from apps.clearing.services.scheduling import ITS_BACK_OFFICE
from apps.core.actors import CLOCK, OPERATIONS, Actor, Party, Role
from apps.core.rules.refusals import Text
from apps.core.services import notices
from apps.core.workflow import Awaiting, Workflow
from apps.rulebook.selectors import parameters, rulebook

State, Kind = Incident.State, Incident.Kind
_MANAGERS = Party((Role.ADMINISTRATOR, Role.BACK_OFFICE), of=("member_id",))
_LISTED = 5

flow = Workflow(
    Incident,
    visible=selectors.incidents,
    firms=("member_id",),
    awaiting={
        State.OPEN: Awaiting(_("Fund or reassign"), (ITS_BACK_OFFICE,), lambda row: row.cure_by)
    },
)


def _by_incident(batch: Batch, stage: str) -> dict[tuple[int, str], list[Position]]:
    found = defaultdict(list)
    for position in faults.at_fault(batch, stage):
        assert position.member_id is not None
        kind = Kind.SECURITIES if position.account_id else Kind.CASH
        found[position.member_id, kind.value].append(position)
    return found


def review(batch: Batch, stage: str = "") -> None:
    """Close the incidents that are cured. At a `stage` of blocking, open those that are new."""
    short = _by_incident(batch, stage)
    for incident in batch.incidents.filter(state=State.OPEN).order_by("pk"):
        if short.pop((incident.member_id, incident.kind), None) is None:
            cure_incident(incident, actor=CLOCK)
    if not (stage and short):
        return
    keepers = depositories.keepers() if timetable.public_debt_waits(batch, stage) else {}
    later = rulebook().depositories["public_debt"]
    for (member_id, kind), positions in sorted(short.items()):
        if due := [one for one in positions if keepers.get(one.asset) != later]:
            _open(Incident(batch=batch, member_id=member_id, kind=kind), stage, due)


def _cure_by(incident: Incident, stage: str) -> datetime:
    times = timetable.times(incident.batch)
    if incident.kind == Kind.CASH or not incident.batch.is_deferred:
        return times["extraction"]
    if stage == Batch.State.EARLY_BLOCKED:
        return times["securities_funding_until"]
    return times["afternoon_until" if stage == Batch.State.SECURITIES_BLOCKED else "extraction"]


def _open(incident: Incident, stage: str, positions: list[Position]) -> None:
    """All of a member's incidents of one kind on one day are counted, and charged, as one."""
    day, rules = incident.batch.day, parameters(incident.batch.day)
    earlier = Incident.objects.filter(
        member_id=incident.member_id, kind=incident.kind, batch__day__year=day.year
    )
    days = set(earlier.values_list("batch__day", flat=True))
    incident.in_year = len(days | {day})
    incident.in_month = sum(other.month == day.month for other in days | {day})
    if day not in days:
        limits = [
            rules.count(key) if (key := f"incidents.{incident.kind}_{name}") in rules.texts else 0
            for name in ("call", "letter", "regulator", "regulator_in_year")
        ]
        thresholds = warnings.Thresholds(*limits)
        incident.warning = warnings.level(incident.in_month, incident.in_year, thresholds)
    incident.cure_by = _cure_by(incident, stage)
    incident.save()
    flow.start_all([incident.pk], actor=CLOCK)
    if incident.kind == Kind.SECURITIES:
        _charge("fees.securities_shortfall", incident)

    people = notices.people([OPERATIONS, ITS_BACK_OFFICE], incident)
    for position in positions[:_LISTED]:
        text = Text(
            "%(row)s: %(member)s is short of %(amount)s of %(asset)s. "
            "What is still short at %(time)s is extracted.",
            row=incident.batch,
            member=incident.member,
            amount=position.short,
            asset=position.asset,
            time=timetable.times(incident.batch)["extraction"].time(),
        )
        notices.notify(people, text, reverse("outlook:show"))
    if incident.warning:
        text = Text(
            "%(warning)s to %(member)s. Incidents of this kind (%(kind)s): "
            "%(month)s this month, and %(year)s this year.",
            warning=dict(Incident.WARNINGS)[incident.warning],
            member=incident.member,
            kind=Kind(incident.kind).label,
            month=incident.in_month,
            year=incident.in_year,
        )
        people = notices.people([OPERATIONS, _MANAGERS], incident)
        notices.notify(people, text, incident.get_absolute_url())


def _charge(fee: str, incident: Incident) -> None:
    why = Text("Shortfall of %(day)s", day=incident.batch.day)
    charge(fee, [Cause(incident.member_id, incident.member, why, str(incident.batch.day))])


def _has_cash_fee(incident: Incident) -> bool:
    """The tariff ties both to the deferred batch's half hour between blocking and extraction."""
    return incident.kind == Kind.CASH and incident.batch.is_deferred


@flow.transition([State.OPEN], State.CURED, _("Cure"))
def cure_incident(incident: Incident, *, actor: Actor) -> None:
    """Funding, reassignment or a later contract has covered it."""
    if _has_cash_fee(incident):
        _charge("fees.cash_shortfall", incident)


@flow.transition([State.OPEN], State.EXTRACTED, _("Extract"))
def close_incident(incident: Incident, *, actor: Actor) -> None:
    """Time ran out, and contracts are extracted."""
    if _has_cash_fee(incident):
        _charge("fees.cash_default", incident)


def close_all(batch: Batch) -> None:
    for incident in batch.incidents.filter(state=State.OPEN).order_by("pk"):
        close_incident(incident, actor=CLOCK)
