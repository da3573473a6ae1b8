"""The quantities in which a security changes hands."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from apps.core.rules.refusals import Problem


@dataclass(frozen=True)
class Lots:
    minimum: Decimal = Decimal(1)
    multiple: Decimal = Decimal(1)

    def problems(self, quantity: Decimal, field: str = "quantity") -> Iterator[Problem]:
        if quantity < self.minimum:
            yield Problem(
                "below_minimum", "The minimum lot is %(minimum)s.", field, minimum=self.minimum
            )
        elif quantity % self.multiple:
            yield Problem(
                "off_multiple",
                "The quantity must be a multiple of %(multiple)s.",
                field,
                multiple=self.multiple,
            )
