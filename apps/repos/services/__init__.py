from apps.repos.services import (
    bilateral,
    changes,
    limits,
    offers,
    positions,
    quotations,
    settling,
    transfers,
)

__all__ = [
    "bilateral",
    "changes",
    "limits",
    "offers",
    "positions",
    "quotations",
    "settling",
    "transfers",
]
