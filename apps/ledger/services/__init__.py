from apps.ledger.services import funding, movements, posting

__all__ = ["funding", "movements", "posting"]
