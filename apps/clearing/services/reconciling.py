"""Holding an outside depository's statement against the ledger."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from apps.clearing.forms.desk import StatementForm
from apps.clearing.models import Reconciliation
from apps.clearing.rules.balance_file import read_balances
from apps.clearing.rules.netting import Slot
from apps.clearing.selectors import depositories
from apps.core.actors import OPERATIONS, Actor
from apps.core.forms import ReasonForm
from apps.core.rules.money import ZERO, plain
from apps.core.rules.refusals import Problem, Refusal, refuse_any
from apps.core.tabular.columns import Formats
from apps.core.tabular.reader import UNSTATED
from apps.core.workflow import Awaiting, Workflow, action
from apps.rulebook.selectors import rulebook

State = Reconciliation.State

flow = Workflow(
    Reconciliation,
    visible=depositories.reconciliations,
    awaiting={State.OPEN: Awaiting(_("Explain the breaks"), (OPERATIONS,))},
)


@action(_("Upload a statement of balances"), by=[OPERATIONS], form=StatementForm)
def upload_statement(
    *, actor: Actor, depository: str, day: date, content: bytes, formats: Formats = UNSTATED
) -> Reconciliation:
    """It changes no balance. A member, account or security that is unknown here is a break."""
    rows = read_balances(content, formats)
    if not rows:
        raise Refusal("empty_file", "The file has no rows.", "file")
    refuse_any(_misplaced(rows, depository))
    theirs, moment = {slot: row[1] for slot, row in rows.items()}, depositories.close_of(day)
    ours = depositories.balances(depository, moment)
    slots = theirs.keys() | ours.keys()
    breaks = sorted(
        [s.member, s.account or "", s.asset, plain(theirs.get(s, ZERO)), plain(ours.get(s, ZERO))]
        for s in slots
        if theirs.get(s, ZERO) != ours.get(s, ZERO)
    )
    reconciliation = Reconciliation.objects.create(
        state=State.OPEN if breaks else State.AGREED,
        depository=depository,
        day=day,
        as_of=moment,
        compared=len(slots),
        breaks=breaks,
    )
    return flow.start(reconciliation, actor=actor)


def _misplaced(rows: Mapping[Slot[str], tuple[int, Decimal]], depository: str) -> Iterator[Problem]:
    keepers, currencies = depositories.keepers(), rulebook().currencies
    for slot, (row, _balance) in rows.items():
        if (keeper := keepers.get(slot.asset, depository)) != depository:
            yield Problem(
                "other_depository",
                "%(asset)s is kept at %(depository)s.",
                asset=slot.asset,
                depository=keeper,
            ).at(row, "asset")
        elif slot.asset in keepers and (slot.asset in currencies) == bool(slot.account):
            yield Problem("wrong_account", "Securities need an account, and cash has none.").at(
                row, "account"
            )


@flow.transition([State.OPEN], State.EXPLAINED, _("Explain"), by=[OPERATIONS], form=ReasonForm)
def explain_breaks(reconciliation: Reconciliation, *, actor: Actor, reason: str) -> None:
    """Say what caused them and how they were mended. The ledger changes only by a movement."""
