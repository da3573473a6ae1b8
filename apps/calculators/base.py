"""What every calculator is made of."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from apps.core.rules.numbers import read_canonical, within_size
from apps.core.rules.refusals import Problem, Refusal
from apps.core.tabular.columns import Column, Formats
from apps.core.tabular.grid import MAX_BYTES
from apps.core.tabular.reader import Row

Lines = list[Sequence[object]]
ID = Column("id", ("identificador", "referencia", "contrato"))


@dataclass(frozen=True)
class Calculator:
    summary: str
    header: tuple[str, ...]
    compute: Callable[[bytes, Formats, Namespace], Lines]
    add_options: Callable[[ArgumentParser], None] = lambda parser: None


def read_file(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise Refusal(
            "no_file", "Cannot read %(file)s: %(cause)s.", file=path, cause=error.strerror
        ) from error


def number(text: str) -> Decimal:
    """An option's value."""
    try:
        return within_size(read_canonical(text), places=10)
    except Refusal as refusal:
        raise ArgumentTypeError(str(refusal)) from refusal


def positive(text: str) -> Decimal:
    if (value := number(text)) <= 0:
        raise ArgumentTypeError("It must be more than zero.")
    return value


def repeated(rows: Sequence[Row], name: str) -> Iterator[Problem]:
    """A row pasted twice would count twice."""
    first: dict[str, int] = {}
    for row in rows:
        if first.setdefault(row[name], row.number) != row.number:
            yield Problem(
                "repeated", "This repeats row %(first)s.", name, first=first[row[name]]
            ).at(row.number)


def not_positive(rows: Sequence[Row], *names: str) -> Iterator[Problem]:
    for row in rows:
        for name in names:
            if row[name] <= 0:
                yield Problem("not_positive", "It must be more than zero.", name).at(row.number)


def negative(rows: Sequence[Row], *names: str) -> Iterator[Problem]:
    for row in rows:
        for name in names:
            if row[name] is not None and row[name] < 0:
                yield Problem("negative", "It cannot be negative.", name).at(row.number)
