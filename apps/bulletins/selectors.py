from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce

from apps.bulletins import rules
from apps.bulletins.models import Bulletin, DistributionList
from apps.core.actors import PUBLIC, Actor
from apps.core.models import Document
from apps.core.models.base import subject
from apps.issuers.models import Issuer
from apps.issuers.selectors import filing_issuers


def bulletins(viewer: Actor) -> QuerySet[Bulletin]:
    """Until it is published a material fact is inside information: its filers' and the staff's."""
    rows = Bulletin.objects.select_related("firm", "emission__issuer__firm", "corrects")
    rows = rows.alias(at=Coalesce("published_at", "filed_at")).order_by("-at", "-pk")
    own = viewer.firm_id or 0
    mine = Q(firm_id=own) | Q(representative_id=own)
    return rows if viewer.sees_all else rows.filter(Q(state=Bulletin.State.PUBLISHED) | mine)


def published() -> QuerySet[Bulletin]:
    return bulletins(PUBLIC)


def material_facts() -> QuerySet[Bulletin]:
    """The published ones that are news. One with no `emission` concerns all of its `firm`'s."""
    return published().filter(kind=Bulletin.Kind.FACT, is_routine=False)


def matching(rows: QuerySet[Bulletin], query: str) -> QuerySet[Bulletin]:
    """Those that have every word of the query."""
    for word in rules.searchable(query).split():
        rows = rows.filter(words__contains=word)
    return rows


def attachments(bulletin: Bulletin) -> QuerySet[Document]:
    """For whoever may see the notice."""
    return Document.objects.filter(**subject(bulletin)).defer("content").order_by("name")


def disclosing_issuers(viewer: Actor) -> QuerySet[Issuer]:
    return filing_issuers(viewer).filter(state=Issuer.State.ADMITTED)


def distribution_lists(viewer: Actor) -> QuerySet[DistributionList]:
    rows = DistributionList.objects.select_related("firm").order_by("firm__code", "topic")
    return rows if viewer.sees_all else rows.filter(firm_id=viewer.firm_id or 0)
