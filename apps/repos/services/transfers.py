"""Moving one side of a running repo to another custodian (Reglas, settlement section 8)."""

from django.utils.translation import gettext_lazy as _

from apps.billing.services import Cause, charge
from apps.contracts import services as contracts
from apps.core.actors import OPERATIONS, Actor
from apps.core.forms import ReasonForm
from apps.core.rules.refusals import Conflict, Text
from apps.margins.models import Claim, Collateral
from apps.margins.services import trust
from apps.participants.models import CustodyAccount, Firm
from apps.repos.forms.repos import ReceivingAccountForm, TransferForm
from apps.repos.models import Repo, RepoOffer, Side, Transfer
from apps.repos.services import settling
from apps.repos.services.flows import (
    BORROWERS_CUSTODIAN,
    LENDERS_CUSTODIAN,
    OTHER_SIDE,
    RECEIVER,
    back_office_of,
    repo_flow,
    transfer_flow,
)
from apps.trading.selectors.today import Today

State = Transfer.State


def _require_transferable(repo: Repo, side: str) -> None:
    today = Today()
    days = today.parameters.count("repos.transfer_days_left")
    if repo.state != Repo.State.OPEN or repo.ends_on < today.calendar.add(today.day, days):
        raise Conflict(
            "too_near_its_end",
            "A repo is transferred only with %(days)s business days or more to run (settlement section 8).",
            days=days,
        )
    is_sold = (
        repo.sells_id
        or repo.sales.exists()
        or repo.offers.filter(state=RepoOffer.State.OPEN).exists()
    )
    if is_sold or repo.contract.shares.filter(side="buyer").exists():
        raise Conflict(
            "not_transferable",
            "A position that is sold, or split among several clients, cannot be transferred "
            "(settlement section 8).",
        )
    if side == Side.BORROW and repo.cover and repo.cover.pool_class:
        raise Conflict("pool_stays", "A repo on account stays with its pool's custodian.")


@repo_flow.transition(
    [Repo.State.OPEN],
    None,
    _("Transfer to another custodian"),
    by=[BORROWERS_CUSTODIAN, LENDERS_CUSTODIAN],
    form=TransferForm,
    audited=False,
)
def transfer_repo(repo: Repo, *, actor: Actor, side: str, receiver: Firm) -> Transfer:
    """The receiving custodian accepts, the other side's consents, and the exchange carries it out."""
    _require_transferable(repo, side)
    if repo.transfers.filter(state__in=Transfer.PENDING).exists():
        raise Conflict("transfer_pending", "This repo already has a transfer under way.")
    other = repo.lender_member_id if side == Side.BORROW else repo.borrower_member_id
    is_asked = repo.contract.named_from and other not in (actor.firm_id, receiver.pk)
    row = Transfer.objects.create(
        repo=repo,
        side=side,
        sender_id=actor.firm_id or 0,
        receiver=receiver,
        other_id=other if is_asked else None,
    )
    return transfer_flow.start(row, actor=actor)


def _await_the_exchange(row: Transfer) -> None:
    today = Today()
    row.due = today.calendar.add(today.day, today.parameters.count("repos.transfer_days"))


@transfer_flow.transition(
    [State.REQUESTED],
    State.ACCEPTED,
    _("Accept"),
    by=[RECEIVER],
    form=ReceivingAccountForm,
    when=lambda row: row.other_id is not None,
)
def accept_transfer(row: Transfer, *, actor: Actor, account: CustodyAccount) -> None:
    """From the transfer on, your firm settles the second leg and meets any margin call."""
    row.account = account


@transfer_flow.transition(
    [State.REQUESTED],
    State.READY,
    _("Accept"),
    by=[RECEIVER],
    form=ReceivingAccountForm,
    when=lambda row: row.other_id is None,
)
def receive_transfer(row: Transfer, *, actor: Actor, account: CustodyAccount) -> None:
    """As `accept`, where there is no other custodian to ask."""
    row.account = account
    _await_the_exchange(row)


@transfer_flow.transition([State.ACCEPTED], State.READY, _("Consent"), by=[OTHER_SIDE])
def consent_to_transfer(row: Transfer, *, actor: Actor) -> None:
    """To the change of the custodian that you settle with."""
    _await_the_exchange(row)


@transfer_flow.transition(
    Transfer.PENDING,
    State.REJECTED,
    _("Reject"),
    by=[back_office_of("sender_id", "receiver_id", "other_id"), OPERATIONS],
    form=ReasonForm,
    grave=True,
)
def reject_transfer(row: Transfer, *, actor: Actor, reason: str) -> None:
    """The repo stays where it is."""


@transfer_flow.transition(
    [State.READY], State.DONE, _("Carry out"), by=[OPERATIONS], second_person=True, name="execute"
)
def execute_transfer(row: Transfer, *, actor: Actor) -> None:
    """The second leg is reissued to the new custodian. Contributions return, at the end, to
    whoever gave them."""
    repo, account, borrows = repo_flow.lock(row.repo), row.account, row.side == Side.BORROW
    assert account
    _require_transferable(repo, row.side)
    back = settling.reissue(repo)
    contracts.assign(
        [
            contracts.Assignment(
                back.pk,
                "buyer" if borrows else "seller",
                row.receiver_id,
                [(account.pk, back.quantity)],
            )
        ]
    )
    Repo.objects.filter(pk=repo.pk).update(
        **{"borrower_member" if borrows else "lender_member": row.receiver}
    )
    if borrows:
        assert repo.cover
        trust.hand_over(repo.cover, account)
        for rows in (Collateral.objects, Claim.objects):
            rows.filter(cover=repo.cover).exclude(origin=Collateral.Origin.GIVEN).update(
                account=account
            )
    charge("fees.repo_transfer", [Cause(row.sender_id, row, Text("%(text)s", text=row))])
