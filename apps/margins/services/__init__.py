from apps.margins.services import calls, collateral, forwards, income, trust

__all__ = ["calls", "collateral", "forwards", "income", "trust"]
