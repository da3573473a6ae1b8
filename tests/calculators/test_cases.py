"""The reference cases, which live beside the checkout and not in it."""

import csv
import io
from decimal import Decimal, InvalidOperation
from pathlib import Path

import pytest

from apps.calculators import cli

CASES = Path(__file__).resolve().parents[3] / "shared" / "cases"
TOLERANCE = {("bond", "price"): Decimal("1e-7"), ("bond", "yield"): Decimal("1e-7")}


def _cases():
    if not CASES.is_dir():
        return [pytest.param(None, marks=pytest.mark.skip(reason=f"no reference cases in {CASES}"))]
    rows = csv.DictReader(io.StringIO((CASES / "index.csv").read_text()))
    return [
        pytest.param(row, id=row["case"]) for row in rows if row["calculator"] in cli.CALCULATORS
    ]


def _agree(found, expected, tolerance):
    try:
        return abs(Decimal(found) - Decimal(expected)) <= tolerance
    except InvalidOperation:
        return found == expected


@pytest.mark.parametrize("case", _cases())
def test_calculator_gives_the_expected_result(case, capsys, monkeypatch):
    monkeypatch.chdir(CASES)  # an option may name another of its files
    name = case["calculator"]
    assert cli.main([name, str(CASES / f"{case['case']}.csv"), *case["options"].split()]) == 0
    found = csv.DictReader(io.StringIO(capsys.readouterr().out))
    expected = csv.DictReader(io.StringIO((CASES / f"{case['case']}.expected.csv").read_text()))
    assert found.fieldnames == expected.fieldnames
    wrong = [
        (got, want)
        for got, want in zip(found, expected, strict=True)
        if not all(
            _agree(got[column], want[column], TOLERANCE.get((name, column), 0)) for column in want
        )
    ]
    assert wrong == []
