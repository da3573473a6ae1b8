"""Settlement sheets, and the debits and credits that other features post to them."""

import uuid
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal

from django.db.models import Model, QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.billing.models import Charge
from apps.clearing.forms import desk as forms
from apps.clearing.models import Batch, Sheet, SheetItem
from apps.clearing.selectors import sheets as selectors
from apps.clearing.selectors.batches import legs_in, unsealed
from apps.clearing.selectors.timetable import stage_time
from apps.clearing.services import scheduling
from apps.contracts.models import Contract
from apps.core import clock, wording
from apps.core.actors import CLOCK, OPERATIONS, Actor, Role
from apps.core.models.base import subject
from apps.core.rules.refusals import Refusal, Text
from apps.core.services import locks, notices
from apps.core.workflow import Workflow, action
from apps.participants.models import Firm
from apps.rulebook import selectors as rulebook

flow = Workflow(Sheet, visible=selectors.sheets, firms=("member_id",))
item_flow = Workflow(SheetItem, visible=selectors.items, firms=("payer_id", "payee_id"))

# By an item's `kind`: called once a batch, in its transaction, with the items that it settled.
ITEM_HANDLERS: dict[str, Callable[[QuerySet[SheetItem]], None]] = {}
# By `kind` too: an item that its payer cannot bear is dropped, not carried, and this is called.
NOT_CARRIED: dict[str, Callable[[QuerySet[SheetItem]], None]] = {}
# Each leaves out the charges that it has billed, which it does under the firm's `charges` lock.
BILLED_ELSEWHERE: list[Callable[[QuerySet[Charge]], QuerySet[Charge]]] = []


@dataclass(frozen=True)
class Item:
    """An empty party is the exchange. Both read `why`, so it must name neither to the other."""

    kind: str
    cause: Model
    payer_id: int | None
    payee_id: int | None
    currency: str
    amount: Decimal
    why: Text
    occasion: str = ""
    charge_id: int | None = None


def next_sheet_day() -> date:
    """Today while its deferred batch takes more, and otherwise the next business day."""
    today = clock.today()
    closed = Batch.objects.filter(cycle=Contract.Cycle.DEFERRED).exclude(state__in=Batch.GATHERING)
    day = today + timedelta(days=clock.now() >= stage_time("securities_block", today))
    if last := closed.order_by("day").last():  # a deadline that fires late reads an earlier clock
        day = max(day, last.day + timedelta(days=1))
    return rulebook.calendar().on_or_after(day)


def post_items(items: Sequence[Item], *, actor: Actor, day: date | None = None) -> list[SheetItem]:
    """To the deferred batch of `day`. The database refuses one that was posted before."""
    drafts = [
        SheetItem(
            **subject(item.cause),
            kind=item.kind,
            occasion=item.occasion,
            payer_id=item.payer_id,
            payee_id=item.payee_id,
            currency=item.currency,
            amount=item.amount,
            wording=wording.shown_in_each_language(item.why),
            charge_id=item.charge_id,
        )
        for item in items
    ]
    return _add(drafts, day or next_sheet_day(), actor)


def _add(items: list[SheetItem], day: date, actor: Actor) -> list[SheetItem]:
    if not items:
        return []
    batch = scheduling.schedule(day)
    for item in items:
        item.batch = batch
    SheetItem.objects.bulk_create(items, batch_size=2000)
    item_flow.start_all([item.pk for item in items], actor=actor)
    firms = {firm for item in items for firm in (item.payer_id, item.payee_id)}
    open_sheets(batch, firms)
    text = Text("%(row)s: a debit or credit was posted to your firm's sheet.", row=batch)
    notices.notify(notices.people_at(firms, Role.BACK_OFFICE), text, reverse("sheet:list"))
    return items


@action(_("Post a debit or credit"), by=[OPERATIONS], form=forms.SheetItemForm, second_person=True)
def post_item(
    *,
    actor: Actor,
    payer: Firm | None,
    payee: Firm | None,
    currency: str,
    amount: Decimal,
    reason: str,
) -> SheetItem:
    """To the next sheets that are still open. An empty party is the exchange."""
    party = payer or payee
    if party is None or payer == payee:
        raise Refusal("same_party", "The payer and the payee must differ.", "payee")
    if amount <= 0:
        raise Refusal("not_positive", "It must be more than zero.", "amount")
    item = Item(
        *("manual", party, payer.pk if payer else None, payee.pk if payee else None),
        *(currency, amount, Text("%(text)s", text=reason), uuid.uuid4().hex),
    )
    return selectors.items(actor).get(pk=post_items([item], actor=actor)[0].pk)


