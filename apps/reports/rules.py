"""The periods that a saved report can follow as time goes by."""

from datetime import date, timedelta


def span(period: str, today: date) -> tuple[date | None, date | None]:
    """Its first and last days. Any other name is all time."""
    month = today.replace(day=1)
    last_month = month - timedelta(days=1)
    spans = {
        "today": (today, today),
        "30_days": (today - timedelta(days=29), today),
        "month": (month, today),
        "last_month": (last_month.replace(day=1), last_month),
        "year": (month.replace(month=1), today),
    }
    return spans.get(period, (None, None))
