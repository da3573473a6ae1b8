from collections import defaultdict
from datetime import datetime
from decimal import Decimal

from django.db.models import OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from apps.core.actors import Actor
from apps.emissions import selectors as emissions
from apps.ledger.models import Account, Deposit, Line


def _own(viewer: Actor, path: str = "") -> Q:
    """A custodian sees what it keeps, and an institution what is kept for it."""
    if viewer.sees_all:
        return Q()
    firm_id = viewer.firm_id or 0
    return Q(**{f"{path}member_id": firm_id}) | Q(**{f"{path}custody__holder_id": firm_id})


def balances(viewer: Actor) -> QuerySet[Account]:
    """A row for each holding or currency: `balance` is what is available, beside `blocked`."""
    sibling = Account.objects.alias(place=Coalesce("custody_id", 0)).filter(
        purpose__in=[Account.Purpose.BLOCKED, Account.Purpose.REDEEMING],
        asset=OuterRef("asset"),
        member_id=OuterRef("member_id"),
        place=Coalesce(OuterRef("custody_id"), 0),
    )
    security = emissions.listed().filter(code=OuterRef("asset"))
    return (
        Account.objects.filter(_own(viewer), purpose=Account.Purpose.AVAILABLE)
        .annotate(
            blocked=Coalesce(
                Subquery(sibling.values("asset").annotate(total=Sum("balance")).values("total")),
                Decimal(0),
            ),
            series=Subquery(security.values("series")),
            issuer=Subquery(security.values("issuer__firm__code")),
        )
        .exclude(custody__isnull=False, balance=0, blocked=0)
        .select_related("member", "custody")
        .order_by("member__code", "-custody__is_default", "custody__code", "asset")
    )


def sub_accounts(viewer: Actor) -> QuerySet[Account]:
    """Each balance as the ledger keeps it, empty ones included."""
    rows = Account.objects.filter(_own(viewer)).exclude(purpose=Account.Purpose.OUTSIDE)
    return rows.select_related("member", "custody")


def cash(viewer: Actor) -> QuerySet[Account]:
    return balances(viewer).filter(custody=None)


def statement(viewer: Actor) -> QuerySet[Line]:
    lines = Line.objects.filter(_own(viewer, "account__"))
    return lines.select_related("entry", "account__member", "account__custody").order_by("-pk")


def deposits(viewer: Actor) -> QuerySet[Deposit]:
    rows = Deposit.objects.select_related("member", "account").order_by("-pk")
    return rows if viewer.sees_all else rows.filter(member_id=viewer.firm_id or 0)


def held_at(
    accounts: QuerySet[Account], moment: datetime
) -> dict[tuple[int | None, int | None, str], Decimal]:
    """By member, custody account and asset: what was there just before `moment`, blocked or not."""
    later = Line.objects.filter(account_id=OuterRef("pk"), entry__at__gte=moment)
    since = later.values("account_id").annotate(total=Sum("amount")).values("total")
    rows = accounts.exclude(purpose=Account.Purpose.OUTSIDE).annotate(
        since=Coalesce(Subquery(since), Decimal(0))
    )
    held: dict[tuple[int | None, int | None, str], Decimal] = defaultdict(Decimal)
    for member, custody, asset, balance, moved in rows.order_by("pk").values_list(
        "member_id", "custody_id", "asset", "balance", "since"
    ):
        held[member, custody, asset] += balance - moved
    return {place: total for place, total in held.items() if total}
