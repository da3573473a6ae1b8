from apps.core.models import lookups
from apps.core.models.control import Approval, AuditEntry, Deadline, Receipt
from apps.core.models.documents import Document
from apps.core.models.exchange import Exchange
from apps.core.models.messages import Event, Mail, Notice

__all__ = [
    "Approval",
    "AuditEntry",
    "Deadline",
    "Document",
    "Event",
    "Exchange",
    "Mail",
    "Notice",
    "Receipt",
    "lookups",
]
