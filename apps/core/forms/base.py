"""The input of an action: one form class serves the portal, the admin and the API."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, time
from decimal import Decimal
from typing import Any, ClassVar

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.db.models.fields import BLANK_CHOICE_DASH
from django.forms.models import construct_instance
from django.utils.choices import flatten_choices
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from apps.core import wording
from apps.core.actors import Actor
from apps.core.forms import fields
from apps.core.rules.money import plain
from apps.core.rules.refusals import Problem, Refusal

_LIST_FIELDS = (forms.MultipleChoiceField, forms.ModelMultipleChoiceField, forms.FileField)


class InputForm(forms.Form):
    """Shapes the input; the action's own rules judge it.

    `canonical` input comes from the API or from a stored approval: numbers have a decimal point,
    an omitted field takes its default, and an unknown one is refused.
    """

    intro: ClassVar[StrOrPromise] = ""
    sections: ClassVar[Sequence[tuple[StrOrPromise, Sequence[str]]]] = ()
    if_none: ClassVar[Mapping[str, StrOrPromise]] = {}  # why a field may have nothing to choose
    linkable: ClassVar[tuple[str, ...]] = ()  # fields that a link's query string may fill in
    counted: ClassVar[StrOrPromise] = ""  # says how many rows it made, if they were not loaded
    preview_template: ClassVar[str] = ""
    guide_template: ClassVar[str] = ""  # shown under a live preview
    rehearsed: ClassVar[bool] = False  # its result is shown, undone, for the user to confirm
    returns_to_row: ClassVar[bool] = False  # rather than going on to the page of what it created

    def __init__(
        self,
        data: Mapping[str, Any] | None = None,
        files: Any = None,
        *,
        actor: Actor,
        row: Any = None,
        canonical: bool = False,
    ) -> None:
        super().__init__(data, files, label_suffix="")
        self.actor, self.row, self.canonical = actor, row, canonical
        self.sent = set(data or ())
        self.prepare()
        if canonical:
            self._make_canonical()

    @property
    def is_live(self) -> bool:
        """Whether its preview follows the typing."""
        return bool(self.preview_template) and not self.rehearsed

    def prepare(self) -> None:
        """Fit choices and initial values to `self.actor` and `self.row`."""

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments of the action."""
        return dict(self.cleaned_data)

    def preview(self) -> Mapping[str, Any]:
        """The context of `preview_template`, worked out from valid input as it is typed."""
        return {}

    def offer(
        self, name: str, rows: models.QuerySet[Any], *, choose_if_alone: bool = False
    ) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ModelChoiceField)
        field.queryset = rows
        if choose_if_alone and len(first := rows[:2]) == 1:
            self.initial[name] = first[0]

    def offer_choices(self, name: str, choices: Iterable[str | tuple[Any, Any]]) -> None:
        """A bare value is its own label."""
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        field.choices = [(one, one) if isinstance(one, str) else one for one in choices]

    def show_only(self, name: str, *, when: str, among: Sequence[str]) -> None:
        """The browser hides a field unless another has one of some values."""
        self.fields[name].widget.attrs |= {"data-when": when, "data-among": " ".join(among)}

    def grouped_fields(self) -> Iterator[tuple[StrOrPromise, list[forms.BoundField]]]:
        shown = {field.name: field for field in self.visible_fields()}
        for field in shown.values():
            _word_the_blank_choice(field.field)
        for title, names in self.sections or [("", list(shown))]:
            if group := [shown[name] for name in names if name in shown]:
                yield title, group

    def dead_ends(self) -> list[str]:
        """A sentence for each choice that must be made and has nothing to offer."""
        said = (
            self.if_none.get(field.name)
            or _("There is nothing to choose under “%(field)s” yet.") % {"field": field.label}
            for field in self.visible_fields()
            if _has_no_choice(field.field)
        )
        return list(dict.fromkeys(map(str, said)))

    def refuse(self, refusal: Refusal) -> None:
        """Show each problem beside its field."""
        for problem in refusal.problems:
            field = problem.field if problem.field in self.fields and not problem.row else None
            self.add_error(field, ValidationError(wording.located(problem), code=problem.code))

    def problems(self, *, apart_from: str = "") -> list[tuple[str, str]]:
        """Each with the label of its field, if it has one."""
        return [
            (str(self[name].label) if name in self.fields else "", " ".join(error.messages))
            for name, errors in self.errors.as_data().items()
            for error in errors
            if error.code != apart_from
        ]

    def require_valid(self) -> None:
        if not self.is_valid():
            raise Refusal.of(
                Problem(error.code or "invalid", "%(text)s", field, text=" ".join(error.messages))
                for name, errors in self.errors.as_data().items()
                for field in [None if name == NON_FIELD_ERRORS else name]
                for error in errors
            )

    def canonical_data(self) -> dict[str, Any]:
        return {name: _canonical(self.fields[name], v) for name, v in self.cleaned_data.items()}

    def summary(self) -> list[tuple[str, str]]:
        lines = []
        for name, value in self.cleaned_data.items():
            field = self.fields[name]
            if isinstance(field, forms.ChoiceField) and not isinstance(
                field, forms.ModelChoiceField
            ):
                labels: dict[Any, Any] = dict(flatten_choices(field.choices))  # type: ignore[arg-type]
                value = (
                    [labels[one] for one in value]
                    if isinstance(value, list)
                    else labels.get(value, value)
                )
            elif isinstance(field, fields.AmountField) and value is not None:
                value = wording.money(value)
            if value not in (None, ""):
                lines.append((str(field.label), wording.show(value)))
        return lines

    def _make_canonical(self) -> None:
        given = {name: value for name, value in self.data.items() if name not in self.files}
        problems = []
        for name, value in given.items():
            if name not in self.fields:
                problems.append(Problem("unknown_field", "There is no such field here.", name))
            elif not _fits(self.fields[name], value):
                problems.append(Problem("wrong_type", "This value is of the wrong type.", name))
        if problems:
            raise Refusal.of(problems)
        for name, field in self.fields.items():
            if isinstance(field, fields.NumberField):
                field.canonical = True
            if isinstance(field, _LIST_FIELDS) and isinstance(given.get(name), str):
                given[name] = given[name].split(",")
            if name not in given:
                given[name] = _canonical(field, self.get_initial_for_field(field, name))
        self.data = given


