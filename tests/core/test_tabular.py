import io
import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
import xlwt

from apps.core.tabular import grid
from apps.core.tabular.columns import Column, Day, Formats, Number, Percent
from apps.core.tabular.reader import read_table
from apps.core.tabular.writer import write_csv, write_xlsx
from apps.pricing.rules import offer_columns
from tests.market import refused

COLUMNS = (
    Column("name", ("nombre",)),
    Day("day", ("día",)),
    Number("amount", ("monto",)),
    Percent("rate", ("tasa",)),
)
HEADER = ["name", "day", "amount", "rate"]
EXPECTED = [["Peña", date(2027, 3, 31), Decimal("1234.5"), Decimal("7.25")]]
PLAIN = "name,day,amount,rate\nPeña,2027-03-31,1234.50,7.25\n"


def read(content, **formats):
    content = content.encode() if isinstance(content, str) else content
    return [list(row.values.values()) for row in read_table(content, COLUMNS, Formats(**formats))]


def _xlsx(formatted=()):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet()
    for row in (["A title"], [], HEADER, ["Peña", date(2027, 3, 31), 1234.5, 0.0725]):
        sheet.append(row)
    for cell in ("D4", *formatted):
        sheet[cell].number_format = "0.00%"
    book.save(out := io.BytesIO())
    return out.getvalue()


def _xls(formatted=()):
    sheet = (book := xlwt.Workbook()).add_sheet("one")
    for column, (title, value) in enumerate(
        zip(HEADER, ["Peña", date(2027, 3, 31), 1234.5, 0.0725], strict=True)
    ):
        sheet.write(0, column, title)
        sheet.write(
            1,
            column,
            value,
            xlwt.easyxf(num_format_str={1: "yyyy-mm-dd", 3: "0.00%"}.get(column, "General")),
        )
    for row, column in formatted:
        sheet.write(row, column, None)
    book.save(out := io.BytesIO())
    return out.getvalue()


FILES = {
    "plain": PLAIN,
    "utf-8 with a mark": PLAIN.encode("utf-8-sig"),
    "utf-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "windows": PLAIN.replace("\n", "\r\n").encode("cp1252"),
    "spanish": "Informe de marzo\n\n MONTO ; Día ;Nombre;Tasa (%);\n"
    ";;;;\n1.234,50;31 mar 2027; Peña ;7,25 %;\n",
    "quoted": 'name,day,amount,rate,notes\n"Peña","03/31/2027","1,234.50",7.25,"a, b"\n',
    "html": "<html><table><tr><th>name<th>day<th>amount<th>rate"
    "<tr><td>Pe&ntilde;a<td>31/03/2027<td>1&nbsp;234,5<td>7,25</table>",
    "xlsx": _xlsx(),
    "xls": _xls(),
    "xlsx formatted to its last cell": _xlsx(["XFD4", "XFD1048576"]),
    "xls formatted to its last cell": _xls([(1, 255), (65_535, 255)]),
}


@pytest.mark.parametrize("kind", FILES)
def test_the_same_table_reads_the_same_however_it_was_saved(kind):
    assert read(FILES[kind]) == EXPECTED


def test_one_clear_cell_decides_its_whole_column():
    rows = read("name;day;amount;rate\nA;03/04/2027;1.000;1\nB;25/04/2027;2.500,50;1\n")
    assert rows[0][1:3] == [date(2027, 4, 3), 1000]


def test_what_stays_ambiguous_is_asked_about():
    content = "name;day;amount;rate\nA;03/04/2027;1,000;7,5\n"
    assert refused(read, content).codes == ["ambiguous_date", "ambiguous_number"]
    assert read(content, date_order="mdy", decimal_mark=",")[0][1:3] == [date(2027, 3, 4), 1]


