"""Building blocks for every app's models."""

import secrets
import time
import uuid
from collections.abc import Iterable
from typing import Any, TypeVar

import pgtrigger
from django.apps import apps
from django.db import models
from django.db.models.signals import class_prepared
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from django_fsm import FSMField, FSMModelMixin
from django_stubs_ext import StrOrPromise

from apps.core.rules.refusals import Refusal


def discreet_id() -> uuid.UUID:
    """In time order, for paging, and otherwise random: a serial would count other firms' rows."""
    return uuid.UUID(int=time.time_ns() << 64 | secrets.randbits(64))


def append_only() -> pgtrigger.Trigger:
    return pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete)


class _StateField(FSMField):
    def _collect_transitions(self, *args: Any, sender: Any, **kwargs: Any) -> None:
        """A workflow declares them, so there is nothing to look for in this model or a later one."""
        if sender is self.base_cls:
            self.transitions[sender] = {}
            class_prepared.disconnect(self._collect_transitions)

    def deconstruct(self) -> Any:
        """Migrations see a plain column. Each copy of an `FSMField` that they made would listen to
        every model built after it, and migrating would take the square of their number."""
        name, _path, args, kwargs = super().deconstruct()
        kwargs.pop("protected", None)
        return name, "django.db.models.CharField", args, kwargs

    def clone(self) -> Any:
        *_rest, args, kwargs = self.deconstruct()
        return models.CharField(*args, **kwargs)


def state_field(states: type[models.TextChoices], *, indexed: bool = True) -> Any:
    """A row starts in the first of `states`, and only a declared transition moves it."""
    return _StateField(
        _("state"),
        choices=states.choices,
        default=states.values[0],
        protected=True,
        editable=False,
        db_index=indexed,
    )


class Page(models.Model):
    """A row with a page of its own in the portal."""

    class Meta:
        abstract = True

    @property
    def title(self) -> str:
        return str(self)

    def get_absolute_url(self) -> str:
        return reverse(f"{self._meta.model_name}:detail", args=[self.pk])


class Stateful(FSMModelMixin, Page):
    """A row that follows a workflow. Subclasses add `state = state_field(State)`."""

    state: Any

    class Meta:
        abstract = True

    @property
    def state_label(self) -> StrOrPromise:
        """Still untranslated, so that a notice can word it in each language."""
        field: Any = self._meta.get_field("state")
        return dict(field.choices)[self.state]

    def governing_rows(self) -> Iterable["Stateful"]:
        """Rows to bring up to date, and hold still, while this one changes: a bid's auction, say."""
        return ()


M = TypeVar("M", bound=Stateful)


def create_in(state: str, draft: M) -> M:
    """Save a draft as a row that starts in a later state. A state is given only as a row is made."""
    columns = {field.attname: getattr(draft, field.attname) for field in draft._meta.fields}
    return type(draft)._default_manager.create(**{**columns, "state": state})


class Queued(models.Model):
    """A request that an action stores and a worker carries out. The doors wait a little for it."""

    class Meta:
        abstract = True

    @property
    def is_waiting(self) -> bool:
        raise NotImplementedError

    @property
    def refusal(self) -> Refusal | None:
        raise NotImplementedError

    @property
    def about(self) -> Stateful:
        """The row that it makes or changes."""
        raise NotImplementedError

    @property
    def creates(self) -> bool:
        raise NotImplementedError

    @property
    def status_url(self) -> str:
        """Where the API says how it stands."""
        raise NotImplementedError


class AboutSubject(models.Model):
    """A record about a row of any model."""

    subject_type = models.CharField(_("kind"), max_length=60)
    subject_id = models.CharField(_("identifier"), max_length=40)

    class Meta:
        abstract = True

    @property
    def subject_kind(self) -> str:
        return str(capfirst(str(apps.get_model(self.subject_type)._meta.verbose_name)))


def subject(row: models.Model) -> dict[str, str]:
    """The fields, or the filter, that point an `AboutSubject` at `row`."""
    return {"subject_type": row._meta.label, "subject_id": str(row.pk)}
