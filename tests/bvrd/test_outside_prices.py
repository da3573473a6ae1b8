import io
from datetime import date, time
from decimal import Decimal
from pathlib import Path

import pytest
import xlwt
from django.core.files.uploadedfile import SimpleUploadedFile

from apps.core.tabular.columns import Formats
from apps.marketdata.models import OutsideTrade
from apps.marketdata.rules import outside
from apps.marketdata.services import load_outside_trades
from tests.market import refused

PUBLISHED = Path(__file__).parents[3] / "shared" / "real" / "do_cevaldom_otc_trades.csv"
FILE = """idIsinCodeFk,mnemonicCode,nominalAmount,currencyCode,operationYield,operationPrice,operationDate,\
operationHour,operationType,operationPart,settlementDate,idMechanismOperationPk
0NTEST000001,UNO,5000,DOP,9.5,101.12345599999999,26/02/2027,12:05:09 AM,CONTADO,PRIMERA PARTE,01/03/2027,7
0NTEST000002,DOS,1000,USD,0,0,26/02/2027,05:24:47 PM,PRESTAMO,SEGUNDA PARTE,15/03/2027,8
"""


def test_the_depositorys_file_loads_once_and_whole_or_not_at_all(bvrd):
    def load(text, who="operations"):
        return load_outside_trades(actor=bvrd.actor(who), content=text.encode())

    assert refused(load, FILE, "alfa").codes == ["not_allowed"]
    bad = refused(load, FILE.replace("05:24", "15:24").replace(",5000,", ",x,"))
    assert [(one.row, one.field) for one in bad.problems] == [(2, "quantity"), (3, "time")]
    upload = {"file": SimpleUploadedFile("otc.csv", FILE.encode())}
    assert (
        "New trades in the file: 2"
        in bvrd.browser("operations").post("/outside-prices/load/", upload).text
    )
    assert len(load(FILE)) == 2
    assert list(
        OutsideTrade.objects.order_by("pk").values_list("hour", "settlement_date", "price")
    ) == [
        (time(0, 5, 9), date(2027, 3, 1), Decimal("101.123456")),
        (time(17, 24, 47), date(2027, 3, 15), None),
    ]
    assert load(FILE) == []
    assert refused(load, FILE.replace(",5000,", ",6000,")).codes == ["trade_differs"]
    assert "101.123456" in bvrd.browser("alfa").get("/outside-prices/?search=UNO").text


@pytest.mark.skipif(not PUBLISHED.exists(), reason="the published file is not here")
def test_a_published_day_loads_as_it_is(bvrd):
    loaded = load_outside_trades(actor=bvrd.actor("operations"), content=PUBLISHED.read_bytes())
    assert (len(loaded), sum(one.kind == "spot" for one in loaded)) == (1000, 138)


TITLES = "número;parte;tipo;isin;fecha;hora;liquidación;moneda;nominal;precio"
CELLS = "{};1;contado;DO1002224124;20/08/2026;{};21/08/2026;DOP;5000;99,5"


@pytest.mark.parametrize(
    ("saved", "number"),
    [
        *((one, "3296177") for one in ("3,296,177", "3.296.177,00", "3 296 177", "3296177.0")),
        *((one, one) for one in ("0042", "A-1.0", "12.5")),
    ],
)
def test_a_trade_keeps_its_number_however_a_spreadsheet_formats_it(saved, number):
    ((_row, trade),) = outside.read(f"{TITLES}\n{CELLS.format(saved, '')}".encode(), Formats())
    assert trade.number == number


def test_an_hour_is_read_from_a_time_cell_of_an_old_workbook():
    sheet = (book := xlwt.Workbook()).add_sheet("one")
    for place, (title, cell) in enumerate(zip(TITLES.split(";"), CELLS.split(";"), strict=True)):
        sheet.write(0, place, title)
        if title == "hora":
            sheet.write(1, place, time(17, 24, 47), xlwt.easyxf(num_format_str="h:mm:ss AM/PM"))
        else:
            sheet.write(1, place, cell.format(7))
    book.save(saved := io.BytesIO())
    ((_row, trade),) = outside.read(saved.getvalue(), Formats())
    assert trade.hour == time(17, 24, 47)
