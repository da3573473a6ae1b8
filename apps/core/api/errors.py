"""Refusals in the API's one error shape: `{"type": …, "errors": [{"code", "detail", "attr"}]}`."""

from typing import Any

from django.core.exceptions import RequestDataTooBig, TooManyFilesSent
from drf_standardized_errors.formatter import ExceptionFormatter
from drf_standardized_errors.handler import ExceptionHandler
from drf_standardized_errors.types import Error
from rest_framework.exceptions import APIException

from apps.core import wording
from apps.core.rules.refusals import Problem, Refusal
from apps.core.web.errors import outage


class _Refused(APIException):
    def __init__(self, refusal: Refusal, status: int) -> None:
        super().__init__()
        self.refusal, self.status_code = refusal, status


class Handler(ExceptionHandler):
    def convert_known_exceptions(self, exc: Exception) -> Exception:
        if isinstance(exc, RequestDataTooBig | TooManyFilesSent):
            return _Refused(Refusal("request_too_large", "The request is too large."), 413)
        if refusal := outage(exc):
            return _Refused(refusal, refusal.status)
        if isinstance(exc, Refusal):
            return _Refused(exc, exc.status)
        return super().convert_known_exceptions(exc)


class Formatter(ExceptionFormatter):
    def get_error_type(self) -> Any:
        if isinstance(self.exc, _Refused) and self.exc.status_code == Refusal.status:
            return "validation_error"
        return super().get_error_type()

    def get_errors(self) -> list[Error]:
        if not isinstance(self.exc, _Refused):
            return super().get_errors()
        return [Error(p.code, wording.located(p), _attr(p)) for p in self.exc.refusal.problems]


def _attr(problem: Problem) -> str | None:
    if problem.row is None:
        return problem.field
    return ".".join(str(part) for part in ("rows", problem.row, problem.field) if part)
