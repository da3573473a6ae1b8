from apps.clearing.selectors.timetable import stage_time

__all__ = ["stage_time"]
