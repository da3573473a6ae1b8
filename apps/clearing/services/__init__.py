from apps.clearing.services import batches, shortfalls

__all__ = ["batches", "shortfalls"]
