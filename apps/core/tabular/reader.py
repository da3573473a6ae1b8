"""The one reader of uploaded tables: finds the header, then reads a column at a time."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from apps.core.rules.numbers import POINT
from apps.core.rules.refusals import Problem, Refusal, refuse_any
from apps.core.tabular.columns import Column, Formats, Number
from apps.core.tabular.grid import Cell, candidate_grids

MAX_TITLE_ROWS = 30
UNSTATED = Formats()

_Line = tuple[int, list[Cell]]


@dataclass(frozen=True)
class Row:
    number: int
    values: dict[str, Any]

    def __getitem__(self, name: str) -> Any:
        return self.values[name]


@dataclass(frozen=True)
class _Table:
    header: list[Cell]
    places: dict[str, int]
    lines: list[_Line]
    separator: str | None

    def cell(self, cells: list[Cell], column: Column) -> Cell:
        place = self.places.get(column.name)
        return cells[place] if place is not None and place < len(cells) else ""


def read_table(
    content: bytes,
    columns: Sequence[Column],
    formats: Formats = UNSTATED,
    *,
    skip_without: Sequence[str] = (),
) -> list[Row]:
    """Every row, typed; or a refusal that lists every bad cell by row and column.

    An empty optional cell reads as `None`. A row in which all the columns of `skip_without` are
    empty is left out, as a bank's row for a day with no figure is.
    """
    table = _find_table(content, columns)
    wanted = [column for column in columns if column.name in skip_without]
    lines = [
        (number, cells)
        for number, cells in table.lines
        if not wanted or any(table.cell(cells, column) != "" for column in wanted)
    ]
    by_column = {c.name: [table.cell(cells, c) for _, cells in lines] for c in columns}
    usual = _usual_mark(columns, by_column, table.separator)
    problems = list(_overlong(table, lines))
    rows = [Row(number, {}) for number, _ in lines]
    for column in columns:
        cells = by_column[column.name]
        convention = column.convention(cells, formats, usual)
        for row, cell in zip(rows, cells, strict=True):
            try:
                row.values[column.name] = _read_cell(column, cell, convention)
            except Refusal as refusal:
                problems += (problem.at(row.number, column.name) for problem in refusal.problems)
    refuse_any(sorted(problems, key=lambda problem: problem.row or 0))
    return rows


def _read_cell(column: Column, cell: Cell, convention: str | None) -> object:
    if cell != "":
        return column.read(cell, convention)
    if column.required:
        raise Refusal("required", "This cell cannot be empty.")
    return None


def _find_table(content: bytes, columns: Sequence[Column]) -> _Table:
    required = [column.name for column in columns if column.required]
    nearest: tuple[int | None, list[str]] = (None, required)
    for grid in candidate_grids(content):
        lines = (line for line in grid.rows if any(cell != "" for cell in line[1]))
        for number, header in islice(lines, MAX_TITLE_ROWS):
            places = _places(header, columns)
            missing = [name for name in required if name not in places]
            if not missing:
                refuse_any(
                    Problem("repeated_column", "The header has this column twice.").at(number, name)
                    for name, found in places.items()
                    if len(found) > 1
                )
                first = {name: found[0] for name, found in places.items()}
                body = [line for line in lines if line[1] != header]
                return _Table(header, first, body, grid.separator)
            if len(missing) < len(nearest[1]):
                nearest = (number, missing)
    raise Refusal.of(
        Problem("missing_column", "The header lacks this column.").at(nearest[0], name)
        for name in nearest[1]
    )


def _places(header: list[Cell], columns: Sequence[Column]) -> dict[str, list[int]]:
    titles = [re.sub(r"\(.*\)$", "", str(cell)) for cell in header]  # "Precio (%)" is "Precio"
    places = {}
    for column in columns:
        found = [at for at, title in enumerate(titles) if title and column.matches(title)]
        if not found and titles[0] == "" and "" in column.aliases:
            found = [0]
        if found:
            places[column.name] = found
    return places


def _usual_mark(
    columns: Sequence[Column], cells: dict[str, list[Cell]], separator: str | None
) -> str | None:
    marks = {mark for c in columns if isinstance(c, Number) for mark in c.marks(cells[c.name])}
    if not marks and separator == ",":
        return POINT
    return marks.pop() if len(marks) == 1 else None


def _overlong(table: _Table, lines: list[_Line]) -> Iterator[Problem]:
    """An unquoted 1,000 in a comma-separated file shifts every cell after it."""
    if table.separator is None:
        return
    width = max(at for at, title in enumerate(table.header, start=1) if title != "")
    for number, cells in lines:
        if any(cell != "" for cell in cells[width:]):
            yield Problem(
                "too_many_cells",
                "The row has more cells than the header. Is there a “%(separator)s” inside a value?",
                separator=table.separator,
            ).at(number)
