"""The endpoint of any action."""

import json
import re
import threading
from collections.abc import Callable
from typing import Any

from django.db.models import Model
from django.http import QueryDict
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core import clock
from apps.core.actors import actor_of
from apps.core.api.serializers import BY_MODEL, input_schema
from apps.core.forms import InputForm
from apps.core.models import Approval
from apps.core.rules.refusals import Refusal
from apps.core.services import approvals, queued, receipts
from apps.core.workflow import Action

KEY = OpenApiParameter(
    "Idempotency-Key",
    location="header",
    required=True,
    description="Up to 128 printable characters. The same key and body again get the first answer.",
)
_serializers = threading.local()
_DRY_RUN = OpenApiParameter("dry_run", bool, description="Check and answer, but change nothing.")


Once = Callable[..., tuple[receipts.Answer, bool]]


def endpoint(action: Action[..., Any], once: Once = receipts.once) -> Callable[..., Response]:
    """A viewset method."""

    @extend_schema(
        summary=action.perform.__name__.replace("_", " ").capitalize(),
        description=action.__doc__ or "",
        parameters=[KEY, _DRY_RUN],
        filters=False,
        request=input_schema(action.form),
    )
    def method(view: Any, request: Request, pk: str | None = None) -> Response:
        return _write(action, request, view.get_object() if action.flow else None, once)

    method.__name__, method.performs = action.name, action  # type: ignore[attr-defined]
    return method


def bound_form(form: type[InputForm], request: Request, data: Any, row: Any) -> InputForm:
    files = request.FILES if request.method == "POST" else None
    bound = form(_plain(data), files, actor=actor_of(request), row=row, canonical=True)
    bound.require_valid()
    return bound


def _write(action: Action[..., Any], request: Request, row: Any, once: Once) -> Response:
    actor = actor_of(request)
    action.authorise(actor, row)
    dry_run = request.query_params.get("dry_run", "false")
    if dry_run not in ("true", "false"):
        raise Refusal("invalid", "It must be “true” or “false”.", "dry_run")
    if dry_run == "true":
        result = approvals.rehearse(action, bound_form(action.form, request, request.data, row))
        return Response(_represent(request, result) if result is not None else {})

    def perform() -> receipts.Answer:
        with clock.as_of(clock.now()):  # the whole body has arrived by now
            form = bound_form(action.form, request, request.data, row)
            result = approvals.submit(action, form, savepoint=False)
        if slip := queued.slip(result):
            return {"queued": slip}
        status = 202 if isinstance(result, Approval) else 200 if result is None else 201
        if result is None and action.flow:
            result = action.flow.get(actor, row.pk)
        return {
            "status": status,
            "body": JSONRenderer().render(_represent(request, result)).decode(),
        }

    answer, is_replay = once(
        actor=actor, key=f"api:{key_of(request)}", request=fingerprint(request), perform=perform
    )
    headers = {"Idempotent-Replay": "true"} if is_replay else {}
    if "queued" in answer:
        return _awaited(request, answer["queued"], headers)
    return Response(json.loads(answer["body"]), answer["status"], headers=headers)


def _awaited(request: Request, slip: queued.Slip, headers: dict[str, str]) -> Response:
    """The outcome if the worker is quick, and otherwise where to ask for it."""
    found = queued.wait(slip)
    is_waiting = any(one.is_waiting for one in found)
    if slip["many"]:
        return Response(_represent(request, found), 202 if is_waiting else 200, headers=headers)
    (one,) = found
    if is_waiting:
        return Response(
            _represent(request, one), 202, headers=headers | {"Location": one.status_url}
        )
    if one.refusal:
        raise one.refusal
    return Response(
        _represent_quickly(request, one.about), 201 if one.creates else 200, headers=headers
    )


def fingerprint(request: Request) -> str:
    files = [file for name in request.FILES for file in request.FILES.getlist(name)]
    return receipts.fingerprint(request.path, _plain(request.data), files)


def key_of(request: Request) -> str:
    key = request.headers.get("Idempotency-Key", "")
    if not re.fullmatch(r"[ -~]{1,128}", key):
        raise Refusal(
            "idempotency_key_required",
            "Send an Idempotency-Key header of up to 128 printable characters, new for each request.",
        )
    return key


def _plain(data: Any) -> dict[str, Any]:
    if isinstance(data, QueryDict):
        return {name: values[0] if len(values) == 1 else values for name, values in data.lists()}
    return dict(data)


def _represent(request: Request, result: Any) -> Any:
    if isinstance(result, list):
        serializer = BY_MODEL[type(result[0])] if result else None
        return (
            serializer(result, many=True, context={"request": request}).data if serializer else []
        )
    if isinstance(result, Model):
        return BY_MODEL[type(result)](result, context={"request": request}).data
    return {}


def _represent_quickly(request: Request, row: Model) -> Any:
    """Working out a serializer's fields takes longer than using them, so each thread keeps its own."""
    kept = vars(_serializers)
    if (serializer := kept.get(row._meta.label)) is None:
        serializer = kept[row._meta.label] = BY_MODEL[type(row)](context={"request": request})
    serializer.context["request"] = request  # type: ignore[index]
    return serializer.to_representation(row)
