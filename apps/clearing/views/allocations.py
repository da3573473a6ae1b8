"""Sides to allocate, the instructions on them, and standing agreements."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.clearing.models import Agreement, Allocation, Side
from apps.clearing.selectors import allocations as selectors
from apps.clearing.services import agreements, allocating, reassigning
from apps.contracts.models import Contract
from apps.core import wording
from apps.core.actors import Actor
from apps.core.web import tables
from apps.core.web.facts import Line, Sections
from apps.core.web.pages import Button, Pages


class _Tick(tables.Column):
    """A box that names its row in the `contracts` of whichever button is pressed."""

    def __init__(self) -> None:
        super().__init__("", "contract_id", orderable=False, exclude_from_export=True)

    def render(self, record: Side | Allocation) -> str:
        name = f"{record.contract_id}-{record.side[0].upper()}"
        return format_html(
            '<input type="checkbox" form="ticked" name="contracts" value="{}" aria-label="{}">',
            name,
            gettext("Choose %(name)s") % {"name": name},
        )


class SideTable(tables.Table):
    tick = _Tick()
    contract = tables.Column(
        _("Contract"),
        "contract_id",
        linkify=lambda record: record.contract.get_absolute_url(),
        localize=False,
    )
    side = tables.Column(_("Side"))
    emission = tables.Name(_("Security"), "contract__emission", order_by="contract__emission__code")
    quantity = tables.Figure(_("Quantity"), "contract__quantity")
    day = tables.When(_("Settles"), "batch__day")
    firm = tables.Column(_("Traded by"), "firm__code")
    member = tables.Column(_("Custodian"), "member__code")
    account_codes = tables.Name(_("Accounts"), order_by="account__code")
    state = tables.State(_("State"))


class SideFilters(django_filters.FilterSet):
    search = tables.Search(
        "contract__id", "contract__emission__code", "contract__emission__series", "account__code"
    )
    state = tables.choice(Side.STATES)
    side = tables.choice(Contract.Side.choices, _("Side"))
    since, until = tables.since("batch__day"), tables.until("batch__day")


class SidePages(Pages):
    model, table, filters = Side, SideTable, SideFilters
    actions = (
        allocating.allocate_sides,
        allocating.give_up_sides,
        allocating.confirm_sides,
        allocating.reconfirm_sides,
        reassigning.reassign_sides,
        allocating.upload_allocations,
    )
    ticks = True
    empty = _("Nothing is waiting to settle.")

    def visible(self, viewer: Actor) -> QuerySet[Any]:
        return selectors.unsettled_sides(viewer)


class AllocationTable(tables.Table):
    contract = tables.Column(
        _("Contract"),
        "contract_id",
        linkify=lambda record: record.get_absolute_url(),
        localize=False,
    )
    side = tables.Column(_("Side"))
    emission = tables.Name(_("Security"), "contract__emission", order_by="contract__emission__code")
    quantity = tables.Figure(_("Quantity"), "contract__quantity")
    day = tables.When(_("Settles"), "batch__day")
    firm = tables.Column(_("Traded by"), "firm__code")
    member = tables.Column(_("Custodian"), "member__code")
    account_codes = tables.Name(_("Accounts"), orderable=False)
    state = tables.State(_("State"))


class _TickedAllocationTable(AllocationTable):
    tick = _Tick()

    class Meta:
        sequence = ("tick", "...")


class AllocationFilters(django_filters.FilterSet):
    search = tables.Search("contract__id", "contract__emission__code", "firm__code", "member__code")
    state = tables.choice(Allocation.State.choices)
    since, until = tables.since("batch__day"), tables.until("batch__day")


def desk_buttons(viewer: Actor) -> list[Button]:
    """The back office has no list of sides, so staff are led to the portal's."""
    if viewer.is_staff and reassigning.reassign_sides.permits(viewer):
        return [Button(_("Allocate or reassign for a member"), reverse("side:list"))]
    return []


class AllocationDeskPages(Pages):
    model, table, filters = Allocation, AllocationTable, AllocationFilters
    empty = _("No contract has been allocated or given up.")

    def list_buttons(self, viewer: Actor) -> list[Button]:
        return desk_buttons(viewer)

    def sections(self, viewer: Actor, row: Allocation) -> Sections:
        """A custodian reads here what it is asked to pay or deliver. The other side is not named."""
        contract, is_buyer = row.contract, row.side == Contract.Side.BUYER
        total = contract.buyer_pays if is_buyer else contract.seller_receives
        terms: list[Line] = [
            (_("Contract"), contract),
            "side",
            (_("Security"), contract.emission),
            (_("Quantity"), contract.quantity),
            (
                _("Total to pay") if is_buyer else _("Total to receive"),
                f"{wording.money(total)} {contract.currency}",
            ),
            (_("Settlement date"), row.batch.day),
            "firm",
            "member",
        ]
        accounts: list[Line] = [(str(one["account"]), one["quantity"]) for one in row.accounts]
        return [(_("Contract"), terms), (_("Accounts"), accounts)]


class AllocationPages(AllocationDeskPages):
    table = _TickedAllocationTable
    actions = (allocating.accept_give_ups,)
    ticks = True


class AgreementTable(tables.Table):
    broker = tables.Column(_("Broker"), "broker__name", linkify=True)
    custodian = tables.Column(_("Custodian"), "custodian__name")
    last_day = tables.When(_("Covers contracts traded until"))
    state = tables.State(_("State"))


class AgreementFilters(django_filters.FilterSet):
    search = tables.Search("broker__name", "custodian__name")
    state = tables.choice(Agreement.State.choices)


class AgreementPages(Pages):
    model, table, filters = Agreement, AgreementTable, AgreementFilters
    actions = (agreements.propose_agreement,)
    empty = _("With an agreement, a custodian settles every contract that a broker trades.")

    def sections(self, viewer: Actor, row: Agreement) -> Sections:
        account = (_("Custody account"), row.account.code)
        return [(_("Agreement"), ["broker", "custodian", account, "noticed_on", "last_day"])]
