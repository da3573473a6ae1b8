"""Repo offers and quotations. Every user sees the open ones, and only their firm its name."""

from django.db.models import (
    BooleanField,
    Case,
    CharField,
    ExpressionWrapper,
    F,
    Q,
    QuerySet,
    Value,
    When,
)
from django.db.models.functions import Concat

from apps.core import clock
from apps.core.actors import Actor
from apps.repos.models import RepoAnswer, RepoOffer, RepoQuotation
from apps.trading.selectors import desk
from apps.trading.selectors.today import Today, boards


def _inside(viewer: Actor) -> Q:
    return Q(pk__isnull=not viewer.sees_all) | Q(firm_id=viewer.firm_id or 0)


def offers(viewer: Actor) -> QuerySet[RepoOffer]:
    """Pages and the API show `collateral` and `code`, since a venue may show outsiders only the class."""
    today, inside = Today(), _inside(viewer)
    hiding = [
        code
        for code, board in today.boards.items()
        if today.rules(board.venue).texts.get("shows_collateral") == "false"
    ]
    shown = Q(emission__isnull=False) & (inside | ~Q(board__in=hiding))
    name = Concat("emission__issuer__firm__code", Value(" "), "emission__series")
    public = Q(state=RepoOffer.State.OPEN) if viewer.user_id else Q(pk=None)
    return (
        RepoOffer.objects.filter(inside | public)
        .annotate(
            is_inside=ExpressionWrapper(inside, BooleanField()),
            code=Case(When(shown, "emission__code"), default=Value("")),
            collateral=Case(
                When(shown, name), default=F("generic_class"), output_field=CharField()
            ),
            open=F("amount") - F("filled"),
        )
        .order_by("-pk")
    )


def quotations(viewer: Actor) -> QuerySet[RepoQuotation]:
    rows = RepoQuotation.objects.select_related(
        "emission__issuer__firm", "custodian", "firm"
    ).order_by("-pk")
    rows = rows.annotate(is_inside=ExpressionWrapper(_inside(viewer), BooleanField()))
    return rows if viewer.sees_all or viewer.user_id else rows.none()


def answers(viewer: Actor) -> QuerySet[RepoAnswer]:
    """A firm's own. Staff see them once subscription is over."""
    rows = RepoAnswer.objects.select_related("quotation", "firm", "account").order_by("-pk")
    if viewer.is_staff:
        return rows.filter(quotation__answers_until__lte=clock.now())
    return rows if viewer.sees_all else rows.filter(firm_id=viewer.firm_id or 0)


def disclosed(quotation: RepoQuotation) -> QuerySet[RepoAnswer] | None:
    """Cheapest first, once subscription is over. They carry their firms, which must not be shown."""
    if quotation.state == RepoQuotation.State.SUBSCRIPTION:
        return None
    apart = desk.shunning(boards()[quotation.board].venue, quotation.firm_id)
    standing = quotation.answers.exclude(state=RepoAnswer.State.WITHDRAWN).exclude(firm__in=apart)
    return standing.order_by("rate_pct", "entered_at", "pk")
