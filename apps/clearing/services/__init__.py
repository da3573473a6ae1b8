from apps.clearing.services import (
    agreements,
    allocating,
    batches,
    curing,
    dropping,
    extensions,
    extraordinary,
    funding,
    reassigning,
    reconciling,
    shortfalls,
)

__all__ = [
    "agreements",
    "allocating",
    "batches",
    "curing",
    "dropping",
    "extensions",
    "extraordinary",
    "funding",
    "reassigning",
    "reconciling",
    "shortfalls",
]
