"""Holding caps: checked after settlement, notified, and followed until cured (Reglas, Generalidades 5)."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from itertools import groupby
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.clearing.models import Batch
from apps.clearing.services import batches
from apps.clearing.services.curing import SETTLED_LATE
from apps.core import clock, wording
from apps.core.actors import CLOCK, OPERATIONS, Actor, Party, Role
from apps.core.rules.money import ZERO
from apps.core.rules.refusals import Text
from apps.core.services import locks, notices
from apps.core.wording import Remark
from apps.core.workflow import Awaiting, Workflow
from apps.corporate import rules
from apps.corporate.models import Excess, GroupMember
from apps.corporate.selectors import events
from apps.emissions.models import Emission
from apps.ledger.services.movements import AROUND_FUNDING
from apps.ledger.services.posting import Key
from apps.participants.models import CustodyAccount
from apps.rulebook import selectors as rulebook

State = Excess.State
_KEEPERS = Party((Role.BACK_OFFICE,), of=("member_id", "holder_id"))

flow = Workflow(
    Excess,
    visible=events.excesses,
    firms=_KEEPERS.of,
    informed=(_KEEPERS, OPERATIONS),
    awaiting={State.OPEN: Awaiting(_("Have the excess sold"), (_KEEPERS,))},
)


def review(emissions: QuerySet[Emission]) -> None:
    """Open a case for each new excess, restate those that stand, and close those that are cured."""
    for emission in emissions.order_by("pk"):
        locks.take(f"holding caps:{emission.pk}")
        found = _excesses(emission)
        for case in Excess.objects.filter(emission=emission, state=State.OPEN).order_by("pk"):
            if (figures := found.pop((case.investor, case.member_id), None)) is None:
                cure_excess.if_open(case)
            elif any(getattr(case, name) != value for name, value in figures.items()):
                restate_excess.if_open(case, figures=figures)
        for (investor, member), figures in found.items():
            now = clock.now()
            case = Excess.objects.create(
                emission=emission,
                investor=investor,
                member_id=member,
                found_at=now,
                told_at=now,
                **figures,
            )
            flow.start(case, actor=CLOCK)


def _excesses(emission: Emission) -> dict[tuple[str, int], dict[str, Any]]:
    """By investor and custodian. What the issuer holds itself is nobody's investment."""
    held = events.owned(emission, clock.now() + timedelta(days=1))
    limit = rules.limit(
        max(emission.outstanding, sum(held.values(), ZERO)),
        emission.holding_cap_pct,
        emission.holding_cap,
    )
    members = GroupMember.objects.all() if emission.cap_binds_groups else ()
    investors, groups = defaultdict(list), {one.investor: one.counted_as for one in members}
    holding = CustodyAccount.objects.filter(pk__any=[pk for pk, size in held.items() if size])
    for account in holding.exclude(custodian_id=emission.firm_id).order_by("custodian_id", "code"):
        investors[groups.get(account.investor, account.investor)].append(account)
    found = {}
    for investor, accounts in investors.items():
        if (excess := sum(held[account.pk] for account in accounts) - limit) > 0:
            for member, group in groupby(accounts, key=lambda account: account.custodian_id):
                kept = list(group)
                holders = {account.holder_id for account in kept}  # none may see another's accounts
                found[investor, member] = {
                    "holder_id": holders.pop() if len(holders) == 1 else None,
                    "accounts": ", ".join(account.code for account in kept),
                    "held": sum(held[account.pk] for account in kept),
                    "limit": limit,
                    "excess": excess,
                }
    return found


@flow.transition([State.OPEN], None, _("The excess changed"))
def restate_excess(case: Excess, *, actor: Actor, figures: dict[str, Any]) -> Remark:
    """The investor has bought or sold, or the amount outstanding has moved."""
    was = case.excess
    for name, value in figures.items():
        setattr(case, name, value)
    return wording.phrase(was, "→", case.excess)


@flow.transition([State.OPEN], State.CURED, _("Cure"))
def cure_excess(case: Excess, *, actor: Actor) -> None:
    """The investor is within the cap, or this custodian no longer keeps any of it."""
    case.cured_at = clock.now()


def _next_reminder(case: Excess) -> datetime:
    told = case.told_at.astimezone(clock.zone())
    days = rulebook.parameters(told.date()).count("corporate.cap_reminder_days")
    return clock.at(rulebook.calendar().add(told.date(), max(days, 1)), told.time())


@flow.transition([State.OPEN], None, _("Reminder sent"), due=_next_reminder)
def remind_of_excess(case: Excess, *, actor: Actor) -> None:
    """To the custodian and the exchange, for as long as it lasts."""
    case.told_at = clock.now()
    text = Text(
        "%(row)s is still %(excess)s above its cap, and has been since %(day)s.",
        row=case,
        excess=case.excess,
        day=case.found_at,
    )
    notices.notify(notices.people(flow.informed, case), text, case.get_absolute_url())


@contextmanager
def _after_a_movement(key: Key) -> Iterator[None]:
    yield
    if key.custody_id:
        review(events.capped().filter(code=key.asset))


AROUND_FUNDING.append(_after_a_movement)
SETTLED_LATE.append(lambda legs: review(events.capped()))
batches.flow.followers.append(
    lambda batch: review(events.capped()) if batch.state == Batch.State.SETTLED else None
)
