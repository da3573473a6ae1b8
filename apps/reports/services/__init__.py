from apps.reports.services import exporting, saving

__all__ = ["exporting", "saving"]
