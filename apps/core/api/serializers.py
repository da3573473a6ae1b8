"""Output serializers' base, and the schema of an action's input, read off its form."""

from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, ClassVar

from django import forms
from django.db import models
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.core.forms.fields import DocumentsField, NumberField
from apps.core.models import Approval, Document, Event, Notice
from apps.core.rules.money import plain, rounded

BY_MODEL: dict[type[models.Model], type["Output"]] = {}


@extend_schema_field({"type": "string", "format": "decimal"})
class Figure(serializers.Field):
    """A decimal as a string, with at least two decimals."""

    def __init__(self, *args: Any, **options: Any) -> None:
        for sizing in ("max_digits", "decimal_places"):
            options.pop(sizing, None)
        super().__init__(*args, **options)

    def to_representation(self, value: Decimal | Fraction) -> str:
        whole, _, decimals = plain(rounded(value, 10)).partition(".")
        return f"{whole}.{decimals:0<2}"


class Output(serializers.ModelSerializer):
    """Also how a row of its model is answered when an action returns one."""

    serializer_field_mapping: ClassVar[Any] = {
        **serializers.ModelSerializer.serializer_field_mapping,
        models.DecimalField: Figure,
    }

    def __init_subclass__(cls) -> None:
        BY_MODEL.setdefault(cls.Meta.model, cls)


def code_of(relation: str, **options: Any) -> serializers.CharField:
    """Firms, accounts and securities are named by their codes."""
    return serializers.CharField(source=f"{relation}.code", read_only=True, **options)


class ApprovalSerializer(Output):
    class Meta:
        model = Approval
        fields = ("id", "state", "action")


class DocumentSerializer(Output):
    class Meta:
        model = Document
        fields = ("id", "name", "media_type", "size_bytes", "sha256", "uploaded_at")


class NoticeSerializer(Output):
    text = serializers.CharField(source="__str__")

    class Meta:
        model = Notice
        fields = ("id", "at", "text", "url", "is_read")


class EventSerializer(Output):
    class Meta:
        model = Event
        fields = ("number", "at", "subject_type", "subject_id", "action", "state")


class StepSerializer(serializers.Serializer):
    at = serializers.DateTimeField()
    action = serializers.CharField()
    source_state = serializers.CharField(source="source")
    target_state = serializers.CharField(source="target")
    who = serializers.CharField()
    reason = serializers.CharField()


class _ProblemSerializer(serializers.Serializer):
    code = serializers.CharField()
    detail = serializers.CharField()
    attr = serializers.CharField(allow_null=True)


class ErrorSerializer(serializers.Serializer):
    type = serializers.ChoiceField(["validation_error", "client_error", "server_error"])
    errors = _ProblemSerializer(many=True)  # type: ignore[assignment]


@extend_schema_field(OpenApiTypes.BINARY)
class _Upload(serializers.FileField):
    pass


@cache
def input_schema(form: type[forms.Form]) -> Any:
    """Only describes the input: the form itself validates it."""
    fields = {
        name: _describe(field)
        for name, field in form.base_fields.items()
        if not field.widget.is_hidden
    }
    app = form.__module__.split(".")[1]  # two apps may use one name
    name = app.title().replace("_", "") + form.__name__.removesuffix("Form")
    return type(f"{name}InputSerializer", (serializers.Serializer,), fields) if fields else None


def _describe(field: forms.Field) -> serializers.Field:
    options: dict[str, Any] = {
        "required": field.required and field.initial is None,
        "help_text": field.help_text or field.label,
    }
    if isinstance(field, DocumentsField):
        return serializers.ListField(child=_Upload(), **options)
    if isinstance(field, forms.ModelMultipleChoiceField):
        return serializers.ListField(child=serializers.CharField(), **options)
    fixed = type(field) in (forms.ChoiceField, forms.TypedChoiceField, forms.MultipleChoiceField)
    if fixed and (choices := [value for value, _ in field.choices if value != ""]):  # type: ignore[attr-defined]
        many = isinstance(field, forms.MultipleChoiceField)
        return (serializers.MultipleChoiceField if many else serializers.ChoiceField)(
            choices=choices, **options
        )
    kinds: dict[type, type[serializers.Field]] = {
        NumberField: Figure,
        forms.FileField: _Upload,
        forms.BooleanField: serializers.BooleanField,
        forms.IntegerField: serializers.IntegerField,
        forms.DateTimeField: serializers.DateTimeField,
        forms.DateField: serializers.DateField,
        forms.TimeField: serializers.TimeField,
    }
    kind = next(
        (api for own, api in kinds.items() if isinstance(field, own)), serializers.CharField
    )
    return kind(**options)