def test_every_error_is_listed_by_row_and_column():
    content = (
        "title\nname;day;amount;rate\nA;someday;1,5;1\n\nB;2027-01-01;2,5;\nC;2027-01-01;3.5;1\n"
    )
    found = [(p.row, p.field, p.code) for p in refused(read, content).problems]
    assert found == [
        (3, "day", "not_a_date"),
        (5, "rate", "required"),
        (6, "amount", "mixed_decimal_marks"),
    ]


@pytest.mark.parametrize(
    "content", [b"PK\x03\x04broken", b"\xd0\xcf\x11\xe0broken", b"\x00\x01\x02\xff" * 99]
)
def test_a_damaged_file_is_refused(content):
    assert refused(read, content).codes == ["unreadable_file"]


def test_a_small_workbook_that_unpacks_to_a_huge_one_is_refused():
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(51 * 2**20))
    assert refused(read, out.getvalue()).codes == ["table_too_large"]


@pytest.mark.parametrize(
    "saved",
    [
        lambda: _xlsx(f"XFD{row}" for row in range(5, 700)),
        lambda: _xls((row, 255) for row in range(2, 40_000)),
    ],
    ids=["xlsx", "xls"],
)
def test_a_small_workbook_that_spans_millions_of_cells_is_refused_with_the_remedy(saved):
    refusal = refused(read, saved())
    assert refusal.codes == ["table_too_large"]
    assert "Copy only the table" in str(refusal)


def test_a_workbooks_sheets_share_the_limit_of_rows(monkeypatch):
    monkeypatch.setattr(grid, "MAX_ROWS", 4)
    assert read(_xlsx()) == EXPECTED
    monkeypatch.setattr(grid, "MAX_ROWS", 3)
    assert refused(read, _xlsx()).codes == ["table_too_large"]


def test_text_stays_text_and_figures_stay_figures():
    row = ["=1+1", Decimal("-2.50"), Decimal("123456789012345678.91")]
    assert write_csv("abc", [row]) == "a,b,c\n'=1+1,-2.50,123456789012345678.91\n"
    cells = openpyxl.load_workbook(io.BytesIO(write_xlsx("abc", [row]))).active[2]
    assert [(cell.data_type, cell.value) for cell in cells] == [
        ("s", "=1+1"),
        ("n", -2.5),
        ("s", str(row[2])),
    ]


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (
            'name,day,amount,rate,notes\nA,2027-01-01,1,1,"open\nB,2027-01-01,2,1,\n',
            "unclosed_quote",
        ),
        ("name,day,amount,rate\nA,2027-01-01,1,1\nTOTAL,2027-01-01,1,1\n", "row_of_totals"),
        (PLAIN.encode() + b"\xff", "unreadable_file"),
        ("name,day,rate,amount,notes\nA,2027-01-01,1,1,000\n", "too_many_cells"),
        ("name,day,amount (thousands),rate\nA,2027-01-01,1,1\n", "missing_column"),
        ("name,day,amount,rate,monto\nA,2027-01-01,1,1,2\n", "repeated_column"),
    ],
)
def test_a_file_that_would_be_misread_is_refused(content, code):
    assert refused(read, content).codes == [code]


@pytest.mark.parametrize(
    "content", ["quantity,Modalidad\n1,total", "quantity,Cuenta del cliente\n1,C-1"]
)
def test_a_misnamed_optional_column_is_not_silently_dropped(content):
    columns = (offer_columns.QUANTITY, offer_columns.LOT, offer_columns.ACCOUNT)
    assert refused(read_table, content.encode(), columns).codes == ["misnamed_column"]


def test_a_hidden_sheet_is_ignored_and_two_visible_ones_are_refused():
    book = openpyxl.load_workbook(io.BytesIO(_xlsx()))
    book.copy_worksheet(book.worksheets[1])
    book.worksheets[1]["C4"] = 9
    book.save(both := io.BytesIO())
    book.worksheets[1].sheet_state = "hidden"
    book.save(one := io.BytesIO())
    assert refused(read, both.getvalue()).codes == ["several_sheets"]
    assert read(one.getvalue()) == EXPECTED
