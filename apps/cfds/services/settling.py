"""A CFD's delivery, its CFD-LIQ-7, and the release of its collateral (Reglas, CFD section 11)."""

from collections.abc import Iterator, Sequence
from datetime import datetime, time
from decimal import Decimal

from django.core.files import File
from django.utils.translation import gettext_lazy as _

from apps.billing.services import Cause, charge
from apps.cfds.forms import endings as forms
from apps.cfds.models import Cfd, SettlementReport
from apps.cfds.rules import terms
from apps.cfds.selectors import cases
from apps.cfds.services.flows import EITHER_SIDE, cfd_flow, signature
from apps.core import clock
from apps.core.actors import OPERATIONS, Actor
from apps.core.rules.refusals import Problem, Text, refuse_any
from apps.core.services import documents as storage
from apps.core.services import notices

State = Cfd.State


@cfd_flow.transition(
    [State.RUNNING], State.DUE, _("Fall due"), due=lambda cfd: clock.at(cfd.delivery_on, time.min)
)
def deliver_cfd(cfd: Cfd, *, actor: Actor) -> None:
    """The two firms settle it between themselves."""


@cfd_flow.transition(
    Cfd.TO_REPORT,
    None,
    _("Report its settlement (CFD-LIQ-7)"),
    by=[EITHER_SIDE],
    form=forms.CfdSettlementForm,
    when=lambda cfd: cfd.difference is None,
)
def report_settlement(
    cfd: Cfd,
    *,
    actor: Actor,
    fixing: Decimal,
    amount: Decimal,
    payer: str,
    documents: Sequence[File] = (),
) -> None:
    """`payer` is “buyer” or “seller”. For a rate CFD, the amount is the one that both sides report."""
    difference = amount if payer == "seller" else -amount
    refuse_any(_problems(cfd, fixing, amount, difference))
    SettlementReport.objects.create(
        **signature(actor), cfd=cfd, fixing=fixing, difference=difference
    )
    storage.attach(cfd, documents, actor=actor)
    sent = cases.settlement_reports(cfd).values()
    if len({(one.fixing, one.difference) for one in sent}) > 1:
        text = Text(
            "%(row)s: the two CFD-LIQ-7 forms differ. One side must send its own again.", row=cfd
        )
        notices.notify(notices.people([EITHER_SIDE, OPERATIONS], cfd), text, cfd.get_absolute_url())
    elif not cases.unreported(cfd):
        cfd.difference = difference


def _problems(cfd: Cfd, fixing: Decimal, amount: Decimal, difference: Decimal) -> Iterator[Problem]:
    if amount < 0:
        yield Problem("negative", "It cannot be negative.", "amount")
    elif not cfd.is_of_currency:
        if not -100 < fixing <= 100:
            yield Problem("bad_rate", "It must lie between -100%% and 100%%.", "fixing")
        if amount > cfd.notional:
            yield above_notional(cfd)
    elif (rate := cases.fixing(cfd)) not in (None, fixing):
        yield Problem(
            "wrong_fixing",
            "The selling rate of %(day)s is %(rate)s.",
            "fixing",
            day=cfd.delivery_on,
            rate=rate,
        )
    elif fixing <= 0:
        yield Problem("not_positive", "It must be more than zero.", "fixing")
    elif difference != (due := terms.difference(cfd.notional, cfd.price, fixing)):
        yield Problem(
            "wrong_difference",
            "At that rate, %(payer)s pays %(amount)s %(currency)s.",
            "amount" if amount != abs(due) else "payer",
            payer=cfd.buyer if due < 0 else cfd.seller,
            amount=abs(due),
            currency=cfd.settles_in,
        )


def above_notional(cfd: Cfd) -> Problem:
    return Problem(
        "above_notional",
        "A difference cannot exceed the notional, %(notional)s.",
        "amount",
        notional=cfd.notional,
    )


def next_charge(cfd: Cfd) -> datetime:
    return cases.hour_after(cfd.delivery_on, cfd.late_days, "settlement_report_until")


@cfd_flow.transition(
    Cfd.TO_REPORT,
    None,
    _("Charge a late CFD-LIQ-7"),
    due=next_charge,
    when=lambda cfd: bool(cases.unreported(cfd)),
)
def charge_late_settlement(cfd: Cfd, *, actor: Actor) -> None:
    """Each side that has yet to send it, on every business day."""
    due, firms = next_charge(cfd), sorted(cases.unreported(cfd))
    why = Text("The CFD-LIQ-7 of %(row)s was still missing on %(when)s", row=cfd, when=due)
    charge("fees.cfd_late_settlement", [Cause(firm, cfd, why, str(due.date())) for firm in firms])
    text = Text("Your firm has an administrative charge. %(why)s", why=why)
    notices.notify(notices.people_at(firms, *EITHER_SIDE.roles), text, cfd.get_absolute_url())
    cfd.late_days += 1


@cfd_flow.transition(
    [State.DUE],
    State.UNREPORTED,
    _("Release the collateral"),
    due=cases.default_deadline,
    when=lambda cfd: cfd.difference is None,
)
def release_cfd(cfd: Cfd, *, actor: Actor) -> None:
    """Nobody reported a default, and the settlement reports are still owed."""


@cfd_flow.transition(
    Cfd.TO_REPORT,
    State.SETTLED,
    _("Settle"),
    due=cases.default_deadline,
    when=lambda cfd: cfd.difference is not None,
)
def settle_cfd(cfd: Cfd, *, actor: Actor) -> None:
    """Both sides have reported the same, and nobody a default."""
