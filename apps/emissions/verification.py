from collections.abc import Iterator

from apps.core.verification import check, rows
from apps.programmes.models import Programme
from apps.programmes.selectors import room


@check
def outstanding_follows_from_movements() -> Iterator[str]:
    """What each emission has placed, and has outstanding, is the sum of its movements."""
    for (code,) in rows(
        """
        SELECT e.code FROM emissions_emission e LEFT JOIN emissions_movement m ON m.emission_id = e.id
        GROUP BY e.id HAVING (e.outstanding, e.placed, e.issued_elsewhere) <> (
            coalesce(sum(m.quantity), 0),
            coalesce(sum(m.quantity) FILTER (WHERE m.kind IN ('placed', 'undone')), 0),
            coalesce(sum(m.quantity) FILTER (WHERE m.kind IN ('placed_outside', 'split')), 0)
        )
        """
    ):
        yield f"The amounts of {code} are not those of its movements"


@check
def series_fit_their_programmes() -> Iterator[str]:
    """No programme has admitted series for more than its amount."""
    for programme in Programme.objects.all():
        if room(programme) < 0:
            yield f"The series of programme {programme.pk} exceed it"
