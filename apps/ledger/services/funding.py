"""How a member funds its own accounts (Reglas, settlement section 6a)."""

from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.actors import OPERATIONS, Actor, Party, Role
from apps.core.forms import ReasonForm
from apps.core.rules.refusals import Refusal
from apps.core.services import audit, locks
from apps.core.workflow import Awaiting, Workflow, action
from apps.emissions import selectors as emissions
from apps.emissions.models import Emission
from apps.ledger import forms, selectors
from apps.ledger.models import Deposit, Entry
from apps.ledger.services import movements
from apps.ledger.services.posting import Key
from apps.participants.models import CustodyAccount, Firm

State = Deposit.State
SETTLERS = Party((Role.BACK_OFFICE,), kinds=(*Firm.CLEARING_KINDS, Firm.Kind.ISSUER))
CUSTODIANS = Party((Role.BACK_OFFICE,), kinds=Firm.CLEARING_KINDS)

flow = Workflow(
    Deposit,
    visible=selectors.deposits,
    firms=("member_id",),
    informed=(movements.ITS_BACK_OFFICE,),
    awaiting={State.ANNOUNCED: Awaiting(_("Check that it has arrived"), (OPERATIONS,))},
)


@action(_("Announce a cash deposit"), by=[SETTLERS], form=forms.CashDepositForm, name="cash")
def announce_cash(*, actor: Actor, currency: str, amount: Decimal, reference: str) -> Deposit:
    """For cash that the firm has already sent to the exchange's bank."""
    if amount <= 0:
        raise Refusal("not_positive", "It must be more than zero.", "amount")
    return _announce(Deposit(asset=currency, amount=amount, reference=reference), actor)


@action(
    _("Announce a securities deposit"),
    by=[SETTLERS],
    form=forms.SecuritiesDepositForm,
    name="securities",
)
def announce_securities(
    *, actor: Actor, account: CustodyAccount, emission: Emission, quantity: Decimal, reference: str
) -> Deposit:
    """For securities that the firm has already sent from an outside depository."""
    _require_own(actor, account, "account")
    movements.require_alive(emission)
    movements.require_lots(emission, quantity)
    draft = Deposit(account=account, asset=emission.code, amount=quantity, reference=reference)
    return _announce(draft, actor)


def _announce(deposit: Deposit, actor: Actor) -> Deposit:
    assert actor.firm_id is not None
    locks.take(f"deposits:{actor.firm_id}")
    same = selectors.deposits(actor).filter(
        account=deposit.account, asset=deposit.asset, reference=deposit.reference
    )
    if same.exclude(state=State.REJECTED).exists():
        raise Refusal(
            "already_announced", "A deposit with this reference was already announced.", "reference"
        )
    deposit.member_id, deposit.at = actor.firm_id, clock.now()
    deposit.save()
    return flow.start(deposit, actor=actor)


@flow.transition(
    [State.ANNOUNCED], State.CREDITED, _("Credit it"), by=[OPERATIONS], second_person=True
)
def credit_deposit(deposit: Deposit, *, actor: Actor) -> None:
    """A batch that is waiting for it blocks it at once."""
    if deposit.account_id:
        movements.require_alive(emissions.listed().get(code=deposit.asset))
    key = Key(deposit.member_id, deposit.account_id, deposit.asset)
    paid_in = Entry.Kind.PAID_IN
    movements.move(key, paid_in, deposit.amount, deposit.reference, actor, credit_deposit.key)


@flow.transition(
    [State.ANNOUNCED], State.REJECTED, _("Reject"), by=[OPERATIONS], form=ReasonForm, grave=True
)
def reject_deposit(deposit: Deposit, *, actor: Actor, reason: str) -> None:
    """The member is told why, and may announce it again."""


@action(_("Transfer between our accounts"), by=[CUSTODIANS], form=forms.TransferForm)
def transfer_securities(
    *,
    actor: Actor,
    source: CustodyAccount,
    account: CustodyAccount,
    emission: Emission,
    quantity: Decimal,
    reference: str,
) -> None:
    """Free of payment, between two accounts of one custodian. It takes effect at once."""
    _require_own(actor, source, "source")
    _require_own(actor, account, "account")
    if source == account:
        raise Refusal("same_account", "Choose two different accounts.", "account")
    movements.require_lots(emission, quantity)
    movements.require_alive(emission)
    out, into = (Key(actor.firm_id, one.pk, emission.code) for one in (source, account))
    entry = movements.fund(into, Entry.Kind.TRANSFER, reference, {out: -quantity, into: quantity})
    audit.record(entry, actor=actor, action=transfer_securities.key, reason=reference)


def _require_own(actor: Actor, account: CustodyAccount, field: str) -> None:
    if not actor.is_of(account.custodian_id):
        raise Refusal("unknown_account", "There is no such account.", field)
