from apps.clearing.services import (
    agreements,
    allocating,
    batches,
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
    "dropping",
    "extensions",
    "extraordinary",
    "funding",
    "reassigning",
    "reconciling",
    "shortfalls",
]
