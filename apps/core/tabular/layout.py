"""Finding the table in a file: its header, its columns, and rows whose cells have slipped."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from apps.core.rules.refusals import Problem, Refusal, refuse_any
from apps.core.rules.words import fold
from apps.core.tabular.columns import Choice, Column, Number
from apps.core.tabular.grid import Cell, Grid, candidate_grids

MAX_TITLE_ROWS = 30

Line = tuple[int, list[Cell]]
_TOTALS = ("total", "totals", "totales", "suma", "sum", "grandtotal", "totalgeneral")
# "Precio (%)" is "Precio", but "Monto (miles)" is not "Monto".
_UNIT = re.compile(r"\((%|[$₡¢€]|[A-Z]{2}\$|CRC|USD|DOP|EUR|UDES)\)$")


@dataclass(frozen=True)
class Table:
    header: Line
    places: dict[str, int]
    lines: list[Line]
    separator: str | None

    def cell(self, cells: list[Cell], column: Column) -> Cell:
        place = self.places.get(column.name)
        return cells[place] if place is not None and place < len(cells) else ""

    def misnamed(self, columns: Sequence[Column]) -> Iterator[Problem]:
        """Other columns are ignored, unless one looks like an optional column that is absent."""
        number, titles = self.header
        for place, title in enumerate(titles):
            if place not in self.places.values():
                cells = [
                    row[place] for _, row in self.lines if place < len(row) and row[place] != ""
                ]
                for column in columns:
                    if (
                        cells
                        and column.name not in self.places
                        and column.resembles(str(title), cells)
                    ):
                        yield Problem(
                            "misnamed_column",
                            "Is “%(title)s” this column? If so, rename it; if not, remove it.",
                            title=str(title)[:40],
                        ).at(number, column.name)

    def totals(self, columns: Sequence[Column]) -> Iterator[Problem]:
        """A closing row of totals would be read as one more bid or contract."""
        words = {self.places.get(column.name) for column in columns if isinstance(column, Choice)}
        for number, cells in self.lines[1:][-1:]:
            if any(
                fold(str(cell)) in _TOTALS for place, cell in enumerate(cells) if place not in words
            ):
                yield Problem("row_of_totals", "This looks like a row of totals. Remove it.").at(
                    number
                )

    def slipped(self, columns: Sequence[Column]) -> Iterator[Problem]:
        """An unquoted 1,000 in a comma-separated file shifts every cell after it."""
        if self.separator is None:
            return
        width = max(at for at, title in enumerate(self.header[1], start=1) if title != "")
        after_numbers = [
            self.places[c.name] + 1
            for c in columns
            if isinstance(c, Number) and c.name in self.places
        ]
        for number, cells in self.lines:
            is_split = self.separator == "," and any(
                cells[at : at + 1] == ["000"] for at in after_numbers
            )
            if is_split or any(cell != "" for cell in cells[width:]):
                yield Problem(
                    "too_many_cells",
                    "The row's cells do not line up with the header. "
                    "Is there a “%(separator)s” inside a value?",
                    separator=self.separator,
                ).at(number)


def find_table(content: bytes, columns: Sequence[Column]) -> Table:
    tables, refusals = [], []
    for grid in candidate_grids(content):
        try:
            tables.append(_table_in(grid, columns))
        except _NoHeader as refusal:
            refusals.append(refusal)
        if tables and grid.separator:
            break
    if len(tables) > 1:
        raise Refusal("several_sheets", "More than one sheet has these columns. Leave only one.")
    if not tables:
        raise min(
            refusals, key=lambda refusal: len(refusal.problems), default=_lacking(columns, {}, None)
        )
    return tables[0]


class _NoHeader(Refusal):
    """This way of seeing the file has no such table. Another may."""


def _table_in(grid: Grid, columns: Sequence[Column]) -> Table:
    lines = (line for line in grid.rows if any(cell != "" for cell in line[1]))
    nearest = _lacking(columns, {}, None)
    for number, header in islice(lines, MAX_TITLE_ROWS):
        places = _places(header, columns)
        lacking = _lacking(columns, places, number)
        if not lacking.problems:
            refuse_any(
                Problem("repeated_column", "The header has this column twice.").at(number, name)
                for name, found in places.items()
                if len(found) > 1
            )
            body = [line for line in lines if line[1] != header]
            refuse_any(grid.problems)
            first = {name: found[0] for name, found in places.items()}
            return Table((number, header), first, body, grid.separator)
        nearest = min(nearest, lacking, key=lambda refusal: len(refusal.problems))
    raise nearest


def _lacking(columns: Sequence[Column], places: dict[str, list[int]], row: int | None) -> _NoHeader:
    return _NoHeader.of(
        Problem("missing_column", "The header lacks this column.").at(row, column.name)
        for column in columns
        if column.required and column.name not in places
    )


def _places(header: list[Cell], columns: Sequence[Column]) -> dict[str, list[int]]:
    titles = [_UNIT.sub("", str(cell)) for cell in header]
    places = {}
    for column in columns:
        found = [at for at, title in enumerate(titles) if column.matches(title)]
        if not found and titles[0] == "" and "" in column.aliases:
            found = [0]
        if found:
            places[column.name] = found
    return places
