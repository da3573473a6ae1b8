from apps.invoices.services import events, issuing, months, paying

__all__ = ["events", "issuing", "months", "paying"]