def _fits(field: forms.Field, value: object) -> bool:
    if isinstance(field, forms.BooleanField):
        return isinstance(value, bool) or value in ("true", "false")
    if isinstance(value, list):
        return isinstance(field, _LIST_FIELDS) and all(isinstance(item, str) for item in value)
    return value is None or isinstance(value, str)


def _canonical(field: forms.Field, value: Any) -> Any:
    if isinstance(value, list | models.QuerySet):
        return [_canonical(field, item) for item in value]
    if isinstance(value, models.Model):
        return str(field.prepare_value(value))
    if isinstance(value, Decimal):
        return plain(value)
    if isinstance(value, date | time):
        return value.isoformat()
    return value if value is None or isinstance(value, bool) else str(value)


def _form_field(field: models.Field[Any, Any], **options: Any) -> forms.Field | None:
    classes = {models.DateField: fields.DateField, models.TimeField: fields.TimeField}
    if type(field) in classes:
        options["form_class"] = classes[type(field)]
    if isinstance(field, models.TextField):
        options |= {"max_length": 2000, "widget": forms.Textarea({"rows": 3})}
    if isinstance(field, models.CharField) and not field.choices:
        options["validators"] = [rule for rule in field.validators if type(rule) is RegexValidator]
    return field.formfield(**options)


class DraftForm(InputForm, forms.ModelForm):
    """Fields and defaults taken from a model. The action receives an unsaved `draft` of it."""

    class Meta:
        formfield_callback = staticmethod(_form_field)

    def start_from(self, row: models.Model) -> None:
        self.initial.update({name: getattr(row, name) for name in self._meta.fields or ()})

    def _post_clean(self) -> None:
        """Model validation is left to the action, whose refusals name the rule."""
        if not self.errors:
            self.instance = construct_instance(self, self.instance, self._meta.fields)

    def arguments(self) -> dict[str, Any]:
        own = self._meta.fields or ()
        others = {name: value for name, value in self.cleaned_data.items() if name not in own}
        return {"draft": self.instance, **others}


class ReasonForm(InputForm):
    reason = fields.ReasonField()


class DocumentsForm(InputForm):
    documents = fields.DocumentsField()


def _has_no_choice(field: forms.Field) -> bool:
    if not field.required or not isinstance(field.widget, forms.widgets.ChoiceWidget):
        return False
    if isinstance(field, forms.ModelChoiceField):
        return field.queryset is not None and not field.queryset.exists()
    choices: Any = field.widget.choices
    return all(choice[0] == "" for choice in choices)


def _word_the_blank_choice(field: forms.Field) -> None:
    """Django's is a row of dashes."""
    blank, label = BLANK_CHOICE_DASH[0], _("Choose…") if field.required else _("Not stated")
    if isinstance(field, forms.ModelChoiceField):
        if field.empty_label == blank[1]:
            field.empty_label = label
    elif isinstance(field, forms.ChoiceField):
        choices: Any = field.choices
        field.choices = [("", label) if one == blank else one for one in choices]
