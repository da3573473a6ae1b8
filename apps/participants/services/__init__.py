from apps.participants.services import access, firms, users

__all__ = ["access", "firms", "users"]
