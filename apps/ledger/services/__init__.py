from apps.ledger.services import movements, posting

__all__ = ["movements", "posting"]
