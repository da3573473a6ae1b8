"""Shortfalls before they bite: early warnings, and blocking what a member pays in."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.db import transaction
from django.urls import reverse

from apps.clearing.models import Batch, Forewarning, Incident, Position
from apps.clearing.selectors import outlook
from apps.clearing.services import blocking, incidents, scheduling, sheets
from apps.core.actors import CLOCK, Role
from apps.core.rules.refusals import Text
from apps.core.services import locks, notices
from apps.ledger.services.movements import AROUND_FUNDING
from apps.ledger.services.posting import Key


@contextmanager
def _blocking_what_arrives(key: Key) -> Iterator[None]:
    """Stages that are due go first, so that a late tick lets no late money in."""
    scheduling.TIMELINE.catch_up()
    short = Position.objects.filter(
        member_id=key.member_id, account_id=key.custody_id, asset=key.asset, short__gt=0
    )
    warned = Incident.objects.filter(member_id=key.member_id, state=Incident.State.OPEN)
    held = scheduling.hold(
        short.values_list("batch_id", flat=True).union(warned.values_list("batch_id", flat=True)),
        alone=True,
    )
    yield
    for batch in held.values():
        if batch.state in Batch.BLOCKING:
            blocking.top_up(batch)
            incidents.review(batch)


AROUND_FUNDING.append(_blocking_what_arrives)


def look_ahead() -> None:
    """Tell each member, once, of a projected shortfall, and open the sheets of the coming days."""
    until = outlook.horizon()
    _forewarn(until)
    for batch in Batch.objects.filter(state__in=Batch.GATHERING, day__lte=until):
        with transaction.atomic():
            if (held := scheduling.flow.share(batch)).state in Batch.GATHERING:
                sheets.open_members_sheets(held)


@transaction.atomic
def _forewarn(until: date) -> None:
    if not locks.try_take("forewarnings"):
        return
    gaps = outlook.gaps(CLOCK, until)
    known = Forewarning.objects.filter(batch_id__in={gap.batch.pk for gap in gaps})
    told = set(known.values_list("batch_id", "member_id", "asset"))
    for gap in gaps:
        if (key := (gap.batch.pk, gap.member.pk, gap.asset)) not in told:
            told.add(key)
            Forewarning.objects.create(batch=gap.batch, member=gap.member, asset=gap.asset)
            text = Text(
                "%(row)s: as things stand, your firm will be short of %(amount)s of %(asset)s.",
                row=gap.batch,
                amount=gap.short,
                asset=gap.asset,
            )
            people = notices.people_at([gap.member.pk], Role.BACK_OFFICE)
            notices.notify(people, text, reverse("outlook:show"))