@action(
    _("Collect charges on the sheet"), by=[OPERATIONS], form=forms.CollectForm, second_person=True
)
def collect_charges(*, actor: Actor, member: Firm, until: date) -> list[SheetItem]:
    """Each of the member's charges up to that day that is on no sheet or invoice, with its VAT."""
    locks.take(f"charges:{member.pk}")
    ends = clock.at(until + timedelta(days=1), time.min)
    charges = selectors.uncollected(Charge.objects.filter(firm=member, at__lt=ends, amount__gt=0))
    for leave_out in BILLED_ELSEWHERE:
        charges = leave_out(charges)
    items = [
        Item(
            *("charge", charge, member.pk, None, charge.currency, charge.total),
            why=Text("%(text)s", text=charge),
            charge_id=charge.pk,
        )
        for charge in charges.order_by("pk")
    ]
    if not items:
        raise Refusal("nothing_to_collect", "This member has no charge left to collect.", "member")
    posted = [item.pk for item in post_items(items, actor=actor)]
    return list(selectors.items(actor).filter(pk__any=posted))


def open_sheets(batch: Batch, member_ids: Iterable[int | None]) -> None:
    def missing() -> set[int]:
        known = batch.sheets.values_list("member_id", flat=True)
        return wanted - set(known)

    wanted = set(filter(None, member_ids))
    if missing():
        locks.take(f"sheets:{batch.pk}")  # those who share the batch may come at once
        new = Sheet.objects.bulk_create(
            Sheet(batch=batch, member_id=pk) for pk in sorted(missing())
        )
        flow.start_all([sheet.pk for sheet in new], actor=CLOCK)


def open_members_sheets(batch: Batch) -> None:
    """For everyone with a leg in the batch, ahead of its netting."""
    columns = (f"contract__{side}_member_id" for side in Contract.Side.values)
    pairs = legs_in(batch).filter(unsealed()).values_list(*columns).distinct()
    open_sheets(batch, (member for pair in pairs for member in pair))


@flow.transition([Sheet.State.PENDING], Sheet.State.SETTLED, _("Settle"))
def settle_sheet(sheet: Sheet, *, actor: Actor) -> None:
    """Its batch has settled. This is final."""


@item_flow.transition([SheetItem.State.PENDING], SheetItem.State.SETTLED, _("Settle"))
def settle_item(item: SheetItem, *, actor: Actor) -> None:
    """With its batch."""


@item_flow.transition([SheetItem.State.PENDING], SheetItem.State.CARRIED, _("Carry forward"))
def carry_item(item: SheetItem, *, actor: Actor) -> None:
    """Its payer was short, so it is posted again to the next sheet that is open."""


@item_flow.transition([SheetItem.State.PENDING], SheetItem.State.DROPPED, _("Drop"))
def drop_item(item: SheetItem, *, actor: Actor) -> None:
    """Its payer was short, and whatever posted it has another remedy."""


def carry(batch: Batch, ids: Sequence[int]) -> None:
    for kind, handle in NOT_CARRIED.items():
        if drop_item.for_all(own := SheetItem.objects.filter(pk__in=ids, kind=kind), actor=CLOCK):
            handle(own)
    items = SheetItem.objects.filter(pk__in=ids).exclude(kind__in=NOT_CARRIED).order_by("pk")
    same = [field.attname for field in SheetItem._meta.concrete_fields]
    copies = [
        SheetItem(**{name: getattr(item, name) for name in same if name not in ("id", "state")})
        for item in items
    ]
    carry_item.for_all(items, actor=CLOCK)
    _add(copies, next_sheet_day(), CLOCK)


def close_sheets(batch: Batch) -> None:
    settle_sheet.for_all(batch.sheets.all(), actor=CLOCK)
    settle_item.for_all(batch.items.all(), actor=CLOCK)
    for kind, handle in ITEM_HANDLERS.items():
        if (own := batch.items.filter(kind=kind, state=SheetItem.State.SETTLED)).exists():
            handle(own)
