from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet

from apps.cases import selectors
from apps.cases.models import Docket
from apps.core.verification import check, states_in_use
from apps.participants.models import Bar


def barring(rows: QuerySet[Any]) -> Iterator[str]:
    """What is wrong, unless these are exactly the rows of their model that bar anyone from trading."""
    label = rows.model._meta.label
    found = set(Bar.objects.filter(subject_type=label).values_list("subject_id", flat=True))
    for pk in sorted(found ^ set(map(str, rows.values_list("pk", flat=True)))):
        yield f"{label} {pk} disagrees with who is barred from trading"


@check
def open_cases_are_on_the_docket() -> Iterator[str]:
    """Every case in which it is someone's turn is in the list of open cases with its term, and no other."""
    flow: Any
    in_use = {label for label, _state in states_in_use()}
    in_use |= set(Docket.objects.values_list("subject_type", flat=True).distinct())
    for flow in selectors.case_flows():
        if (label := flow.model._meta.label) not in in_use:
            continue
        waiting = flow.model._default_manager.filter(state__in=list(flow.turns))
        expected = {(str(pk), due) for pk, due in waiting.values_list("pk", "due_at")}
        listed = set(Docket.objects.filter(subject_type=label).values_list("subject_id", "due_at"))
        for pk in sorted({pk for pk, _due in expected ^ listed}):
            yield f"{label} {pk} disagrees with the list of open cases"
