"""The `calc` command line. It needs no settings, database or broker."""

import io
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from apps.calculators import auction, bond, book, call, haircut, margin, netting, repo, shortfall
from apps.calculators.base import read_file
from apps.core.rules import dates, numbers
from apps.core.rules.refusals import Refusal
from apps.core.tabular.columns import Formats
from apps.core.tabular.writer import write_csv

SUMMARY = "Recompute a result of the exchange from a file, with the exchange's own rules."
CALCULATORS = {
    "bond": bond.CALCULATOR,
    "auction": auction.CALCULATOR,
    "call": call.CALCULATOR,
    "book": book.CALCULATOR,
    "netting": netting.CALCULATOR,
    "shortfall": shortfall.CALCULATOR,
    "haircut": haircut.CALCULATOR,
    "repo": repo.CALCULATOR,
    "margin": margin.CALCULATOR,
}
_MARKS = {"point": numbers.POINT, "comma": numbers.COMMA}
_HINTS = {
    "ambiguous_number": "Or state the decimal mark: --decimal point, or --decimal comma.",
    "ambiguous_date": "State the order of dates: --dates dmy, or --dates mdy.",
}


def add_arguments(parser: ArgumentParser) -> None:
    names = parser.add_subparsers(dest="calculator", required=True)
    for name, calculator in CALCULATORS.items():
        command = names.add_parser(name, help=calculator.summary, description=calculator.summary)
        command.add_argument("file", type=Path, help="CSV, TXT, XLSX or XLS")
        command.add_argument("--decimal", choices=_MARKS, help="the file's decimal mark")
        command.add_argument(
            "--dates", choices=(dates.DAY_FIRST, dates.MONTH_FIRST), help="day or month first"
        )
        calculator.add_options(command)


def calculate(options: Namespace) -> str:
    calculator = CALCULATORS[options.calculator]
    content = read_file(options.file)
    formats = Formats(_MARKS.get(options.decimal), options.dates)
    return write_csv(calculator.header, calculator.compute(content, formats, options))


def explain(refusal: Refusal) -> str:
    return "\n".join([str(refusal), *(_HINTS[code] for code in _HINTS if code in refusal.codes)])


def main(arguments: Sequence[str]) -> int:
    parser = ArgumentParser(prog="rueda calc", description=SUMMARY)
    add_arguments(parser)
    try:
        output = calculate(parser.parse_args(arguments))
    except Refusal as refusal:
        print(explain(refusal), file=sys.stderr)
        return 1
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(output)
    return 0
