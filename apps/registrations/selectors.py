from django.db.models import Q, QuerySet

from apps.core.actors import Actor
from apps.registrations.models import Registration


def registrations(viewer: Actor) -> QuerySet[Registration]:
    rows, own = (
        Registration.objects.select_related("firm", "counterparty").order_by("-pk"),
        viewer.firm_id or 0,
    )
    return rows if viewer.sees_all else rows.filter(Q(firm_id=own) | Q(counterparty_id=own))
