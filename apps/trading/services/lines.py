"""Granting counterparty lines, and writing down what trades use of them (BVRD, II.11 to 14; V).

Nothing is written to release a line: a use counts only while its contract is unsettled.
"""

from collections.abc import Sequence
from decimal import Decimal

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.actors import Actor, Party, Role
from apps.core.rules.money import ZERO
from apps.core.rules.refusals import Conflict, Refusal, Text
from apps.core.services import audit, locks, notices
from apps.core.workflow import action
from apps.participants.models import Firm
from apps.trading.forms.lines import LineForm
from apps.trading.models import CounterpartyLine, LineUse
from apps.trading.rules import units
from apps.trading.rules.lines import Draw, Pair, Room
from apps.trading.selectors import lines
from apps.trading.selectors.today import Today

_SETTERS = (Role.DESK_HEAD, Role.ADMINISTRATOR)


def hold(currency: str) -> dict[Pair, Room]:
    """What is free now. Nobody else uses or changes a line in that currency until the commit."""
    locks.take(f"lines:{currency}")
    return lines.rooms(currency)


@action(_("Set a line"), by=[Party(_SETTERS, kinds=(Firm.Kind.BROKER,))], form=LineForm)
def set_line(
    *, actor: Actor, counterparty: Firm, currency: str, amount: Decimal, bridge_pct: Decimal = ZERO
) -> CounterpartyLine:
    """During the session a line can only be granted or raised. The counterparty is never told."""
    if amount < 0:
        raise Refusal("negative", "It cannot be negative.", "amount")
    if not 0 <= bridge_pct <= 100:
        raise Refusal("bad_share", "It must be from 0%% to 100%%.", "bridge_pct")
    locks.take(f"lines:{currency}")
    today, whose = (
        Today(),
        {"firm_id": actor.firm_id, "counterparty": counterparty, "currency": currency},
    )
    line = CounterpartyLine.objects.filter(**whose).first() or CounterpartyLine(
        **whose, amount=ZERO
    )
    for name, value in (("amount", amount), ("bridge_pct", bridge_pct)):
        if value < getattr(line, name) and lines.is_in_session(today):
            raise Conflict(
                "only_increases",
                "During the session a line can only be raised, and this is now %(present)s. Lower it "
                "before the opening or after the close.",
                name,
                present=getattr(line, name),
            )
    change = wording.phrase(line, "·", line.amount, "→", amount, "·", bridge_pct, "%")
    line.amount, line.bridge_pct, line.changed_at = amount, bridge_pct, today.now
    line.save()
    audit.record(line, actor=actor, action=set_line.key, reason=change)
    return lines.lines(actor).get(pk=line.pk)


def record_uses(currency: str, trades: Sequence[tuple[int, int, Sequence[Draw]]]) -> None:
    """Each is a contract's number, its cash in hundredths and what it drew. The caller `hold`s them."""
    if not any(draws for _number, _cash, draws in trades):
        return
    rows = CounterpartyLine.objects.filter(currency=currency).values_list(
        "firm", "counterparty", "pk"
    )
    ids = {(firm, counterparty): pk for firm, counterparty, pk in rows}
    LineUse.objects.bulk_create(
        LineUse(
            line_id=ids[draw.grantor, draw.counterparty],
            contract_id=number,
            amount=units.from_hundredths(cash),
            is_bridge=draw.is_bridge,
        )
        for number, cash, draws in trades
        for draw in draws
    )
    if bridges := {draw.grantor for *_rest, draws in trades for draw in draws if draw.is_bridge}:
        text = Text("A line of your firm has been the bridge for a trade between two other firms.")
        notices.notify(notices.people_at(bridges, *_SETTERS), text, reverse("lineuse:list"))
