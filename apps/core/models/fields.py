"""Decimal columns of the sizes that the exchange uses, each with its careful form field."""

from typing import Any

from django.db import models
from django.utils.text import capfirst, format_lazy

from apps.core.forms import fields


class _Figure(models.DecimalField):
    size: tuple[int, int]
    form_field: type[fields.NumberField]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs["max_digits"], kwargs["decimal_places"] = self.size
        super().__init__(*args, **kwargs)

    def deconstruct(self) -> Any:
        """Migrations see a plain decimal column, and so never depend on this module."""
        name, _, args, kwargs = super().deconstruct()
        return name, "django.db.models.DecimalField", args, kwargs

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        return models.Field.formfield(self, form_class=self.form_field, **kwargs)


class AmountField(_Figure):
    """Cash, or a quantity of securities."""

    size, form_field = (24, 2), fields.AmountField


class PriceField(_Figure):
    """A price, a yield or an exchange rate."""

    size, form_field = (20, 10), fields.PriceField


class PercentField(_Figure):
    size, form_field = (14, 10), fields.PercentField

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        return super().formfield(label=format_lazy("{} (%)", capfirst(self.verbose_name)), **kwargs)
