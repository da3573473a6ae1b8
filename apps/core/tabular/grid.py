"""From a file's bytes to rows of cells, whatever saved it. The content decides, not the name."""

import codecs
import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from html.parser import HTMLParser
from typing import Any

import charset_normalizer

from apps.core.rules.refusals import Problem, Refusal

MAX_BYTES = 50 * 2**20
MAX_ROWS = 500_000
MAX_COLUMNS = 200
MAX_CELLS = 10_000_000

Cell = str | Decimal | date

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_END = "\x03"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a\x03"))


@dataclass(frozen=True)
class Grid:
    """Rows with the number that a person sees beside them in an editor or a spreadsheet."""

    rows: Iterable[tuple[int, list[Cell]]]
    separator: str | None = None
    problems: Sequence[Problem] = ()  # complete once the rows have been read


def candidate_grids(content: bytes) -> Iterator[Grid]:
    """Each way to see the file as a table: a visible sheet at a time, or a separator at a time."""
    if len(content) > MAX_BYTES:
        raise _too_large()
    if content.startswith(b"PK\x03\x04"):
        yield from _xlsx_sheets(content)
    elif content.startswith(b"\xd0\xcf\x11\xe0"):
        yield from _xls_sheets(content)
    else:
        text = _decode(content)
        if text.lstrip().startswith("<") and re.search(r"<table", text, re.IGNORECASE):
            parser = _HtmlRows()
            parser.feed(text)
            yield _Sheets().read(parser.rows, _cell)
        elif max(text.count("\n"), text.count("\r")) > MAX_ROWS:
            raise _too_large()
        else:
            for separator in ",;\t|":
                problems: list[Problem] = []
                yield Grid(_delimited(text, separator, problems), separator, problems)


def _decode(content: bytes) -> str:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    if marked is None and b"\0" in content[:200]:
        guess = charset_normalizer.from_bytes(content, cp_isolation=["utf_16_le", "utf_16_be"])
        best = guess.best()
        marked = best.encoding if best else None
    if marked is None and re.search(rb"\xc3[\x81-\xbc]", content):
        # An accented letter in UTF-8: a stray byte elsewhere is damage, not Windows.
        marked = "utf-8"
    for encoding in [marked] if marked else ["utf-8", "cp1252", "mac_roman"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    raise _unreadable()


def _delimited(
    text: str, separator: str, problems: list[Problem]
) -> Iterator[tuple[int, list[Cell]]]:
    """A quote that is never closed would swallow the rest of the file, and with it `_END`."""
    source = io.StringIO(f"{text}\n{_END}", newline=None)
    reader, start = csv.reader(source, delimiter=separator, skipinitialspace=True), 1
    with suppress(csv.Error):
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            if start > MAX_ROWS:
                raise _too_large()
            yield start, [_cell(cell) for cell in cells]
            start = reader.line_num + 1
    problems.append(
        Problem("unclosed_quote", "A quotation mark is opened and never closed.").at(start)
    )


def _xlsx_sheets(content: bytes) -> list[Grid]:
    import openpyxl

    def shown(cell: Any) -> Cell:
        return "" if cell.value is None else _shown(cell.value, cell.number_format)

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > MAX_BYTES
        ):
            raise _too_large()
        grids, sheets = [], _Sheets()
        for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True):
            if sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()
            grids.append(sheets.read(map(sheets.counted, sheet.rows), shown))
    except Refusal:
        raise
    except Exception as error:  # a damaged workbook can fail in any of the parser's layers
        raise _unreadable() from error
    return grids


def _shown(value: object, number_format: str | None) -> Cell:
    """A cell formatted as a percentage holds 0.075 and shows 7.5%: take what the person saw."""
    cell = _cell(value)
    if isinstance(cell, Decimal) and "%" in re.sub(r'"[^"]*"|\\.', "", number_format or ""):
        return cell.scaleb(2)
    return cell


def _xls_sheets(content: bytes) -> list[Grid]:
    import xlrd

    def shown(cell: xlrd.sheet.Cell) -> Cell:
        if cell.value == "":
            return ""
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return _cell(moment.time() if 0 <= cell.value < 1 else moment)
        if cell.ctype in (xlrd.XL_CELL_BOOLEAN, xlrd.XL_CELL_ERROR):
            return _cell(bool(cell.value)) if cell.ctype == xlrd.XL_CELL_BOOLEAN else "#ERROR"
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _shown(cell.value, style.format_str if style else None)

    try:
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,  # or one formatted cell in a far corner would fill the sheet
            logfile=io.StringIO(),
        )
        grids, sheets = [], _Sheets()
        for place in range(book.nsheets):
            sheet = book.sheet_by_index(place)
            # Counted first, because this library is slow to build each cell.
            sheets.count_cells(sum(sheet.row_len(row) or 1 for row in range(sheet.nrows)))
            if not sheet.visibility:
                grids.append(sheets.read(sheet.get_rows(), shown))
            book.unload_sheet(place)
    except Refusal:
        raise
    except Exception as error:
        raise _unreadable() from error
    return grids


class _Sheets:
    """A file's sheets share its limits. An empty cell is not kept, but it takes time to pass."""

    def __init__(self) -> None:
        self._rows = self._cells = 0

    def read(self, rows: Iterable[Sequence[Any]], shown: Callable[[Any], Cell]) -> Grid:
        filled = []
        for number, row in enumerate(rows, start=1):
            cells = list(map(shown, row[:MAX_COLUMNS]))
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                filled.append((number, cells))
                self._rows += 1
                if self._rows > MAX_ROWS:
                    raise _too_large()
        return Grid(filled)

    def counted(self, row: Sequence[Any]) -> Sequence[Any]:
        self.count_cells(len(row) or 1)
        return row

    def count_cells(self, count: int) -> None:
        self._cells += count
        if self._cells > MAX_CELLS:
            raise Refusal(
                "table_too_large",
                "The sheets span more than %(cells)s cells, counting empty ones that are formatted. "
                "Copy only the table to a new workbook.",
                cells=MAX_CELLS,
            )


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return Decimal(f"{value:.15g}")  # all that a spreadsheet keeps of what was typed
    if isinstance(value, int | Decimal):
        return Decimal(value)
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    return "" if value is None else str(value).strip()


class _HtmlRows(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.in_cell = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.rows.append([])
            self.in_cell = False
        elif tag in ("td", "th") and self.rows:
            self.rows[-1].append("")
            self.in_cell = True

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr"):
            self.in_cell = False

    def handle_data(self, data: str) -> None:
        if self.in_cell:
            self.rows[-1][-1] += data


def _unreadable() -> Refusal:
    return Refusal("unreadable_file", "The file cannot be read as CSV, TXT, XLSX or XLS.")


def _too_large() -> Refusal:
    return Refusal(
        "table_too_large",
        "The table is too large: at most %(rows)s rows and %(megabytes)s MB once unpacked.",
        rows=MAX_ROWS,
        megabytes=MAX_BYTES // 2**20,
    )
