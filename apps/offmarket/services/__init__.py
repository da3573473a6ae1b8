from apps.offmarket.services import applying, registering

__all__ = ["applying", "registering"]
