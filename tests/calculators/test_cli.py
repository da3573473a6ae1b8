import os
import subprocess
import sys
from pathlib import Path

import pytest
from django.core.management import call_command

from apps.calculators import cli

BOND = "id,settlement,maturity,coupon,frequency,basis,redemption,quantity,yield,price\n"
BIDS = "bid,price,quantity,lot\n"
AUCTION = ["--amount", "3000", "--method", "uniform", "--minimum", "1000", "--multiple", "1000"]


@pytest.fixture
def calc(tmp_path, capsys):
    def run(name, content, *options):
        (tmp_path / "in.csv").write_text(content)
        return cli.main([name, str(tmp_path / "in.csv"), *options]), *capsys.readouterr()

    return run


def test_a_par_bond_on_its_coupon_date_yields_its_coupon(calc):
    status, out, _ = calc("bond", BOND + "A,2027-01-15,2030-01-15,8,2,30E/360,100,1000,,100")
    assert (status, out) == (0, "id,price,yield,amount\nA,100.0000000000,8.0000000000,1000.00\n")


def test_netting_is_by_account_for_securities_and_by_member_for_cash(calc):
    rows = (
        "contract,isin,quantity,amount,currency,buyer,buyer_account,seller,seller_account\n"
        "1,X,100,99.50,CRC,A,A-1,B,B-1\n2,X,100,98.00,CRC,B,B-1,A,A-2\n"
    )
    assert calc("netting", rows)[1].splitlines() == [
        "member,account,asset,net",
        "A,,CRC,-1.50",
        "A,A-1,X,100.00",
        "A,A-2,X,-100.00",
        "B,,CRC,1.50",
    ]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("auction", BIDS + 'A,99,"1,000",partial', "row 2, column quantity: “1,000” could mean"),
        ("auction", BIDS + "A,99,1,000,partial", "row 2: The row's cells do not line up"),
        ("auction", BIDS + "A,NaN,1000,partial", "row 2, column price: “NaN” is not a number"),
        (
            "auction",
            BIDS + f"A,99,{'9' * 30},partial",
            "row 2, column quantity: The number is too large",
        ),
        (
            "auction",
            BIDS + "A,99,1500,partial",
            "row 2, column quantity: The quantity must be a multiple",
        ),
        ("auction", BIDS + "A,99,1000,some", "row 2, column lot: “some” is not one of"),
        (
            "auction",
            BIDS + "A,99,1000,total\nA,98,1000,total",
            "row 3, column bid: This repeats row 2",
        ),
        ("auction", "bid,price\nA,99", "column quantity: The header lacks"),
        (
            "bond",
            BOND + "A,2031-01-01,2030-01-15,8,2,30E/360,100,1000,7,",
            "column settlement: Settlement must",
        ),
        (
            "bond",
            BOND + "A,2027-01-01,2030-01-15,8,2,30E/360,100,1000,7,99",
            "either a yield or a price",
        ),
        ("bond", BOND + "A,2027-01-01,2030-01-15,8,5,30E/360,100,1000,7,", "column frequency"),
        ("bond", BOND + "A,2027-01-01,2030-01-15,8,2,30E/360,100,1000,,0", "column price"),
        ("bond", BOND + "A,03/04/2027,2030-01-15,8,2,30E/360,100,1000,7,", "--dates dmy"),
    ],
)
def test_bad_input_is_named_by_row_and_column_and_prints_nothing(calc, name, content, message):
    status, out, err = calc(name, content, *(AUCTION if name == "auction" else ()))
    assert (status, out) == (1, "")
    assert message in err


def test_an_option_settles_an_ambiguous_number(calc):
    assert calc("auction", BIDS + 'A,99,"1,000",partial', *AUCTION, "--decimal", "point")[
        1
    ].endswith("A,1000,99\n")


def test_an_identifier_cannot_become_a_formula(calc):
    assert "\n'=1+1,1000,99" in calc("auction", BIDS + "=1+1,99,1000,total", *AUCTION)[1]


def test_it_needs_no_home_database_or_broker(tmp_path):
    (tmp_path / "in.csv").write_text(BIDS + "A,99,1000,total")
    manage = Path(__file__).resolve().parents[2] / "manage.py"
    result = subprocess.run(
        [sys.executable, manage, "calc", "auction", tmp_path / "in.csv", *AUCTION],
        env={**os.environ, "RUEDA_HOME": str(tmp_path / "home")},
        capture_output=True,
        text=True,
        check=True,
    )
    assert result.stdout == call_command("calc", "auction", str(tmp_path / "in.csv"), *AUCTION)
    assert not (tmp_path / "home").exists()


BOOK = "action,order,side,price,quantity,validity,lot,display\n"


def test_a_change_to_an_order_that_has_gone_is_reported_and_skipped(calc):
    rows = "new,A,sell,99.50,10,,,\nnew,B,buy,100.00,10,,,\ncancel,A,,,,,,\nmodify,Z,,99.00,5,,,\n"
    status, out, err = calc("book", BOOK + rows)
    assert (status, out, err.count("Skipped")) == (0, "buy,sell,quantity,price\nB,A,10,99.5\n", 2)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("book", BOOK + "new,A,buy,,10,,,", "row 2, column price: This cell cannot be empty"),
        ("book", BOOK + "new,A,buy,99,10,,,\nnew,A,buy,99,10,,,", "row 3, column order"),
        ("book", BOOK + "new,A,buy,99,10,,,\nmodify,A,sell,99,5,,,", "cannot change sides"),
        ("call", "order,side,price,quantity\nA,buy,99,0", "row 2, column quantity"),
    ],
)
def test_a_bad_order_stops_the_whole_file(calc, name, content, message):
    status, out, err = calc(name, content)
    assert (status, out, message in err) == (1, "", True), err


DAY = (
    "contract,isin,quantity,amount,currency,buyer,buyer_account,seller,seller_account\n"
    "1,X,1,600,CRC,A,A-1,B,B-1\n2,X,1,500,CRC,A,A-1,B,B-1\n3,X,1,500,CRC,A,A-1,B,B-1\n"
)


@pytest.fixture
def shortfall(calc, tmp_path):
    def run(contracts, balances, *options):
        (path := tmp_path / "balances.csv").write_text(f"member,account,asset,balance\n{balances}")
        return calc("shortfall", contracts, "--balances", str(path), *options)

    return run


@pytest.mark.parametrize(
    ("method", "settles"), [("rulebook", "yes no no"), ("optimal", "no yes yes")]
)
def test_a_short_buyer_loses_its_latest_contracts_or_the_least_value(shortfall, method, settles):
    _, out, _ = shortfall(DAY, "a,,crc,1000\nB,B-1,X,3", "--method", method)
    assert [line.split(",")[1] for line in out.splitlines()[1:]] == settles.split()


def test_a_balance_in_the_wrong_kind_of_account_is_not_taken_for_zero(shortfall):
    status, out, err = shortfall(DAY, "A,A-1,CRC,1000")
    assert (status, out, "row 2, column account" in err) == (1, "", True)


def test_two_currencies_need_a_rate_to_be_compared(shortfall):
    day, balances = f"{DAY}4,X,1,2,USD,C,C-1,B,B-1", "A,,CRC,600\nC,,USD,2\nB,B-1,X,1"
    assert "--rate" in shortfall(day, balances, "--method", "optimal")[2]
    assert "4,yes" in shortfall(day, balances, "--method", "optimal", "--rate", "USD=301")[1]
    assert "4,no" in shortfall(day, balances, "--method", "optimal", "--rate", "USD=299")[1]
