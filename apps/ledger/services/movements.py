"""Cash and securities entering and leaving the exchange."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, ExitStack
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.actors import OPERATIONS, Actor, Party, Role
from apps.core.rules.refusals import Refusal, Text, refuse_any
from apps.core.services import audit, notices
from apps.core.workflow import action
from apps.emissions.models import Emission
from apps.ledger import forms
from apps.ledger.models import Account, Entry
from apps.ledger.services.posting import Key, outside, post
from apps.participants.models import CustodyAccount, Firm
from apps.pricing.rules.lots import Lots

ITS_BACK_OFFICE = Party((Role.BACK_OFFICE,), of=("member_id",))

# Higher apps add a block to go around a credit: their own locks come before the ledger's.
AROUND_FUNDING: list[Callable[[Key], AbstractContextManager[None]]] = []


@action(
    _("Record cash paid in or out"),
    by=[OPERATIONS],
    form=forms.CashForm,
    second_person=True,
    name="cash",
)
def record_cash(
    *, actor: Actor, direction: str, member: Firm, currency: str, amount: Decimal, reference: str
) -> None:
    if amount <= 0:
        raise Refusal("not_positive", "It must be more than zero.", "amount")
    move(Key(member.pk, None, currency), direction, amount, reference, actor, record_cash.key)


@action(
    _("Record securities paid in or out"),
    by=[OPERATIONS],
    form=forms.SecuritiesForm,
    second_person=True,
    name="securities",
)
def record_securities(
    *,
    actor: Actor,
    direction: str,
    account: CustodyAccount,
    emission: Emission,
    quantity: Decimal,
    reference: str,
) -> None:
    require_lots(emission, quantity)
    key = Key(account.custodian_id, account.pk, emission.code)
    require_alive(emission)
    move(key, direction, quantity, reference, actor, record_securities.key)


def issue_securities(
    account: CustodyAccount, emission: Emission, quantity: Decimal, reference: str
) -> None:
    """What an issuer has placed comes into being in its own account, and is then delivered."""
    key = Key(account.custodian_id, account.pk, emission.code)
    post(Entry.Kind.ISSUANCE, reference, {key: quantity, outside(key.asset): -quantity})


def require_lots(emission: Emission, quantity: Decimal) -> None:
    """An amortisation leaves holdings off the multiple, so from then on any face value can move."""
    repaid = Account.objects.filter(asset=emission.code, purpose=Account.Purpose.REDEEMING)
    step = Decimal("0.01") if repaid.exists() else emission.multiple
    refuse_any(Lots(step, step).problems(quantity))


def require_alive(emission: Emission) -> None:
    """Once its holders are recorded for redemption, a security moves no more."""
    if emission.maturity and emission.maturity <= clock.today():
        raise Refusal(
            "matured", "This security matured on %(day)s.", "emission", day=emission.maturity
        )


def fund(key: Key, kind: Entry.Kind, reference: str, amounts: Mapping[Key, Decimal]) -> Entry:
    """An entry that changes what is available in `key`, which a batch may be waiting for."""
    with ExitStack() as stack:
        for around in AROUND_FUNDING:
            stack.enter_context(around(key))
        entry = post(kind, reference, amounts)
    assert entry is not None
    return entry


def move(
    key: Key, direction: str, amount: Decimal, reference: str, actor: Actor, action_key: str
) -> None:
    kind = Entry.Kind(direction)
    signed = amount if kind == Entry.Kind.PAID_IN else -amount
    entry = fund(key, kind, reference, {key: signed, outside(key.asset): -signed})
    audit.record(entry, actor=actor, action=action_key, reason=reference)
    text = Text(
        "%(movement)s: %(amount)s of %(asset)s.",
        movement=kind.label,
        amount=amount,
        asset=key.asset,
    )
    notices.notify(notices.people([ITS_BACK_OFFICE], key), text, "/statement/")
