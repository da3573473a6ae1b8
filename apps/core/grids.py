"""A table of figures that is worked out once, for a page, a PDF, a spreadsheet or the API."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django_stubs_ext import StrOrPromise

from apps.core import clock, wording


@dataclass(frozen=True)
class Column:
    """`key` names it in the API. A figure's column says how it is `shown`."""

    key: str
    label: StrOrPromise
    shown: Callable[[Any], str] | None = None

    @property
    def is_figure(self) -> bool:
        return self.shown is not None

    def text(self, value: object) -> str:
        return wording.show(value) if value is None or not self.shown else self.shown(value)


class Named(NamedTuple):
    """A value that people read by its label, and may follow to a page. Machines get the value."""

    value: object
    label: object
    url: str = ""

    def __str__(self) -> str:
        return str(self.label)


class Cell(NamedTuple):
    text: str
    is_figure: bool
    url: str


@dataclass(frozen=True)
class Grid:
    title: StrOrPromise
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    note: StrOrPromise = ""

    @property
    def header(self) -> list[str]:
        return [str(column.label) for column in self.columns]

    def cells(self) -> Iterator[list[Cell]]:
        for row in self.rows:
            yield [
                Cell(str(value) or wording.NOTHING, False, value.url)
                if isinstance(value, Named)
                else Cell(column.text(value), column.is_figure, "")
                for column, value in zip(self.columns, row, strict=True)
            ]

    def sheet(self) -> tuple[str, list[str], Iterator[list[object]]]:
        return str(self.title), self.header, ([raw(value) for value in row] for row in self.rows)

    def records(self) -> list[dict[str, object]]:
        keys = [column.key for column in self.columns]
        return [dict(zip(keys, map(_for_machines, row), strict=True)) for row in self.rows]


def raw(value: object) -> object:
    """As a spreadsheet holds it."""
    if isinstance(value, datetime):
        return value.astimezone(clock.zone())
    return str(value) if isinstance(value, Named) else value


def _for_machines(value: object) -> object:
    value = value.value if isinstance(value, Named) else raw(value)
    return f"{value:f}" if isinstance(value, Decimal) else value
