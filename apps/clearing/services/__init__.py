from apps.clearing.services import (
    agreements,
    allocating,
    batches,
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
    "extensions",
    "extraordinary",
    "funding",
    "reassigning",
    "reconciling",
    "shortfalls",
]
