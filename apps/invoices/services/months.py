"""The billing calendar: each day's measure of the trust, the month's end, and its invoices."""

from collections import defaultdict
from datetime import date, datetime, time, timedelta

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from apps.billing.services import charge
from apps.core import clock
from apps.core.actors import CLOCK, Actor
from apps.core.services import copying, locks
from apps.core.workflow import Workflow
from apps.invoices.models import Month, TrustBalance
from apps.invoices.selectors import invoices as selectors
from apps.invoices.selectors import usage
from apps.invoices.services import issuing, paying
from apps.participants.models import Firm
from apps.rulebook import selectors as rulebook

State = Month.State
_DAY_ENDS = time(23, 59)

flow = Workflow(Month, visible=selectors.months)


@transaction.atomic
def begin() -> None:
    """Start the calendar, with the month before this one. From then on each month opens the next."""
    if not Month.objects.exists():
        locks.take("billing months")
        if not Month.objects.exists():
            today = clock.today()
            _open((today.replace(day=1) - timedelta(days=1)).replace(day=1), today)


def _open(first_day: date, measured_from: date) -> None:
    month = Month.objects.create(first_day=first_day, measured_on=measured_from - timedelta(days=1))
    flow.start(month, actor=CLOCK)


def _next_measure(month: Month) -> datetime | None:
    day = rulebook.calendar().add(month.measured_on, 1)
    return clock.at(day, _DAY_ENDS) if day <= month.last_day else None


@flow.transition([State.OPEN], None, _("Measure the trust"), due=_next_measure)
def measure_trust(month: Month, *, actor: Actor) -> None:
    """The trust keeps no history by custodian, so the averages need each day's balances."""
    month.measured_on = rulebook.calendar().add(month.measured_on, 1)
    copying.insert(
        TrustBalance,
        ("day", "member_id", "emission_id", "quantity"),
        [(month.measured_on, *held) for held in usage.in_trust()],
    )


@flow.transition([State.OPEN], State.ENDED, _("End the month"), due=lambda month: month.ends_at)
def end_month(month: Month, *, actor: Actor) -> None:
    """The next one opens, whatever may hold up this one's invoices."""
    following = month.next_first_day
    _open(following, max(following, month.measured_on + timedelta(days=1)))


def _issue_time(month: Month) -> datetime:
    day = rulebook.calendar().on_or_after(month.next_first_day)
    return clock.at(day, rulebook.parameters(day).hour("billing.issued"))


@flow.transition([State.ENDED], State.INVOICED, _("Issue the invoices"), due=_issue_time)
def invoice_month(month: Month, *, actor: Actor) -> None:
    """Recurring fees and interest are charged as of its last moment, and then every firm is billed."""
    firms = list(Firm.objects.order_by("pk"))
    for firm in firms:
        paying.hold(firm.pk)
    due = defaultdict(list)
    for fee, cause in usage.Usage(month).due():
        due[fee].append(cause)
    with clock.as_of(month.ends_at - timedelta(seconds=1)):
        for fee, causes in due.items():
            charge(fee, causes)
        for firm in firms:
            paying.charge_interest(firm.pk, month.last_day)
    for firm in firms:
        issuing.issue(firm, month.ends_at, month, actor=actor)
