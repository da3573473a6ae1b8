from apps.certificates.services import delivering, offers, requests

__all__ = ["delivering", "offers", "requests"]
