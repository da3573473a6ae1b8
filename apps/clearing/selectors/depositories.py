"""Which outside depository keeps each asset, and its part of a batch and of the ledger."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

from django.db.models import Q, QuerySet

from apps.clearing.models import Batch, Reconciliation
from apps.clearing.rules.netting import Slot
from apps.core import clock
from apps.core.actors import Actor
from apps.emissions.selectors import listed
from apps.issuers.models import Issuer
from apps.ledger.models import Account
from apps.ledger.selectors import held_at
from apps.participants.models import CustodyAccount, Firm
from apps.rulebook.selectors import rulebook


def names() -> list[str]:
    return list(dict.fromkeys(rulebook().depositories.values()))


def keepers() -> dict[str, str]:
    """Each asset's depository."""
    book = rulebook()
    found = dict.fromkeys(book.currencies, book.depositories["cash"])
    for code, sector, maturity in listed().values_list("code", "issuer__sector", "maturity"):
        is_public_debt = sector == Issuer.Sector.PUBLIC and maturity
        found[code] = book.depositories["public_debt" if is_public_debt else "other"]
    return found


def _assets(depository: str) -> list[str]:
    return [asset for asset, keeper in keepers().items() if keeper == depository]


def nets(batch: Batch, depository: str) -> list[tuple[str | None, str | None, str, Decimal]]:
    """Member, account, asset and net. The exchange's own row has no member, so each asset totals zero."""
    rows = batch.positions.filter(asset__any=_assets(depository))
    columns = ("member__code", "account__code", "asset")
    return list(rows.order_by(*columns).values_list(*columns, "net"))


def close_of(day: date) -> datetime:
    """Or now, if that day is not over."""
    return min(clock.at(day + timedelta(days=1), time.min), clock.now())


def balances(depository: str, moment: datetime) -> dict[Slot[str], Decimal]:
    """Members' balances, blocked or not, by their codes in capitals."""
    accounts = Account.objects.filter(~Q(member=None), asset__any=_assets(depository))
    firms = dict(Firm.objects.values_list("pk", "code"))
    codes = dict(CustodyAccount.objects.values_list("pk", "code"))
    return {
        Slot(firms[member or 0].upper(), codes[account].upper() if account else None, asset): total
        for (member, account, asset), total in held_at(accounts, moment).items()
    }


def reconciliations(viewer: Actor) -> QuerySet[Reconciliation]:
    rows = Reconciliation.objects.order_by("-pk")
    return rows if viewer.sees_all else rows.none()
