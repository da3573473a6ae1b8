"""The one writer of tables. Text stays text: no cell can become a formula in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import IO, Any

Rows = Iterable[Sequence[object]]
Sheets = Iterable[tuple[str, Sequence[str], Rows]]  # each with its name and header

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_SPREADSHEET_DIGITS = 15
_ROWS_A_SHEET = 2**20 - 1


def write_csv(header: Sequence[str], rows: Rows, *, separator: str = ",") -> str:
    """With a decimal point and no grouping."""
    out = io.StringIO()
    stream_csv(out, header, rows, separator=separator)
    return out.getvalue()


def stream_csv(out: IO[str], header: Sequence[str], rows: Rows, *, separator: str = ",") -> None:
    writer = csv.writer(out, delimiter=separator, lineterminator="\n")
    writer.writerow(map(_csv_cell, header))
    writer.writerows(map(_csv_cell, row) for row in rows)


def _csv_cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, datetime):
        return value.isoformat(sep=" ", timespec="seconds")
    if isinstance(value, int | date):
        return str(value)
    text = str(value)
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def write_xlsx(header: Sequence[str], rows: Rows) -> bytes:
    return write_workbook([("", header, rows)])


def write_workbook(sheets: Sheets) -> bytes:
    out = io.BytesIO()
    stream_workbook(out, sheets)
    return out.getvalue()


def stream_workbook(out: IO[bytes], sheets: Sheets) -> None:
    """Holds one row at a time. A table longer than a sheet can be goes on in another."""
    import xlsxwriter

    options = {"constant_memory": True, "remove_timezone": True, "use_zip64": True}
    with xlsxwriter.Workbook(out, options) as book:
        bold = book.add_format({"bold": True})
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        moment = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})

        def begin(name: str, header: Sequence[str]) -> Any:
            name = re.sub(r"[][:*?/\\']", "", name)[:31]
            sheet = book.add_worksheet(None if book.get_worksheet_by_name(name) else name or None)
            sheet.set_column(0, len(header) - 1, 20)
            sheet.freeze_panes(1, 0)
            for column, title in enumerate(header):
                sheet.write_string(0, column, title, bold)
            return sheet

        for name, header, rows in sheets:
            sheet, number = begin(name, header), 0
            for row in rows:
                if number == _ROWS_A_SHEET:
                    sheet, number = begin(name, header), 0
                number += 1
                for column, value in enumerate(row):
                    if isinstance(value, date):
                        style = moment if isinstance(value, datetime) else day
                        sheet.write_datetime(number, column, value, style)
                    elif _fits_a_spreadsheet(value):
                        sheet.write_number(number, column, value)
                    elif value is not None:
                        _write_text(sheet, number, column, str(value), book.formats[0])


def _write_text(sheet: Any, row: int, column: int, text: str, plain: Any) -> None:
    """The library passes a text between these two tags through as markup, so it goes in pieces."""
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[:1], plain, text[1:])
    else:
        sheet.write_string(row, column, text)


def _fits_a_spreadsheet(value: object) -> bool:
    """A longer figure would be rounded silently, so it is written as text."""
    if isinstance(value, bool) or not isinstance(value, Decimal | int):
        return False
    return len(Decimal(value).normalize().as_tuple().digits) <= _SPREADSHEET_DIGITS
