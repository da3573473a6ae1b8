from apps.cfds.services import advances, collateral, execution, opening, reports, settling, valuing

__all__ = ["advances", "collateral", "execution", "opening", "reports", "settling", "valuing"]
