from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from apps.marketdata import services
from apps.marketdata.models import Rate
from tests.market import MONDAY, refused

PUBLISHED = Path(__file__).resolve().parents[3] / "shared" / "real" / "cr_bccr_usd_crc.csv"
AS_A_BANK_SAVES_IT = """<table><tr><td>Tipo de cambio</td></tr><tr><td>En colones</td></tr>
<tr><td></td><td>TIPO CAMBIO COMPRA</td><td>TIPO DE CAMBIO VENTA</td></tr>
<tr><td>28 Feb 2019</td><td>500,10000000</td><td>507,25000000</td></tr>
<tr><td>29 Feb 2019</td><td></td><td></td></tr>
<tr><td>1 Set 2019</td><td>501,00000000</td><td>508,00000000</td></tr></table>"""


def load(market, content, code="USD"):
    return services.load_rates(actor=market.actor("operations"), code=code, content=content)


@pytest.mark.skipif(not PUBLISHED.exists(), reason=f"no {PUBLISHED}")
def test_the_central_banks_series_loads(market):
    rates = load(market, PUBLISHED.read_bytes())
    assert (len(rates), rates[0].day, rates[0].sell) == (781, date(2019, 1, 1), Decimal("611.75"))


def test_a_table_with_titles_and_a_day_that_does_not_exist_loads_once(market):
    rates = load(market, AS_A_BANK_SAVES_IT.encode())
    assert [(rate.day, rate.sell) for rate in rates] == [
        (date(2019, 2, 28), Decimal("507.25")),
        (date(2019, 9, 1), 508),
    ]
    assert load(market, AS_A_BANK_SAVES_IT.encode()) == []


def test_an_index_has_one_value_a_day(market):
    (rate,) = load(market, b"Fecha;Valor\n15/01/2020;1.012,345", "UDES")
    assert (rate.buy, rate.sell) == (None, Decimal("1012.345"))


def test_a_loaded_rate_changes_only_by_a_correction(market):
    before = Rate.objects.count()
    refusal = refused(
        load, market, b"date,buy,sell\n2020-01-01,1,2\n2027-03-01,494,510\n2020-01-02,2.1,2"
    )
    assert [(p.row, p.code) for p in refusal.problems] == [
        (3, "rate_differs"),
        (4, "rates_crossed"),
    ]
    assert Rate.objects.count() == before
    market.do(
        services.correct_rate,
        "operations",
        code="USD",
        day=MONDAY,
        buy=494,
        sell=510,
        reason="A typing error",
    )
    assert Rate.objects.get(code="USD", day=MONDAY).sell == 510


def test_a_slipped_decimal_point_or_the_wrong_file_is_caught(market):
    slipped = b"date,value\n2027-07-01,1.045"
    assert refused(load, market, slipped, "UDES").codes == ["rate_jumps"]
    assert refused(load, market, b"date,buy,sell\n2020-01-01,500,507", "UDES").codes == [
        "index_has_one_value"
    ]
    market.do(
        services.correct_rate,
        "operations",
        code="USD",
        day="2027-07-01",
        sell=900,
        reason="Devalued",
    )
    assert len(load(market, b"date,sell\n2027-07-02,910")) == 1
