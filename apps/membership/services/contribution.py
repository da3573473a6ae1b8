"""A new member's minimum contribution to the guarantee fund (Reglamento 61 and 65).

It is recorded on the application, and enters the fund as soon as the firm exists.
"""

from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from apps.core import clock, wording
from apps.core.actors import MANAGEMENT, OPERATIONS, Actor
from apps.core.rules.refusals import Refusal, Text
from apps.core.wording import Remark
from apps.guarantee_fund import selectors as fund
from apps.guarantee_fund.models import FundCall
from apps.guarantee_fund.services import reviews, stakes
from apps.membership import selectors
from apps.membership.forms import ContributionForm, RefundForm
from apps.membership.models import Adhesion
from apps.membership.services import dues
from apps.membership.services.adhesion import flow
from apps.participants.models import Firm
from apps.rulebook.selectors import parameters


def minimum() -> Decimal:
    return parameters(clock.today()).figure("fund.minimum")


@flow.transition(
    [Adhesion.State.AUTHORISED],
    None,
    _("Record the contribution"),
    by=[OPERATIONS],
    form=ContributionForm,
    when=lambda row: row.contribution is None,
    second_person=True,
    name="contribute",
)
def record_contribution(row: Adhesion, *, actor: Actor, amount: Decimal, reference: str) -> Remark:
    """Once the money is in the fund's account."""
    if amount < minimum():
        raise Refusal(
            "below_minimum",
            "The minimum contribution is USD %(least)s (Reglamento 61).",
            "amount",
            least=minimum(),
        )
    row.contribution = amount
    flow.tell(row, Text("%(row)s: the contribution is in.", row=row), [MANAGEMENT, *flow.informed])
    return wording.phrase(wording.cash(amount, "USD"), "·", reference)


@flow.transition(
    [Adhesion.State.LAPSED, Adhesion.State.WITHDRAWN],
    None,
    _("Record the contribution's return"),
    by=[OPERATIONS],
    form=RefundForm,
    when=lambda row: row.contribution is not None and row.refunded_on is None,
    second_person=True,
    name="refund",
)
def refund_contribution(row: Adhesion, *, actor: Actor, reference: str) -> Remark:
    """It never entered the fund, since the firm never started."""
    row.refunded_on = clock.today()
    return wording.phrase(wording.cash(row.contribution or 0, "USD"), "·", reference)


def _enrol(row: Adhesion) -> None:
    if row.state == Adhesion.State.ACTIVE and row.firm and row.contribution:
        stakes.enrol(row.firm, row.contribution)


def _owed_for_defaults(firm: Firm) -> list[tuple[str, Decimal]]:
    """What it must pay back to the other members keeps it from leaving. A contribution does not."""
    owed = FundCall.objects.filter(member=firm, kind__in=FundCall.SHARED, state__in=FundCall.OWED)
    return [(fund.currency(), call.amount) for call in owed]


flow.followers.append(_enrol)
dues.UNPAID.append(_owed_for_defaults)
reviews.EXEMPTIONS.append(selectors.is_exempt)
