"""Price vendors' files."""

from collections.abc import Sequence
from datetime import date

from django.utils.translation import gettext_lazy as _

from apps.core import clock, wording
from apps.core.actors import OPERATIONS, Actor
from apps.core.rules.money import plain
from apps.core.rules.refusals import NotAllowed, Problem, Refusal, Text, refuse_any
from apps.core.services import audit, notices
from apps.core.tabular.columns import Formats
from apps.core.tabular.reader import UNSTATED, Row
from apps.core.workflow import action
from apps.emissions.rules import codes
from apps.participants.models import Firm
from apps.rulebook.selectors import calendar
from apps.valuation.forms import VectorForm
from apps.valuation.models import Valuation, Vector
from apps.valuation.rules.vector_file import read_vector
from apps.valuation.selectors import marks
from apps.valuation.selectors.report import valued
from apps.valuation.services.marking import VENDORS, begin, flow

_HIGHEST_PCT = 1000


@action(_("Send a vector"), by=[VENDORS, OPERATIONS], form=VectorForm, second_person=True)
def send_vector(
    *,
    actor: Actor,
    day: date,
    content: bytes,
    formats: Formats = UNSTATED,
    vendor: Firm | None = None,
) -> Vector:
    """For today or the business day before. After that day is published, staff decide whether to use it."""
    vendor = vendor or marks.vendors().filter(pk=actor.firm_id or 0).first()
    if vendor is None:
        raise NotAllowed("vendor_suspended", "Your firm is suspended as a price vendor.")
    today, days = clock.today(), calendar()
    if day not in (today, days.add(today, -1)) or not days.is_business_day(day):
        raise Refusal(
            "bad_vector_day", "A vector is for today's session, or for the one before.", "day"
        )
    prices, unknown = _read(read_vector(content, formats, day), day)
    known = Valuation.objects.filter(day=day).first()
    valuation = flow.lock(known) if known else begin(day)  # a day that this begins waits for it
    vector = Vector.objects.create(
        valuation=valuation,
        vendor=vendor,
        user_id=actor.user_id or 0,
        at=clock.now(),
        prices=prices,
        unknown=unknown,
        is_late=valuation.state == Valuation.State.FIXED,
    )
    audit.record(vector, actor=actor, action=send_vector.key, reason=wording.phrase(vector))
    flow.schedule(valuation)
    if vector.is_late:
        text = Text(
            "%(vendor)s has sent a late vector. To use it, value the day again.", vendor=vendor
        )
        notices.notify(notices.people([OPERATIONS]), text, valuation.get_absolute_url())
    return vector


def _read(rows: Sequence[Row], day: date) -> tuple[dict[str, str], list[str]]:
    is_debt = {emission.code: emission.maturity is not None for emission in valued(day)}
    first: dict[str, Row] = {}
    problems, unknown = [], []
    for row in rows:
        code = codes.normalise(row["security"])
        if row["date"] not in (None, day):
            problems.append(
                Problem("other_day", "This vector is for %(day)s.", "date", day=day).at(row.number)
            )
        if code not in is_debt:
            unknown.append(code[:40])
        elif first.setdefault(code, row)["price"] != row["price"]:
            again = Problem(
                "repeated", "This repeats row %(first)s.", "security", first=first[code].number
            )
            problems.append(again.at(row.number))
        elif row["price"] <= 0:
            problems.append(
                Problem("not_positive", "It must be more than zero.", "price").at(row.number)
            )
        elif is_debt[code] and row["price"] > _HIGHEST_PCT:
            problems.append(
                Problem(
                    "not_a_percentage", "Debt is priced as a percentage of face value.", "price"
                ).at(row.number)
            )
    refuse_any(problems)
    if not first:
        raise Refusal("nothing_listed", "The file has no security that is listed here.", "file")
    return {code: plain(row["price"]) for code, row in first.items()}, unknown
