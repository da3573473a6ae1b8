"""A reverse split, once announced: the share stops trading until every holding is exchanged at once."""

from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from apps.auctions.models import Auction
from apps.bulletins import services as bulletins
from apps.clearing.services.scheduling import before_the_ledger
from apps.contracts.models import Contract, Leg
from apps.core import clock, wording
from apps.core.actors import LISTING, Actor
from apps.core.forms import ReasonForm
from apps.core.rules.refusals import Conflict, Text
from apps.core.services import notices
from apps.core.wording import Remark
from apps.corporate import rules
from apps.corporate.models import NewShares, Split
from apps.corporate.services import splits
from apps.corporate.services.splits import flow
from apps.emissions import services as emissions
from apps.emissions.models import Emission, Movement
from apps.ledger.models import Account, Entry
from apps.ledger.services import posting
from apps.ledger.services.posting import Key
from apps.margins.models import Collateral
from apps.rulebook import selectors as rulebook
from apps.trading.services import splits as market

State = Split.State


@flow.transition(
    [State.ANNOUNCED],
    State.EXCHANGING,
    _("Trading in the old shares ends"),
    due=lambda split: splits.dawn(split.ex_from),
    when=lambda split: split.is_reverse,
)
def stop_old_shares(split: Split, *, actor: Actor) -> None:
    """The share is suspended, and its orders end."""
    emission = emissions.flow.lock(split.emission)
    split.was_trading = emission.state == Emission.State.ADMITTED
    emissions.suspend_emission.if_open(emission, reason=split.reference)


def _is_owed(emission: Emission) -> bool:
    """A contract, a pledge or an auction counts in old shares, and its parties agreed to no others."""
    unsettled = (Contract.State.PENDING, Contract.State.EXTRACTED)
    found = (
        Leg.objects.filter(
            settled_at=None, contract__emission=emission, contract__state__in=unsettled
        ),
        Collateral.objects.filter(emission=emission),
        Auction.objects.filter(emission=emission, state__in=Auction.RUNNING),
        Account.objects.filter(asset=emission.code, balance__gt=0).exclude(
            purpose__in=(Account.Purpose.AVAILABLE, Account.Purpose.OUTSIDE)
        ),
    )
    return any(rows.exists() for rows in found)


@flow.transition(
    [State.EXCHANGING],
    None,
    _("Check what is owed in the old shares"),
    due=splits.credited_at,
    when=lambda split: not split.is_clear,
)
def review_old_shares(split: Split, *, actor: Actor) -> Remark:
    """While anything is, the exchange waits a business day more."""
    split.is_clear = not _is_owed(split.emission)
    if split.is_clear:
        return ""
    is_news, split.postponed_to = not split.postponed_to, rulebook.calendar().add(clock.today(), 1)
    text = Text(
        "%(row)s is postponed until no contract, collateral or auction in the old shares is open.",
        row=split,
    )
    notices.notify(notices.people([LISTING], split), text, split.get_absolute_url())
    if is_news:
        _publish(split, text)
    return wording.phrase(split.postponed_to)


@flow.transition(
    [State.EXCHANGING],
    State.APPLIED,
    _("Exchange the shares"),
    due=splits.credited_at,
    when=lambda split: split.is_clear,
)
def exchange_shares(split: Split, *, actor: Actor) -> None:
    """In one entry. The reference price rises, and what is authorised and any cap fall, by its ratio."""
    emission = emissions.flow.lock(split.emission)

    def left(size: Decimal) -> Decimal:
        return rules.remaining(size, split.old, split.new, emission.multiple)

    market.rebase(emission, Fraction(split.old, split.new), split.get_absolute_url())
    before_the_ledger()
    held = Account.objects.filter(asset=emission.code, purpose=Account.Purpose.AVAILABLE)
    keys = [Key(*row) for row in held.values_list("member_id", "custody_id", "asset")]
    accounts = posting.Locked([*keys, posting.outside(emission.code)])
    NewShares.objects.bulk_create(
        (
            NewShares(split=split, account_id=key.custody_id, held=size, quantity=left(size) - size)
            for key in keys
            if key.custody_id and (size := accounts.balance(key))
        ),
        batch_size=2000,
    )
    accounts.post(Entry.Kind.SPLIT, split.reference, splits.entry(split))
    split.issued = left(emission.outstanding) - emission.outstanding
    emission.authorised = max(left(emission.authorised), emission.minimum)
    if emission.holding_cap:
        emission.holding_cap = max(left(emission.holding_cap), emission.minimum)
    emissions.record_movement(emission, Movement.Kind.SPLIT, split.issued, split.reference)
    emission.save(update_fields=["authorised", "holding_cap"])
    _resume(split)
    splits.tell_holders(split)
    _publish(split, Text("%(row)s: %(state)s.", row=split, state=State.APPLIED.label))


@flow.transition(
    [State.EXCHANGING],
    State.CALLED_OFF,
    _("Call off"),
    by=[LISTING],
    form=ReasonForm,
    second_person=True,
    grave=True,
    name="call_off",
)
def call_off_split(split: Split, *, actor: Actor, reason: str) -> None:
    """The old shares trade again, and the reason is published."""
    _resume(split)
    _publish(split, Text("%(row)s: %(state)s.", row=split, state=State.CALLED_OFF.label), reason)


def _resume(split: Split) -> None:
    """Unless something else has come to hold it suspended."""
    if split.was_trading:
        with suppress(Conflict), transaction.atomic():
            emissions.reinstate_emission.if_open(split.emission, reason=split.reference)


def _publish(split: Split, *paragraphs: Text | str) -> None:
    bulletins.announce(
        Text("%(text)s", text=split),
        *paragraphs,
        emission=split.emission,
        url=split.get_absolute_url(),
    )
