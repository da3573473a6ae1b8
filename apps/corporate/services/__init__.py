from apps.corporate.services import caps, following, outside, splits

__all__ = ["caps", "following", "outside", "splits"]
