from collections.abc import Callable
from datetime import date, datetime, timedelta
from itertools import pairwise

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.core import clock, wording
from apps.core.actors import OPERATIONS, Actor
from apps.core.models import Exchange
from apps.core.rules.refusals import Conflict, Refusal
from apps.core.services import audit, locks
from apps.core.workflow import WORKFLOWS, action
from apps.rulebook import forms, selectors, shipped
from apps.rulebook.models import Holiday, Parameter
from apps.rulebook.rules import parameters

_YEARS_SEEDED_AHEAD = 5

# Higher apps add a function that says whether they have something fixed for a day.
DAY_IS_BOOKED: list[Callable[[date], bool]] = []
# And one that counts their running terms in business days again.
RECOUNT_TERMS: list[Callable[[], None]] = []
# The switches that only a general notice can change.
BY_NOTICE: set[str] = set()


@transaction.atomic
def found_exchange(*, rulebook: str, name: str = "", sandbox_from: datetime | None = None) -> None:
    """A sandbox is an exchange whose clock starts at `sandbox_from`, and can move forward."""
    locks.take("rulebook")
    if Exchange.objects.exists():
        raise Conflict("initialised", "There is already an exchange in this database.")
    book = shipped.load(rulebook)
    Exchange.objects.create(
        rulebook=rulebook,
        name=name or book.name,
        time_zone=book.time_zone,
        locale=book.locale,
        currency=book.currencies[0],
        is_sandbox=sandbox_from is not None,
        clock_offset=sandbox_from - timezone.now() if sandbox_from else timedelta(),
    )
    clock.exchange.cache_clear()
    load_rulebook()


@transaction.atomic
def load_rulebook() -> None:
    """Add the parameters and years of holidays that are missing. Staff's changes are kept."""
    locks.take("rulebook")
    book, known = selectors.rulebook(), set(Parameter.objects.values_list("key", flat=True))
    Parameter.objects.bulk_create(
        Parameter(key=key, value=parameters.stored(definition.value))
        for key, definition in book.parameters.items()
        if key not in known
    )
    this_year = clock.today().year
    latest = Holiday.objects.filter(is_seeded=True).order_by("day").last()
    years = range(latest.day.year + 1 if latest else this_year, this_year + _YEARS_SEEDED_AHEAD + 1)
    Holiday.objects.bulk_create(
        (
            Holiday(day=day, name=name, is_seeded=True)
            for year in years
            for day, name in book.holidays_of(year).items()
        ),
        ignore_conflicts=True,
    )


@action(_("Amend a parameter"), by=[OPERATIONS], form=forms.AmendmentForm, second_person=True)
def amend_parameter(
    *, actor: Actor, key: str, value: str, effective_from: date, reason: str
) -> Parameter:
    if key in BY_NOTICE:
        raise Refusal(
            "needs_a_notice", "This changes only with a notice: see “Other facilities”.", "key"
        )
    return set_parameter(actor, key, value, effective_from, reason)


def set_parameter(
    actor: Actor, key: str, value: str, effective_from: date, reason: str
) -> Parameter:
    """For the actions that change a rule."""
    _require_future(effective_from, "effective_from")
    like = selectors.rulebook().parameters[key].value
    try:
        typed = parameters.read(value, like=like, is_percent=key.endswith("_pct"))
    except Refusal as refusal:
        raise Refusal.of(problem.at(None, "value") for problem in refusal.problems) from refusal
    row = Parameter.objects.create(
        key=key, value=parameters.stored(typed), effective_from=effective_from
    )
    change = wording.phrase(key, "→", typed, "·", reason)
    audit.record(row, actor=actor, action=amend_parameter.key, reason=change)
    _require_hours_in_order(effective_from)
    _reschedule()
    return row


@action(_("Add a holiday"), by=[OPERATIONS], form=forms.AddHolidayForm, second_person=True)
def add_holiday(*, actor: Actor, day: date, name: str) -> Holiday:
    _require_future(day, "day")
    locks.take("rulebook")
    if Holiday.objects.filter(day=day).exists():
        raise Refusal("already_a_holiday", "That day is already a holiday.", "day")
    if any(is_booked(day) for is_booked in DAY_IS_BOOKED):
        raise Conflict("day_is_booked", "An auction or a settlement is fixed for that day.", "day")
    holiday = Holiday.objects.create(day=day, name=name)
    audit.record(
        holiday, actor=actor, action=add_holiday.key, reason=wording.phrase(day, "·", name)
    )
    _calendar_changed()
    return holiday


@action(
    _("Remove a holiday"),
    by=[OPERATIONS],
    form=forms.RemoveHolidayForm,
    second_person=True,
    grave=True,
)
def remove_holiday(*, actor: Actor, day: date, reason: str) -> None:
    _require_future(day, "day")
    holiday = Holiday.objects.select_for_update().filter(day=day).first()
    if holiday is None:
        raise Refusal("not_a_holiday", "That day is not a holiday.", "day")
    audit.record(
        holiday, actor=actor, action=remove_holiday.key, reason=wording.phrase(day, "·", reason)
    )
    holiday.delete()
    _calendar_changed()


def _calendar_changed() -> None:
    for recount in RECOUNT_TERMS:
        recount()
    _reschedule()


def _reschedule() -> None:
    for flow in WORKFLOWS.values():
        flow.reschedule()


def _require_hours_in_order(since: date) -> None:
    book = selectors.rulebook()
    later = Parameter.objects.filter(effective_from__gt=since).values_list(
        "effective_from", flat=True
    )
    for day in (since, *filter(None, later)):
        in_force = selectors.parameters(day)
        for first, second in (pair for keys in book.rising for pair in pairwise(keys)):
            if in_force.hour(first) > in_force.hour(second):
                raise Refusal(
                    "hours_out_of_order",
                    "From %(day)s, %(first)s would come after %(second)s.",
                    "value",
                    day=day,
                    first=first,
                    second=second,
                )


def _require_future(day: date, field: str) -> None:
    if day <= clock.today():
        raise Refusal("not_in_the_future", "The rules can change only from tomorrow on.", field)
