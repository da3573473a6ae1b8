"""Early settlement, and its rebate (Reglas, Mercados de dinero section 9)."""

from datetime import date, datetime, time
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from apps.billing.services import Cause, charge
from apps.clearing.services import batches, sheets
from apps.contracts.models import Contract, Leg
from apps.core import clock, wording
from apps.core.actors import CLOCK, OPERATIONS, REGULATOR, Actor, Role
from apps.core.rules.refusals import Refusal, Text
from apps.core.services import notices
from apps.margins.models import Debt
from apps.margins.rules.cover import owed
from apps.margins.services import collateral
from apps.margins.services.flows import hold_trust
from apps.repos.forms.repos import AdvanceForm
from apps.repos.models import Rebate, Repo
from apps.repos.services import offers
from apps.repos.services.flows import BORROWERS_CUSTODIAN, LENDERS_CUSTODIAN, rebate_flow, repo_flow
from apps.trading.selectors.today import Today

State = Rebate.State


@repo_flow.transition(
    [Repo.State.OPEN],
    None,
    _("Settle early"),
    by=[BORROWERS_CUSTODIAN],
    form=AdvanceForm,
    when=lambda repo: not repo.sells_id,
    audited=False,
)
def advance_repo(repo: Repo, *, actor: Actor, ends_on: date, rebate: Decimal | None = None) -> None:
    """The borrower's custodian decides alone. The lender is told, and asked for any rebate."""
    today = Today()
    is_late = not today.calendar.is_business_day(
        today.day
    ) or today.now.time() > today.parameters.hour("repos.advance_until")
    earliest = today.calendar.add(today.day, 1 + is_late)
    if not (earliest <= ends_on < repo.ends_on and today.calendar.is_business_day(ends_on)):
        raise Refusal(
            "bad_advance",
            "The new date is a business day from %(first)s, and before %(last)s "
            "(Mercados de dinero section 9).",
            "ends_on",
            first=earliest,
            last=repo.ends_on,
        )
    unearned = repo.second_leg - owed(repo.first_leg, repo.rate_pct, repo.starts_on, ends_on)
    left = unearned - sum(one.amount for one in repo.rebates.exclude(state=State.DECLINED))
    if rebate is not None and not 0 < rebate <= left:
        raise Refusal(
            "bad_rebate",
            "A rebate is more than zero, and at most the interest left, %(left)s.",
            "rebate",
            left=left,
        )
    text = _bring_forward(repo, ends_on)
    charge("fees.advance", [Cause(repo.borrower_member_id, repo, text, str(ends_on))])
    notices.notify(notices.people([OPERATIONS, REGULATOR]), text, repo.get_absolute_url())
    if repo.cover:
        hold_trust()
        collateral.lower_calls(repo.cover, actor)
    for earlier in repo.rebates.filter(state=State.PROPOSED):
        rebate_flow.schedule(rebate_flow.lock(earlier))
    if rebate:
        rebate_flow.start(Rebate.objects.create(repo=repo, amount=rebate), actor=CLOCK)


def _bring_forward(repo: Repo, ends_on: date) -> Text:
    """With any sale of its position, which is due when the repo is (RREP section 3)."""
    leg = Leg.objects.get(pk=repo.back_id)
    cycle = Contract.Cycle.DEFERRED if leg.cut else leg.cycle
    batches.schedule(ends_on, cycle)
    Leg.objects.filter(pk=leg.pk).update(settlement_date=ends_on, cycle=cycle, cut=0)
    Contract.objects.filter(pk=leg.contract_id, kind=Contract.Kind.RETURN).update(
        settlement_date=ends_on
    )
    Debt.objects.filter(contract_id=repo.pk).update(ends_on=ends_on)
    repo.ends_on = ends_on
    repo.save(update_fields=["ends_on"])
    # It names nobody.
    repo_flow.record(repo, CLOCK, advance_repo.key, repo.state, wording.phrase(ends_on))
    offers.drop_all(sells=repo)
    text = Text("%(row)s now settles early, on %(day)s.", row=repo, day=ends_on)
    lenders = notices.people_at(
        [repo.lender_id, repo.lender_member_id], Role.TRADER, Role.BACK_OFFICE
    )
    notices.notify(lenders, text, repo.get_absolute_url())
    for sale in map(repo_flow.lock, repo.sales.all()):
        day = max(ends_on, Today().calendar.add(sale.starts_on, 1))  # never with its own first leg
        if day < sale.ends_on:
            _bring_forward(sale, day)
    return text


@rebate_flow.transition([State.PROPOSED], State.AGREED, _("Accept"), by=[LENDERS_CUSTODIAN])
def accept_rebate(rebate: Rebate, *, actor: Actor) -> None:
    """It goes on the two custodians' sheets of the day of the second leg, or the next ones."""
    repo = rebate.repo
    why = Text("%(text)s", text=rebate)
    item = sheets.Item(
        "rebate",
        rebate,
        repo.lender_member_id,
        repo.borrower_member_id,
        repo.currency,
        rebate.amount,
        why,
    )
    if item.payer_id != item.payee_id:
        sheets.post_items([item], actor=CLOCK, day=max(repo.ends_on, sheets.next_sheet_day()))


@rebate_flow.transition(
    [State.PROPOSED], State.DECLINED, _("Decline"), by=[LENDERS_CUSTODIAN], grave=True
)
def decline_rebate(rebate: Rebate, *, actor: Actor) -> None:
    """The repo still settles early, in full."""


def _end_of_its_day(rebate: Rebate) -> datetime:
    return clock.at(rebate.repo.ends_on, time.max)


@rebate_flow.transition([State.PROPOSED], State.DECLINED, _("Lapse"), due=_end_of_its_day)
def lapse_rebate(rebate: Rebate, *, actor: Actor) -> None:
    """Silence grants nothing."""
