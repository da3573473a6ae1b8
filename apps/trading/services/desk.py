"""A firm's limits and counterparties, and a user's watch list (Reglas, Generalidades section 1)."""

from collections.abc import Iterable
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from apps.core.actors import USERS, Actor
from apps.core.rules.refusals import Conflict, Problem, refuse_any
from apps.core.services import audit, locks
from apps.core.workflow import action
from apps.emissions.models import Emission
from apps.participants.models import Firm, User
from apps.trading.forms import desk as forms
from apps.trading.models import Command, Limit, Selection, Watch
from apps.trading.selectors import desk
from apps.trading.selectors.today import Today
from apps.trading.services import log
from apps.trading.services.flows import DESK_HEADS, TRADERS


@action(_("Set blocking limits"), by=[DESK_HEADS], form=forms.LimitsForm, name="block")
def set_limits(*, actor: Actor, trader: User | None = None, **bounds: Decimal | None) -> None:
    """They refuse new offers and amendments in every venue. Those already made stand."""
    limit = _set(actor, trader.pk if trader else None, bounds, blocks=True)
    audit.record(limit, actor=actor, action=set_limits.key)


@action(_("Set my warnings"), by=[TRADERS], form=forms.WarningsForm, name="warn")
def set_warnings(*, actor: Actor, **bounds: Decimal | None) -> None:
    """An offer beyond them is refused unless it is sent with `accept_warnings`."""
    _set(actor, actor.user_id, bounds, blocks=False)


def _set(
    actor: Actor, user_id: int | None, bounds: dict[str, Decimal | None], *, blocks: bool
) -> Limit:
    refuse_any(
        Problem("negative", "It cannot be negative.", name)
        for name, bound in bounds.items()
        if bound is not None and bound < 0
    )
    locks.take(f"limits:{actor.firm_id}")
    whose = {"firm_id": actor.firm_id, "user_id": user_id, "blocks": blocks}
    Limit.objects.filter(**whose).delete()
    limit = Limit(**whose, **bounds)
    if any(bound is not None for bound in bounds.values()):
        limit.save()
    return limit


@action(_("Select counterparties"), by=[DESK_HEADS], form=forms.SelectionForm)
def select_counterparties(*, actor: Actor, venue: str, excluded: Iterable[Firm] = ()) -> Selection:
    """Orders already resting are passed over from now on. The choice lasts until it is changed."""
    today, firms = Today(), sorted(excluded, key=lambda firm: firm.code)
    rows = log.open_books(board__in=[b.code for b in today.boards.values() if b.venue == venue])
    limit = today.rules(venue).count("selections_a_day")
    if desk.selections_today(actor.firm_id, today.now) >= limit:
        raise Conflict(
            "too_many_selections",
            "A firm can change its counterparties at most %(limit)s times a day, over all venues "
            "(Generalidades section 1).",
            limit=limit,
        )
    selection = Selection.objects.create(
        firm_id=actor.firm_id or 0,
        user_id=actor.user_id or 0,
        venue=venue,
        at=today.now,
        shunned=[firm.pk for firm in firms],
        codes=[firm.code for firm in firms],
    )
    log.broadcast(rows, Command.Kind.SHUN, firm=actor.firm_id, firms=selection.shunned)
    return selection


@action(_("Watch a security"), by=[USERS], form=forms.WatchForm, name="add")
def watch_security(*, actor: Actor, emission: Emission) -> None:
    Watch.objects.get_or_create(user_id=actor.user_id or 0, emission=emission)


@action(_("Stop watching a security"), by=[USERS], form=forms.WatchForm, name="remove")
def unwatch_security(*, actor: Actor, emission: Emission) -> None:
    desk.watched(actor).filter(emission=emission).delete()
