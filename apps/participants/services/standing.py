"""Who may trade. Higher apps bar and clear here, and every venue asks `admit`.

A firm is suspended for as long as any cause bars it, so the end of one sanction never lifts another.
"""

from collections.abc import Callable

from django.db.models import Model
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.actors import Actor
from apps.core.models.base import subject
from apps.core.wording import Remark
from apps.participants import selectors
from apps.participants.models import Bar, Firm, User
from apps.participants.services.firms import flow

State = Firm.State

# Each venue adds what takes a firm's live offers off it. They run in the suspension's transaction,
# for the firm and for each institution that it backs.
WITHDRAWALS: list[Callable[[Firm], None]] = []


def hold(actor: Actor) -> Firm | None:
    """Keep the actor's firm still, so that a suspension either refuses an offer or finds it."""
    firm = flow.share(Firm(pk=actor.firm_id)) if actor.firm_id else None
    if firm and firm.clearing_member_id:
        firm.clearing_member = flow.share(Firm(pk=firm.clearing_member_id))
    return firm


def admit(actor: Actor) -> Firm:
    """The firm of someone who may trade now, held still until the transaction ends."""
    return selectors.trading_firm(actor, hold(actor))


def bar_firm(firm: Firm, cause: Model, *, reason: Remark) -> None:
    """The firm's people and all staff can read `reason`."""
    firm = flow.lock(firm)
    _bar(cause, firm=firm)
    impose_suspension.if_open(firm, reason=reason)


def bar_user(user: User, cause: Model) -> None:
    """Whoever trades under this user's credentials is stopped too. The firm's offers stay."""
    _bar(cause, user=user)


def bar_everyone(cause: Model) -> None:
    _bar(cause)


def lift(cause: Model, *, reason: str = "") -> None:
    """Does nothing if `cause` bars nobody."""
    for bar in Bar.objects.filter(**subject(cause)):
        firm = flow.lock(bar.firm) if bar.firm else None
        bar.delete()
        if firm and not firm.bars.exists():
            end_suspension.if_open(firm, reason=reason)


def retire(firm: Firm, cause: Model, *, reason: Remark) -> None:
    bar_firm(firm, cause, reason=reason)
    retire_firm.if_open(firm, reason=reason)


def grant_credentials(user: User, *, under: User | None) -> None:
    """With `None`, the user has none."""
    User.objects.filter(pk=user.pk).update(trades_under=under)


def _bar(cause: Model, **whom: Model) -> None:
    Bar.objects.get_or_create(**subject(cause), defaults={"since": clock.now(), **whom})


@flow.transition([State.ACTIVE], State.SUSPENDED, _("Suspend by resolution"))
def impose_suspension(firm: Firm, *, actor: Actor, reason: str) -> None:
    """It still settles, and meets its margin calls (Reglamento 15)."""


@flow.transition([State.SUSPENDED], State.ACTIVE, _("End the suspension"))
def end_suspension(firm: Firm, *, actor: Actor, reason: str) -> None:
    """Nothing bars it any more."""


@flow.transition([State.SUSPENDED], State.RETIRED, _("End the membership"))
def retire_firm(firm: Firm, *, actor: Actor, reason: str) -> None:
    """For good. Its people still sign in, to finish what is under way (Reglamento 15)."""


def _withdraw_offers(firm: Firm) -> None:
    if firm.state == State.SUSPENDED:
        for one in (firm, *Firm.objects.filter(clearing_member=firm).order_by("pk")):
            for withdraw in WITHDRAWALS:
                withdraw(one)


flow.followers.append(_withdraw_offers)
