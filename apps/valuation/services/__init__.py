from apps.valuation.services import marking, ratings, vectors

__all__ = ["marking", "ratings", "vectors"]
