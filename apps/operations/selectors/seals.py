"""The audit trail's hash chain."""

import hashlib
from datetime import date

from django.db import connection
from django.db.models import QuerySet

from apps.core.actors import Actor
from apps.operations.models import Seal

# Stored digests depend on these bytes, so the columns and their order can never change.
_ENTRIES = """
    COPY (
        SELECT id, (extract(epoch FROM at) * 1000000)::bigint, user_id, subject_type, subject_id,
            action, source, target, concat(reason, translations)
        FROM core_auditentry WHERE id > %s AND id <= %s ORDER BY id
    ) TO STDOUT
"""


def seals(viewer: Actor) -> QuerySet[Seal]:
    chain = Seal.objects.order_by("-day")
    return chain if viewer.is_staff else chain.none()


def digest(previous: Seal | None, day: date, last_entry: int) -> str:
    hashed = hashlib.sha256(f"{previous.digest if previous else ''}\n{day}\n".encode())
    bounds = [previous.last_entry if previous else -(2**63), last_entry]
    with connection.cursor() as cursor, cursor.copy(_ENTRIES, bounds) as lines:
        for line in lines:
            hashed.update(line)
    return hashed.hexdigest()
