"""Form fields that read what people type without guessing, and what machines send strictly."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.core import clock, wording
from apps.core.rules import dates, documents, numbers
from apps.core.rules.money import plain
from apps.core.rules.refusals import Refusal


@contextmanager
def refusal_as_error() -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        errors = [ValidationError(wording.show(p.text), code=p.code) for p in refusal.problems]
        raise ValidationError(errors) from refusal


class NumberField(forms.Field):
    """A decimal, with either decimal mark unless `canonical`."""

    places, digits, is_percent = 2, numbers.MAX_DIGITS, False
    canonical = False

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"inputmode": "decimal", "autocomplete": "off", "class": "figure"}

    def to_python(self, value: Any) -> Decimal | None:
        text = f"{value:f}" if isinstance(value, Decimal) else str("" if value is None else value)
        if not text.strip():
            return None
        with refusal_as_error():
            if self.canonical or isinstance(value, Decimal):
                number = numbers.read_canonical(text)
            else:
                number = numbers.read_number(text, is_percent=self.is_percent)
            return numbers.within_size(number, places=self.places, digits=self.digits)

    def prepare_value(self, value: Any) -> Any:
        """A stored value is shown so that it reads back as itself."""
        if not isinstance(value, Decimal):
            return value
        text = f"{Decimal(plain(value)):,f}".replace(",", " ")
        return wording.localise(text + "0" if len(text.partition(".")[2]) == 3 else text)


class AmountField(NumberField):
    pass


class PriceField(NumberField):
    places, digits = 6, 9


class PercentField(NumberField):
    places, digits, is_percent = 6, 4, True


class DateField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")

    def to_python(self, value: Any) -> date | None:
        if value in self.empty_values or isinstance(value, date):
            return value or None
        with refusal_as_error():
            return dates.read_date(str(value))


class TimeField(forms.TimeField):
    widget = forms.TimeInput({"type": "time"}, "%H:%M")
    input_formats = ("%H:%M", "%H:%M:00")


class MomentField(forms.DateTimeField):
    """In the exchange's time zone, unless it names another."""

    widget = forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")

    def to_python(self, value: Any) -> datetime | None:
        if value in self.empty_values or isinstance(value, datetime):
            return value or None
        try:
            moment = datetime.fromisoformat(str(value).strip())
            if len(str(value).strip()) <= len("2027-12-31"):
                raise ValueError("a date alone")
            return (moment if moment.tzinfo else moment.replace(tzinfo=clock.zone())).astimezone(
                UTC
            )
        except (ValueError, OverflowError) as error:
            message = _("Write a date and a time, as in 2027-12-31T14:30.")
            raise ValidationError(message, code="not_a_moment") from error


class ReasonField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        options = {"label": _("Reason"), "max_length": 2000, **options}
        super().__init__(widget=forms.Textarea({"rows": 3}), **options)


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class DocumentsField(forms.FileField):
    def __init__(self, **options: Any) -> None:
        limits = {"accept": ",".join(documents.TYPES), "data-max": documents.MAX_DOCUMENT_BYTES}
        options = {
            "label": _("Documents"),
            "help_text": _("PDF, DOCX, XLSX, PNG or JPEG; up to 10 files of 20 MB each."),
            **options,
        }
        super().__init__(widget=_FilesInput(limits), **options)

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        given = data if isinstance(data, list) else [data]
        files = [file for file in map(super().clean, given or [None]) if file]
        with refusal_as_error():
            for file in files:
                documents.require_size(file.name, file.size, documents.MAX_DOCUMENT_BYTES)
                documents.media_type(file.name, file.read(16))
                file.seek(0)
        return files
