"""The one reader of uploaded tables: finds the header, then reads a column at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from apps.core.rules.numbers import POINT
from apps.core.rules.refusals import Refusal, refuse_any
from apps.core.tabular.columns import Column, Formats, Number
from apps.core.tabular.grid import Cell
from apps.core.tabular.layout import find_table

UNSTATED = Formats()


@dataclass(frozen=True)
class Row:
    number: int
    values: dict[str, Any]

    def __getitem__(self, name: str) -> Any:
        return self.values[name]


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
    table = find_table(content, columns)
    wanted = [column for column in columns if column.name in skip_without]
    lines = [
        (number, cells)
        for number, cells in table.lines
        if not wanted or any(table.cell(cells, column) != "" for column in wanted)
    ]
    by_column = {c.name: [table.cell(cells, c) for _, cells in lines] for c in columns}
    usual = _usual_mark(columns, by_column, table.separator)
    problems = [*table.misnamed(columns), *table.totals(columns), *table.slipped(columns)]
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


def _usual_mark(
    columns: Sequence[Column], cells: dict[str, list[Cell]], separator: str | None
) -> str | None:
    marks = {mark for c in columns if isinstance(c, Number) for mark in c.marks(cells[c.name])}
    if not marks and separator == ",":
        return POINT
    return marks.pop() if len(marks) == 1 else None
