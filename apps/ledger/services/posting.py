"""The only code that writes to the ledger. Callers are inside their own transaction."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import NamedTuple

from django.db import connection

from apps.core import clock
from apps.core.rules.refusals import Conflict
from apps.ledger.models import Account, Entry

Purpose = Account.Purpose


class Key(NamedTuple):
    member_id: int | None
    custody_id: int | None
    asset: str
    purpose: str = Purpose.AVAILABLE


def outside(asset: str) -> Key:
    return Key(None, None, asset, Purpose.OUTSIDE)


def lock(keys: Collection[Key]) -> dict[Key, Decimal]:
    """The balance of each account, locked until the transaction ends."""
    return {key: balance for key, (_, balance) in _lock(keys).items()}


def post(kind: Entry.Kind, reference: str, amounts: Mapping[Key, Decimal]) -> Entry | None:
    """One entry, whole or not at all; none if nothing moves."""
    moved = {key: amount for key, amount in amounts.items() if amount}
    if not moved:
        return None
    accounts = _lock(moved)
    for key, amount in moved.items():
        if key.purpose != Purpose.OUTSIDE and accounts[key][1] + amount < 0:
            raise Conflict(
                "insufficient_balance",
                "It takes %(needed)s of %(asset)s, and only %(balance)s is available.",
                needed=-amount,
                asset=key.asset,
                balance=accounts[key][1],
            )
    entry = Entry.objects.create(at=clock.now(), kind=kind, reference=reference)
    lines = [(accounts[key][0], amount, accounts[key][1] + amount) for key, amount in moved.items()]
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO ledger_line (entry_id, account_id, amount, balance) "
            "SELECT %s, * FROM unnest(%s::bigint[], %s::numeric[], %s::numeric[])",
            [entry.pk, *map(list, zip(*lines, strict=True))],
        )
    return entry


def _lock(keys: Collection[Key]) -> dict[Key, tuple[int, Decimal]]:
    """Accounts are opened on first use, and always opened and locked in one order."""
    if not keys:
        return {}
    columns = [
        [None if v is None else str(v) for v in column] for column in zip(*keys, strict=True)
    ]
    wanted = (
        "unnest(%s::bigint[], %s::bigint[], %s::text[], %s::text[]) "
        "AS wanted (member_id, custody_id, asset, purpose)"
    )
    with connection.cursor() as cursor:
        cursor.execute(
            f"""
            INSERT INTO ledger_account (member_id, custody_id, asset, purpose, balance)
            SELECT *, 0 FROM {wanted} ORDER BY 1, 2, 3, 4 ON CONFLICT DO NOTHING
            """,
            columns,
        )
        cursor.execute(
            f"""
            SELECT a.member_id, a.custody_id, a.asset, a.purpose, a.id, a.balance
            FROM ledger_account a JOIN {wanted}
                ON (a.asset, a.purpose, coalesce(a.member_id, 0), coalesce(a.custody_id, 0)) =
                (wanted.asset, wanted.purpose, coalesce(wanted.member_id, 0), coalesce(wanted.custody_id, 0))
            ORDER BY a.id FOR NO KEY UPDATE OF a
            """,
            columns,
        )
        return {Key(*row[:4]): (row[4], row[5]) for row in cursor.fetchall()}
